"""Whatever is done to a file, a parser gives a value or the library's own error."""

import random
from contextlib import suppress

import pytest

import satseq
from satseq.formats.answers.sequences import parse_answer
from satseq.formats.instances.loading import parse_instance
from tests.support.commands import EXAMPLES
from tests.support.reading import CASES, heard
from tests.support.samples import GRAPHS, INSTANCES, RENAULT, renault_day

pytestmark = pytest.mark.filterwarnings("ignore::satseq.errors.InputWarning")

SCRAPS = [
    *(bytes([byte]) for byte in b'0-1,;"\n\t []{}=:/.x#%|&~\x00\xff'),
    b"null",
    b"1e999",
    b"9" * 30,
    b"[]",
    b"{}",
    b'"\\ud800"',
    "²٣".encode(),
]
PLANT = satseq.load(EXAMPLES / "plant.json")


def damaged(data, count=400):
    chance = random.Random(len(data))
    for _ in range(count):
        mutant = data
        for _ in range(chance.randint(1, 3)):
            at, other = chance.randint(0, len(mutant)), chance.randint(0, len(mutant))
            mutant = chance.choice(
                [
                    mutant[:at],
                    mutant[:at] + chance.choice(SCRAPS) + mutant[at + chance.randint(0, 4) :],
                    mutant[:at] + chance.choice(SCRAPS) + mutant[at + 1 :],
                    mutant[:at] + mutant[at + chance.randint(1, 12) :],
                    mutant[:at] + mutant[other : other + 20] + mutant[at:],
                ]
            )
        yield mutant


def refusals(data, parse, count=400):
    refused = count
    for mutant in damaged(data, count):
        with suppress(satseq.InputError, satseq.AnswerError):
            parse(mutant)
            refused -= 1
    return refused


def through(path, read):
    def parse(data):
        path.write_bytes(data)
        return read(path)

    return parse


@pytest.mark.parametrize("name", INSTANCES)
def test_instances(name):
    assert refusals(INSTANCES[name].encode(), parse_instance, 700)


def test_workbooks(tmp_path):
    satseq.save(PLANT, tmp_path / "plant.xlsx")
    assert refusals((tmp_path / "plant.xlsx").read_bytes(), parse_instance, 60)
    for ending in ("xls", "ods"):
        assert refusals((CASES / f"workbooks/untidy.{ending}").read_bytes(), parse_instance, 60)


@pytest.mark.parametrize("format", ["json", "csv", "text", "renault"])
def test_earlier_plans(tmp_path, format):
    order, plan = EXAMPLES / "orders.csv", tmp_path / "plan"
    satseq.save_result(satseq.dispatch(satseq.load(order, gaps=["tow=1.."])), plan, format)
    assert refusals(plan.read_bytes(), through(plan, lambda _: heard(order, gaps="tow=1..", after=plan)), 150)


@pytest.mark.parametrize(
    "text", [*GRAPHS.values(), '{"items": [6, 6, 7, 6, 7, 8], "bound": 20}', "6 6 7\n6 7 8\n"]
)
def test_sources(tmp_path, text):
    assert refusals(text.encode(), through(tmp_path / "source", lambda path: list(satseq.load_sources(path))))


@pytest.mark.parametrize("text", ["TOUR_SECTION\n0 1\n2\n-1\n", '{"witness": [0, 1, 2]}', "0, 1, 2\n"])
def test_witnesses(tmp_path, text):
    (source,) = satseq.load_sources("path:3")
    assert refusals(
        text.encode(), through(tmp_path / "witness", lambda path: satseq.load_witness(path, source))
    )


@pytest.mark.parametrize("name", RENAULT)
def test_renault_days(tmp_path, name):
    assert refusals(
        RENAULT[name].encode(), through(renault_day(tmp_path) / name, lambda _: satseq.load(tmp_path))
    )


@pytest.mark.parametrize("format", ["json", "csv", "text", "renault"])
def test_answers(tmp_path, format):
    satseq.save_result(satseq.solve(PLANT), tmp_path / "answer", format)
    assert refusals(
        (tmp_path / "answer").read_bytes(),
        lambda data: satseq.check(PLANT, parse_answer(data, PLANT).sequence),
    )


def test_certificates_and_dispatchers(tmp_path):
    path = tmp_path / "file"
    satseq.save_certificate(satseq.WeightCertificate({"city": 1, "eco": -2}, (0, 1)), path)
    assert refusals(
        path.read_bytes(),
        through(path, lambda at: satseq.check_certificate(PLANT, satseq.load_certificate(at))),
    )
    dispatcher = satseq.Dispatcher(PLANT, weights={"tow": 2})
    dispatcher.choose()
    dispatcher.save(path)
    assert refusals(path.read_bytes(), through(path, satseq.Dispatcher.load))


def test_variable_maps_and_solver_output(tmp_path):
    formula, answer = tmp_path / "f.cnf", tmp_path / "answer"
    satseq.encode(satseq.Instance([], [satseq.CarType("a", 2)])).write(formula)
    answer.write_text("c hello\ns SATISFIABLE\nv 1 2 0\n")
    for path in (formula, answer):
        intact = path.read_bytes()
        assert refusals(intact, through(path, lambda _: satseq.decode(formula, answer)))
        path.write_bytes(intact)

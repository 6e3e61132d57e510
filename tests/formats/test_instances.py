import pytest
from hypothesis import given

import satseq
from satseq import InputError
from satseq.formats.instances.loading import parse_instance
from tests.support.commands import EXAMPLES, run, run_json
from tests.support.reading import heard
from tests.support.samples import GRAPHS, INSTANCES, RENAULT, SAVED_AS, renault_day
from tests.support.tiny import tiny_instances

SMALL = parse_instance(INSTANCES["csplib"].encode())


def source_of(tmp_path, data, reduction=None):
    (tmp_path / "source").write_bytes(data)
    (source,) = satseq.load_sources(tmp_path / "source", reduction)
    return source


def violations(instance, sequence):
    return [(each.rule, each.positions, each.cost) for each in satseq.check(instance, sequence).violations]


def test_csplib_names():
    assert SMALL.types[1] == satseq.CarType("1", 3, ["o2"])
    assert SMALL.rules[1] == satseq.Ratio("o2", at_most=2, window=3)


@pytest.mark.parametrize("format", ["csplib", "dzn", "dzn-confs", "pycsp3"])
def test_the_fields_formats_agree_and_round_trip(tmp_path, format):
    assert parse_instance(INSTANCES[format].encode()) == SMALL
    satseq.save(SMALL, tmp_path / "saved", format)
    assert satseq.load(tmp_path / "saved") == SMALL
    with pytest.raises(InputError, match=r"rules\[0\].*would lose"):
        satseq.save(satseq.load(EXAMPLES / "plant.json"), tmp_path / "saved", format)
    assert satseq.load(tmp_path / "saved") == SMALL


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@given(instance=tiny_instances(costs=True))
def test_tables_keep_every_rule_or_refuse(tmp_path, ending, instance):
    try:
        satseq.save(instance, tmp_path / f"saved.{ending}")
    except InputError:
        assert (
            any(line.history for line in instance.assembly_lines)
            or instance.ends != "free"
            or any(
                getattr(rule, "weights", 1) == {} or getattr(rule, "positions", 1) == ()
                for rule in instance.rules
            )
        )
    else:
        again = heard(tmp_path / f"saved.{ending}").instance
        line = [each.name for each in instance.types for _ in range(each.count)]
        for sequence in (line, line[::-1], line[::2] + line[1::2]):
            assert violations(again, sequence) == violations(instance, sequence)


@pytest.mark.parametrize("saving", SAVED_AS)
def test_files_as_people_save_them(tmp_path, saving):
    for text in INSTANCES.values():
        assert parse_instance(SAVED_AS[saving](text)) == parse_instance(text.encode())
    for text in GRAPHS.values():
        assert source_of(tmp_path, SAVED_AS[saving](text)).edges == {(0, 1), (1, 2)}


def test_an_unclear_code_page_is_not_guessed(tmp_path):
    (tmp_path / "order.csv").write_bytes("type,count\nседан,2\n".encode("cp1251"))
    assert "line 2: not UTF-8" in run("solve", tmp_path / "order.csv", expect=2).stderr
    assert run_json("solve", tmp_path / "order.csv", "--text-encoding", "cp1251")["sequence"] == ["седан"] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("7 2 3\n1 2\n2 3\n0 2 1 0\n1 3 0 1\n2 1 0 0\n", "line 1: 7 cars are announced, but .* add up to 6"),
        ("6 2 3\n1 2\n2 3\n0 2 1 0\n", "cut short: class 2 of 3 is missing"),
        ("6 2 3\n1 2\n2 3\n0 2 1 0\n1 3 x 1\n", "line 5: expected a whole number, found 'x'"),
        ('{"types": [{"name": "a",', "line 1, column 25: not valid JSON: the file is cut short"),
        ('{"types": [], "types": []}', "given twice"),
        ("[" * 5000, "nesting is past the limit"),
        (INSTANCES["dzn"].replace("n_cars = 6", "n_cars = 5"), "line 4: n_cars is 5"),
        ("Dear planner\nthanks\n", "format is not recognised"),
    ],
)
def test_bad_instances(text, message):
    with pytest.raises(InputError, match=message):
        parse_instance(text.encode())


def test_many_instances_in_one_file():
    body = INSTANCES["csplib"].partition("\n")[2]
    data = f"Some words, first.\n# Problem 4/72\n6 2 1\n0 6 1 0\n#Problem 60-01 (easy)\n{body}".encode()
    assert parse_instance(data, "60-01") == SMALL
    with pytest.raises(InputError, match="choose one with --instance: 4-72, 60-01"):
        parse_instance(data)
    with pytest.raises(InputError, match="instance 4-72, line 4: its two capacity lines are missing"):
        parse_instance(data, "4/72")


def test_isolated_nodes_are_kept(tmp_path):
    sizes = {name: len(source_of(tmp_path, text.encode()).nodes) for name, text in GRAPHS.items()}
    assert sizes == {name: 3 if name.startswith("edge") else 4 for name in GRAPHS}


def test_bare_numbers_are_edges_only_in_pairs(tmp_path):
    assert source_of(tmp_path, b"6 6 7\n6 7 8\n").bound == 20
    assert source_of(tmp_path, b"6 6\n7 6\n7 8\n").nodes == (6, 7, 8)
    assert source_of(tmp_path, b"6 6\n7 6\n7 8\n", "3partition").bound == 20


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p edge 3 1\ne 1 4\n", "line 2: the node 4 is not between 1 and 3"),
        ("p edge 3 3\ne 1 2\n", "cut short"),
        ("p edge 999999999 0\n", "past the limit"),
        ("p sp 2 1\na 1 2 5\n", "directed"),
        ("&B?_\n", "directed"),
        ("graph [ directed 1 node [ id 1 ] ]", "directed"),
        (GRAPHS["graphml"].replace("undirected", "directed"), "directed"),
        (GRAPHS["gml"][:50], "not valid GML"),
    ],
)
def test_bad_graphs(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        source_of(tmp_path, text.encode())


def test_a_renault_day_scores_by_the_challenges_rules(tmp_path):
    day = satseq.load(renault_day(tmp_path))
    assert [car.id for car in day.cars] == ["011", "012", "013", "014"]
    report = satseq.check(day, [car.type for car in day.cars])
    # HPRC1 runs 0 1 | 1 0 1 1: four full windows and the last two cars are each one over.
    assert (report.costs, report.hard_cost) == ([5, 2, 1], 0)
    satseq.save(day, tmp_path / "day.json")
    assert satseq.load(tmp_path / "day.json") == day


def test_a_renault_objective_with_no_ratio_keeps_its_level(tmp_path):
    day = satseq.load(
        renault_day(tmp_path, **{"ratios.txt": RENAULT["ratios.txt"].replace("1/2;0;LPRC1;\n", "")})
    )
    assert satseq.check(day, [car.type for car in day.cars]).costs == [5, 2, 0]


def test_the_challenges_solution_file(tmp_path):
    day, solution = renault_day(tmp_path), tmp_path / "solution.txt"
    result = run_json("optimize", day)
    run("optimize", day, "-o", solution)
    assert solution.read_text() == "".join(f"{rank};{car}\n" for rank, car in enumerate(result["cars"], 1))
    assert run_json("check", day, solution)["costs"] == result["costs"]
    solution.write_text("1;011\n2;012\n3;014\n4;013\n")
    assert "breaks a hard rule" in run("check", day, solution, expect=1).stdout

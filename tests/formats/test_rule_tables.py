"""Stations, decimals, rings, tables of costs, and the columns that people add to a rule table."""

import csv
import datetime

import pytest

import satseq
from satseq import InputError
from tests.support.reading import CASES, heard, workbook, written

READING, SOLVING = CASES / "reading", CASES / "solving"
MATRIX = (READING / "matrix.csv").read_text()
MINUTES = "id;Minutes;roof\na;1,25;x\nb;1,1;\nc;2,50;\n"


def test_a_ring():
    ring = satseq.load(SOLVING / "ring.csv", gaps="each:model=1..", ends="cyclic")
    assert satseq.check(ring, list("ABACABC")).valid and satseq.check(ring, list("ABCBACA")).cost == 1
    sequence = satseq.solve(ring, workers=1).sequence
    assert all(sequence[at - 1] != name for at, name in enumerate(sequence))


def test_a_closed_run():
    def status(more):
        rule = f"run Colour at_least=3 at_most=4 {more}"
        return satseq.solve(
            satseq.load(SOLVING / "last_batch.csv", type_column="Colour", rule=rule), workers=1
        ).status

    assert (status("closed"), status("")) == ("infeasible", "feasible")


def test_a_station():
    order = satseq.load(SOLVING / "load.csv", rule="station load=Minutes cycle=5 length=8")
    assert order.rules == (satseq.Station(load="Minutes", cycle=5, length=8),)
    assert satseq.optimize(order, workers=1, time_limit=20).cost == 0


def test_decimals_count_in_hundredths_and_say_so(tmp_path):
    rules = written(tmp_path, "load;cycle;length\nMinutes;1,5;2\n", "rules.csv")
    read = heard(written(tmp_path, MINUTES), rules=rules, gaps="Minutes:2,5=0..")
    assert "'Minutes' in steps of 0.01" in read.summary
    assert satseq.check(read.instance, [car.type for car in read.instance.cars]).cost == 50
    assert read.instance.rules[1].option.values == ("2.5",) == tuple(read.instance.values_of("Minutes")[2:])
    assert (
        "steps"
        not in heard(tmp_path / "order.csv", rule="station Minutes cycle=2 length=2 step=0,05").summary
    )


@pytest.mark.parametrize(
    ("old", "new", "rule", "message"),
    [
        ("1,1", "1,125", "", "line 3, column 'Minutes': expected a multiple of the step 0.01, found '1,125'"),
        ("", "", "step=0.5", "line 2, column 'Minutes': expected a multiple of the step 0.5"),
        ("1,1", "", "", "line 3, column 'Minutes': expected a number"),
        ("1,1", "-1", "", "negative"),
        ("", "", "step=0", "must be above 0"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*unlike the other rows")
def test_nothing_is_rounded(tmp_path, old, new, rule, message):
    with pytest.raises(InputError, match=message):
        satseq.load(
            written(tmp_path, MINUTES.replace(old, new)), rule=f"station Minutes cycle=2 length=3 {rule}"
        )


@pytest.mark.parametrize("format", ["csv", "xlsx", "csplib", "dzn", "dzn-confs", "pycsp3"])
def test_a_format_keeps_what_is_new_or_refuses(tmp_path, format):
    ring = satseq.load(written(tmp_path, MINUTES), ratios="roof=1/2", ends="cyclic")
    with pytest.raises(InputError, match="cannot hold cyclic ends"):
        satseq.save(ring, tmp_path / "saved", format)
    for rule in ("station Minutes cycle=1,125 length=3 step=0,005", "run option=roof at_least=2 closed"):
        order = satseq.load(tmp_path / "order.csv", rule=rule)
        if format in ("csv", "xlsx"):
            satseq.save(order, tmp_path / "saved", format)
            assert satseq.load(tmp_path / "saved").rules == order.rules
        else:
            with pytest.raises(InputError, match="would lose this"):
                satseq.save(order, tmp_path / "saved", format)


def cost_of_white_red_black(order):
    return satseq.check(order, [car.type for car in order.cars]).cost


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        "Purge costs\n\n" + MATRIX.replace("from/to", "").replace(",", ";").upper(),
        MATRIX.replace(",0", ",-"),
        MATRIX.replace("black\n", "black,Remarks\n").replace("3\n", "3,checked\n"),
        "to,black,red,white,green\nwhite,3,2,,\nred,2,x,9,\nblack,0,8,20,\n",
    ],
)
def test_costs_from_a_file(tmp_path, text):
    costs = written(tmp_path, text, "my costs.csv")
    order = satseq.load(READING / "matrix_order.csv", rule=f"change Colour costs={costs} priority=2")
    assert cost_of_white_red_black(order) == 4 and order.rules[0].costs["black"]["white"] == 20


def test_costs_are_found_beside_what_names_them(tmp_path):
    written(tmp_path, MATRIX, "matrix.csv")
    rules = written(tmp_path, "attribute,costs\nColour,matrix.csv\n", "rules.csv")
    profile = written(tmp_path, 'rule = ["change Colour costs=matrix.csv"]', "plant.toml")
    for options in ({"rules": rules}, {"profile": profile}):
        assert cost_of_white_red_black(satseq.load(READING / "matrix_order.csv", **options)) == 4
    book = workbook(
        tmp_path / "day.xlsx",
        Purge=list(csv.reader(MATRIX.splitlines())),
        Montag=[["Auftrag", "Colour"], ["a", "white"], ["b", "red"], ["c", "black"]],
        rules=[["attribute", "costs"], ["Colour", "purge"]],
    )
    assert cost_of_white_red_black(satseq.load(book)) == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("red,9,0", "red,9,1", "line 3, column 'red': keeping a value is no change"),
        ("red,9", "red,nine", "line 3, column 'white': expected a number"),
        ("red,9", "White,0", "line 3: 'white' has a row already"),
        ("white,red,black", "white,red,RED", "line 1: a value heads two columns"),
        ("white,red,black", "a,b,c", "no row and column for any Colour"),
    ],
)
def test_a_slip_in_the_costs_is_refused(tmp_path, old, new, message):
    costs = written(tmp_path, MATRIX.replace(old, new), "costs.csv")
    with pytest.raises(InputError, match=f"costs.csv: .*{message}"):
        satseq.load(READING / "matrix_order.csv", rule=f"change Colour costs={costs}")


def test_a_value_that_the_costs_lack_is_named(tmp_path):
    costs = written(tmp_path, MATRIX.replace("black", "noir"), "costs.csv")
    assert (
        "a column for 'black'"
        in heard(READING / "matrix_order.csv", rule=f"change Colour costs={costs}").doubts
    )


@pytest.mark.parametrize(
    "text",
    [
        "Nr.;kind;option;value;active\n1;gap;roof;1..;yes\n2;ratio;nothing;1/2;no\n",
        "#,option,gap,Aktiv\n1,roof,1..,x\n2,roof,5..,\n",
        "Rule,kind,option,value\n1,gap,roof,1..\n",
        "kind,option,value\nBody shop,,\ngap,roof,1..\n\nPaint:,,\n",
        "No,option,gap\nA. Body shop,,\n,Roof station,\n1,roof,1..\n",
    ],
)
def test_numbers_headings_and_rules_that_are_not_active(tmp_path, text):
    read = heard(written(tmp_path, MINUTES), rules=written(tmp_path, text, "rules.csv"))
    assert read.instance.rules == (satseq.Gap("roof", 1),) and not read.doubts


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("option,gap\nroof,\n", "line 2: the row names no gap"),
        ("kind,option,value\ngap,,\n", "line 2"),
        ("option,gap,active\nroof,1..,soon\n", "line 2, column 'active': expected yes or no"),
        ("option,gap,active\nroof,1..,\nroof,2..,no\n", "line 2, column 'active': expected yes or no"),
    ],
)
def test_half_a_rule_is_no_heading(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        satseq.load(written(tmp_path, MINUTES), rules=written(tmp_path, text, "rules.csv"))


def test_one_line_takes_the_rest(tmp_path):
    order = written(tmp_path, MINUTES)
    table = written(tmp_path, "line,cars,builds\nnorth,,\nsouth,1,!roof\n", "lines.csv")
    for options in ({"lines": ["north=rest", "south=1"]}, {"rules": table}):
        assert [line.cars for line in satseq.load(order, **options).lines] == [2, 1]
        assert [line.cars for line in satseq.load(order, where="!roof", **options).lines] == [1, 1]
    with pytest.raises(InputError, match="only one line can take the rest"):
        satseq.load(order, lines=["north=rest", "south=rest"])
    with pytest.raises(InputError, match="the other lines take 4 cars, but 3 are ordered"):
        satseq.load(order, lines=["north=rest", "south=4"])


def test_the_days_are_kept_for_the_plan(tmp_path):
    order = satseq.load(
        written(tmp_path, MINUTES), days=["12.01.2027=1", "2027-01-10..2027-01-11=2", "2027-01-10=0"]
    )
    assert order.origin.days == [(datetime.date(2027, 1, 11), 2), (datetime.date(2027, 1, 12), 1)]

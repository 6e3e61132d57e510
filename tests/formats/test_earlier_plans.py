"""Plans as input: to be checked, to go on from, or to plan again."""

import csv
import json

import pytest

import satseq
from satseq import InputError, PastCar
from satseq.errors import InputWarning
from satseq.formats.answers.built_cars import answered
from satseq.formats.answers.sequences import read_answer
from satseq.formats.instances.loading import read_source
from satseq.formats.instances.with_tables import read_plan
from satseq.formats.tables.reading import Reading
from tests.support.commands import EXAMPLES, run
from tests.support.reading import CASES, heard, ids, workbook, written

ORDER = 'VIN,Engine,roof,Codes\nV1,diesel,x,"S1, S2"\nV2,petrol,,S2\nV3,petrol,x,\n'
RULES = {"gaps": ["roof=1..", "Engine:diesel=1.."]}
LINES = ["north=2", "south=1"]


@pytest.fixture
def order(tmp_path):
    return written(tmp_path, ORDER)


@pytest.mark.parametrize(
    "text",
    [
        "position,VIN,Engine,roof\n1,V3,petrol,x\n2,V2,petrol,\n3,V1,diesel,x\n",
        "Plan for Monday\n\nnote;VIN;Position\nask V2;V1;3\n;V2;2;checked\n;V3;1\n\nsigned;Ann;\n;;3\n",
        "VIN|Engine|roof\nV3|petrol|x\nV2|petrol|\nV1|diesel|x\n",
        "plan position\tposition\tVIN\n30\tleft\tV1\n10\tright\tV3\n20\tleft\tV2\n",
        "VIN\nV3\nV2\nV1\n",
        "V3\nV2\nV1\n",
        "2;V2\n1;V3\n3;V1\n",
        '{"cars": ["V3", "V2", "V1"]}',
    ],
)
@pytest.mark.filterwarnings("ignore:.*another order than their positions")
def test_a_plan_that_a_person_has_handled(tmp_path, order, text):
    plan = written(tmp_path, text, "plan.csv")
    read = heard(order, plan, **RULES)
    assert read_answer(plan, read.instance).cars == [each.id for each in read.plan] == ["V3", "V2", "V1"]
    assert [each.car.options for each in read.plan] == [("roof",), (), ("roof",)]
    assert [each.car.attributes["Engine"] for each in read.plan] == ["petrol", "petrol", "diesel"]


@pytest.mark.filterwarnings("ignore:.*another order than their positions")
def test_the_plan_is_found_among_other_sheets(tmp_path, order):
    sheets = {
        "notes": [["Violation", "Where"], ["V1", "position 3"]],
        "Monday": [["VIN", "position"], ["V1", 2], ["V2", 3], ["V3", 1]],
    }
    plan = workbook(tmp_path / "plan.xlsx", **sheets)
    read = heard(order, plan)
    assert read_answer(plan, read.instance).cars == [each.id for each in read.plan] == ["V3", "V1", "V2"]


@pytest.mark.filterwarnings("ignore:.*another order than their positions")
def test_lines_each_have_their_positions_and_their_history(tmp_path, order):
    text = "position,line,VIN,Engine,roof\n1,South,V1,diesel,x\n2,north,V2,petrol,\n1,north,V3,petrol,x\n"
    plan = written(tmp_path, text, "plan.csv")
    read = heard(order, plan, lines=LINES, **RULES)
    assert [(each.line, each.position, each.id) for each in read.plan] == [
        ("north", 1, "V3"),
        ("north", 2, "V2"),
        ("south", 1, "V1"),
    ]
    assert read_answer(plan, read.instance).cars == ["V3", "V2", "V1"]
    with pytest.raises(satseq.AnswerError, match="the line 'north' takes 1 cars, but has 2"):
        read_answer(plan, satseq.load(order, lines=["north=1", "south=2"]))
    later = heard(order, after=written(tmp_path, text.replace("V", "Y"), "y.csv"), lines=LINES, **RULES)
    assert [[car.options for car in line.history] for line in later.instance.lines] == [
        [("roof",), ()],
        [("roof",)],
    ]
    with pytest.raises(
        InputError, match="position 1 is there twice, on the line 'north', but the order has no"
    ):
        satseq.load(order, after=plan)
    with pytest.raises(InputError, match="has no column 'line'"):
        satseq.load(order, after=order, lines=LINES)


def test_selectors_see_values_that_only_earlier_cars_have(tmp_path, order):
    plan = written(tmp_path, 'vin;ENGINE;Roof;Codes\nY1;Hybrid;1;"S7, S2"\nY2;DIESEL;0;\n', "plan.csv")
    rules = {"gaps": ["hybrid=1..", "S7=1..", "roof=1.."]}
    past = [PastCar(["roof", "S7"], {"Engine": "Hybrid"}), PastCar([], {"Engine": "diesel"})]
    read = heard(order, after=plan, **rules)
    assert list(read.instance.history) == past and not read.doubts and "after 2 cars" in read.summary
    assert read.instance.rules[0].option.values == ("Hybrid",)
    assert [(each.id, each.car, each.type) for each in heard(order, plan, **rules).plan] == [
        ("Y1", past[0], None),
        ("Y2", past[1], None),
    ]


def test_going_on_from_yesterdays_order():
    with open(CASES / "desk/yesterday.csv", newline="") as stream:
        rows = list(csv.DictReader(stream))
    done = run(
        "convert",
        CASES / "desk/orders.csv",
        "--ratio",
        "diesel=2/5",
        "--gap",
        "S403=1..",
        "--after",
        CASES / "desk/yesterday.csv",
    )
    history = json.loads(done.stdout)["history"]
    assert [car["attributes"]["Engine"] for car in history] == [row["Engine"] for row in rows]
    assert ["S403" in car.get("options", ()) for car in history] == [
        "S403" in row["Option codes"] for row in rows
    ]


@pytest.mark.parametrize("format", ["json", "text", "csv", "xlsx", "renault"])
def test_going_on_from_a_plan_of_types(tmp_path, format):
    plant = satseq.load(EXAMPLES / "plant.json")
    result = satseq.dispatch(plant)
    satseq.save_result(result, tmp_path / "plan", format)
    history = satseq.load(EXAMPLES / "plant.json", after=tmp_path / "plan").history
    assert [set(car.options) for car in history] == [
        set(plant.type_named[name].options) for name in result.sequence
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Y1\nY2\n", "does not tell the 'roof', 'Engine' of its cars"),
        ('{"cars": ["Y1"], "sequence": ["base petrol"]}', "does not tell"),
        ("VIN,roof\nY1,x\nY2,\n", "does not tell the 'Engine'"),
        ("type,count,roof,Engine\na,3,x,diesel\n", "it counts cars"),
        ("VIN,roof,Engine\nY1,maybe,diesel\n", "plan.csv: line 2, column 'roof': expected 1/0"),
        (
            "position,VIN,roof,Engine\n1,Y1,,diesel\n,Y2,x,diesel\n",
            "line 3, column 'position': the car has no",
        ),
    ],
)
def test_a_history_is_never_guessed(tmp_path, order, text, message):
    with pytest.raises(InputError, match=message):
        satseq.load(order, after=written(tmp_path, text, "plan.csv"), **RULES)


def test_a_plan_for_an_instance_that_is_loaded_already(tmp_path, order):
    rules = {"gaps": ["roof=1..", "S1=1..", "petrol=0.."]}
    morning = satseq.load(order, **rules)
    satseq.save_result(satseq.dispatch(morning), tmp_path / "plan.csv")
    noon = satseq.load(order, skip_rows="4", gaps=["roof=1..", "Codes:S2=0..", "petrol=0.."])
    assert heard(order, tmp_path / "plan.csv", **rules).plan == read_plan(tmp_path / "plan.csv", morning)
    # The plan has no column S2, but the instance remembers that it is one of the codes.
    cars = {each.id: set(each.car.options) for each in read_plan(tmp_path / "plan.csv", noon)}
    assert cars == {"V1": {"roof", "S2"}, "V2": {"S2"}, "V3": {"roof"}}


def test_cars_that_a_plan_only_names(tmp_path, order):
    plan = heard(order, written(tmp_path, "Y1\nV2\n", "plan.txt"), **RULES).plan
    assert [(each.id, each.car) for each in plan] == [("Y1", None), ("V2", PastCar([], {"Engine": "petrol"}))]
    assert "has built 3 cars that the order lists again" in heard(order, after=order, **RULES).doubts


READING = CASES / "reading"


def judged(order, plan, built=0, **options):
    instance, answer = answered(read_source(order, Reading(gaps="Dach=1..", **options)), plan, built)
    return answer.cars, satseq.check(instance, answer.sequence).valid


def test_a_running_number_does_not_match_cars():
    read = heard(READING / "rownum_noon.csv", READING / "rownum_plan.csv", gaps="Dach=1..")
    assert [car.id for car in read.plan if car.type] == ids(read.instance) == ["0043", "0044", "0045", "0046"]


def test_identifiers_match_when_either_file_has_lost_its_zeros(tmp_path):
    order = ["42", "41", "44", "45", "43", "46"]
    plan = READING / "zeros_plan.csv"
    assert [car.id for car in heard(READING / "zeros_order_resaved.csv", plan).plan] == order
    assert judged(READING / "zeros_order_resaved.csv", plan) == (order, True)
    for text in (plan.read_text().replace("00", ""), "\n".join(order), json.dumps({"cars": order})):
        assert judged(READING / "zeros_order.csv", written(tmp_path, text)) == (
            [f"00{car}" for car in order],
            True,
        )


def test_moved_rows_are_named():
    with pytest.warns(InputWarning, match=r"rows_moved\.csv: line 4: the rows stand in another order"):
        assert judged(READING / "zeros_order.csv", READING / "rows_moved.csv")[1]


def test_a_plan_may_begin_with_built_cars_that_the_order_lacks(tmp_path):
    order, plan, whole = (
        READING / "built_order.csv",
        READING / "built_plan.csv",
        [f"004{at}" for at in range(1, 7)],
    )
    with pytest.warns(InputWarning, match="has 2 cars that the order lacks, taken as built: 0041, 0042"):
        assert judged(order, plan, where="Status:frei") == (whole, True)
    assert judged(READING / "rownum_noon.csv", READING / "rownum_plan.csv", 2) == (whole, True)
    assert judged(order, written(tmp_path, json.dumps({"cars": whole})), 2, where="Status:frei") == (
        whole,
        True,
    )
    # The built cars count for the rules.
    swapped = written(tmp_path, "0042\n0041\n0043\n0044\n0045\n0046\n")
    assert not judged(order, swapped, 2, where="Status:frei")[1]


def test_built_cars_may_stand_among_the_others_if_the_export_calls_them_built(tmp_path):
    cars = ["0043", "0042", "0041", "0044", "0045", "0046"]
    with pytest.warns(InputWarning, match="taken as built: 0042, 0041; say so with --built 3"):
        verdict = judged(READING / "built_order.csv", written(tmp_path, "\n".join(cars)), where="Status:frei")
    assert verdict == (cars, True)


def test_a_held_car_further_on_is_not_taken_as_built(tmp_path):
    order, plan = READING / "built_order.csv", READING / "built_plan.csv"
    for built in (0, 3):
        with pytest.raises(satseq.AnswerError, match="if the first 4 cars are built, give --built 4"):
            judged(order, plan, built, where="!Auftrag:0044")
    assert judged(order, plan, 4, where="!Auftrag:0044")[1]
    with pytest.raises(satseq.AnswerError, match="unknown car '0099'"):
        judged(order, written(tmp_path, plan.read_text().replace("0041", "0099")), 2)

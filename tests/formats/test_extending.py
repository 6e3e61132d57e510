"""Flags and profiles on an instance that is no table."""

from dataclasses import replace

import pytest

import satseq
from satseq import Car, CarType, Gap, InputError, Instance, Line, OfType
from satseq.formats.instances.extending import selected_cars_or_types
from tests.support.commands import saved
from tests.support.reading import written

CARS = [
    Car("A1", "van", {"Colour": "red", "Work": "3"}),
    Car("A2", "van", {"Colour": "blue", "Work": "1"}),
    Car("A3", "coupe", {"Colour": "red", "Work": "2"}),
]
ORDER = Instance([], [CarType("van", 2), CarType("coupe", 1), CarType("truck", 0)], [], cars=CARS)


@pytest.mark.parametrize("flag", ["count_column", "id_column", "type_column", "skip_rows", "keep_rows"])
def test_a_flag_for_tables_is_refused(tmp_path, flag):
    with pytest.raises(InputError, match=f"no order list, so --{flag.replace('_', '-')} does not apply"):
        satseq.load(saved(ORDER, tmp_path), **{flag: "2"})


def test_lines_are_added_only_to_an_order_that_has_none(tmp_path):
    lines = ["north=1", "south=rest"]
    assert satseq.load(saved(ORDER, tmp_path), lines=lines).lines == (Line("north", 1), Line("south", 2))
    with pytest.raises(InputError, match="it has lines of its own"):
        satseq.load(saved(replace(ORDER, lines=[Line("east", 2), Line("west", 1)]), tmp_path), lines=lines)


def test_a_rule_on_a_carried_column_splits_the_types_and_keeps_the_unordered_one(tmp_path):
    instance = satseq.load(saved(ORDER, tmp_path), rule=["change Colour"])
    assert {each.name: (each.count, each.attributes.get("Colour")) for each in instance.types} == {
        "van red": (1, "red"),
        "van blue": (1, "blue"),
        "coupe": (1, "red"),
        "truck": (0, ""),
    }
    assert satseq.check(instance, ["A1", "A2", "A3"]).cost == 2
    assert satseq.check(instance, ["A1", "A3", "A2"]).cost == 1


def test_an_unordered_type_has_no_load(tmp_path):
    instance = satseq.load(saved(ORDER, tmp_path), rule=["window load=Work window=2 at_most=4"])
    assert instance.type_named["truck"].attributes == {"Work": "0"}
    assert satseq.check(instance, ["A1", "A3", "A2"]).cost == 1


def test_a_type_that_a_rule_names_is_not_split(tmp_path):
    path = saved(replace(ORDER, rules=[Gap(OfType("van"), 1)]), tmp_path)
    with pytest.raises(InputError, match=r"a rule names the type .van., whose cars differ in Colour"):
        satseq.load(path, rule=["change Colour"])


def test_a_profile_describes_the_carried_columns_but_not_numbers_that_are_read_already(tmp_path):
    types = [replace(each, attributes={"Minutes": "1.5"}) for each in ORDER.types]
    text = """
        print = ["colour"]
        [columns]
        work = "number"
        Minutes = { kind = "number", decimal = "," }
    """
    instance = satseq.load(
        saved(replace(ORDER, types=types), tmp_path),
        profile=written(tmp_path, text, "plant.toml"),
        rule=["window load=Minutes window=2 at_most=2.9"],
    )
    kinds = {name: column.kind for name, column in instance.origin.columns.items()}
    assert (kinds, instance.origin.printed) == ({"Colour": "text", "Work": "number"}, ("Colour",))
    assert satseq.check(instance, ["A1", "A2", "A3"]).cost == 20  # two windows, each 10 hundredths over


def test_a_selector_names_the_types_of_a_tables_type_column(tmp_path):
    path = written(tmp_path, "Order,Model,Roof\nA1,van,x\nA2,coupe,\nA3,van,\n")
    instance = satseq.load(path, id_column="Order", type_column="Model", gaps=["Roof=1.."])
    assert selected_cars_or_types(instance, "type:van") == [True, False, True]

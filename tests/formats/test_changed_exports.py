"""A profile that `inspect` wrote on one day still reads the next day's export."""

import random

import pytest

import satseq
from satseq import InputError
from satseq.formats.instances.loading import read_source
from satseq.formats.tables import inspection
from satseq.formats.tables.reading import Reading
from tests.support.reading import CASES, heard, ids, selected, written

pytestmark = pytest.mark.filterwarnings("ignore::satseq.errors.InputWarning")

READING = CASES / "reading"


def inspected(folder, order, **options):
    """The profile that `inspect -o` writes."""
    order = written(folder, order, "monday.csv") if isinstance(order, str) else order
    loaded = read_source(order, reading := Reading(**options))
    views = inspection.column_views(loaded.instance, loaded.order)
    text = inspection.as_profile(loaded.order, views, reading, str(folder / "plant.toml"))
    return written(folder, text, "plant.toml")


@pytest.mark.parametrize("name", ["tuesday_less.csv", "tuesday_oui.csv"])
def test_tuesday_is_read_by_mondays_profile(tmp_path, name):
    read = heard(READING / name, profile=inspected(tmp_path, READING / "monday.csv", gaps="Toit=1.."))
    assert (ids(read.instance), selected(read.instance, "Toit"), read.doubts) == (
        ["A1", "A2", "A3"],
        ["A1"],
        "",
    )
    assert ("no column 'Prix'" in read.summary) == (name == "tuesday_less.csv")


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("VIN;Roof;Statut", r"lacks the column 'Toit'.*does not list 'Roof'.*export it again"),
        ("VIN;Toit;State", r"lacks the column 'Statut'.*export it again"),
        ("No;Toit;Statut", r"lacks the column 'VIN'.*--id-column"),
    ],
)
def test_a_used_column_that_is_missing_is_refused_with_a_way_on(tmp_path, header, message):
    rows = "\na;O;ok\nb;N;ok\n"
    profile = inspected(tmp_path, "VIN;Toit;Statut" + rows, gaps="Toit=1..", where="Statut:ok")
    with pytest.raises(InputError, match=message):
        satseq.load(written(tmp_path, header + rows), profile=profile)


@pytest.mark.parametrize(
    ("monday", "tuesday", "options", "doubt"),
    [
        ("208|308|208", "208|e-208|308", {"rule": "change X"}, "'e-208' does not fit"),
        ("1,5|2,25|1,5", "1.5|2.25|1.5", {"rule": "station X cycle=2 length=3"}, "profile's decimal"),
        ("13/01/27|14/01/27|02/01/27", "01/13/27|01/14/27|02/01/27", {"earlier_first": "X"}, "day_first"),
        ("5.2.2027|6.2.2027|5.2.2027", "6 févr. 2027|5 févr. 2027|1 mars 2027", {"earlier_first": "X"}, ""),
        ("5.2.2027|6.2.2027|5.2.2027", "6.2.2027|00.00.0000|5.2.2027", {"earlier_first": "X"}, "go last"),
        ("90|110|90", "90|n/a|110", {"gaps": "X:100..=1.."}, ""),
        ("O|N|N", "x||x", {"gaps": "X=1.."}, ""),
    ],
)
def test_a_used_column_is_read_as_it_is_without_a_profile(tmp_path, monday, tuesday, options, doubt):
    def export(cells):
        return "VIN;X\n" + "".join(f"v{at};{cell}\n" for at, cell in enumerate(cells.split("|")))

    profile = inspected(tmp_path, export(monday), **options)
    order = written(tmp_path, export(tuesday))
    read = heard(order, profile=profile)
    assert read.instance == satseq.load(order, **options)
    assert doubt in read.doubts and bool(doubt) == bool(read.doubts)


def test_a_column_that_was_empty_can_be_an_option(tmp_path):
    profile = inspected(tmp_path, "VIN;Toit\na;\nb;\n")
    order = written(tmp_path, "VIN;Toit\na;N\nb;O\n")
    assert selected(satseq.load(order, profile=profile, gaps="Toit=1.."), "Toit") == ["b"]


def test_a_cross_beside_the_columns_own_yes_is_named(tmp_path):
    profile = inspected(tmp_path, READING / "monday.csv", gaps="Toit=1..")
    doubts = heard(written(tmp_path, "VIN;Toit\na;O\nb;X\n"), profile=profile).doubts
    assert "line 3, column 'Toit': 'X' is read as yes, and so is 'O'" in doubts


def test_a_new_count_and_a_lost_printed_column_are_named(tmp_path):
    profile = written(
        tmp_path, 'print = ["VIN", "Prix"]\n[columns]\nVIN = "id"\nPrix = "number"', "plant.toml"
    )
    read = heard(written(tmp_path, "VIN;Qty\na;2\nb;3\n"), profile=profile)
    assert read.instance.origin.printed == ("VIN",)
    assert "does not list the column 'Qty'" in read.doubts and "'Prix', so it is not printed" in read.doubts


CELLS = {
    "Status": ["ok", "ok", "held"],
    "Model": ["Falke", "Adler"],
    "Roof": ["O", "N"],
    "Tow": ["x", ""],
    "Codes": ["3FU 7X2", "7X2", "KS1 3FU"],
    "Minutes": ["1,25", "2,5", "3"],
    "Power": ["90 kW", "110 kW"],
    "Due": ["13/01/2027", "14/01/2027", "02/01/2027"],
}
USES = {
    "Status": {"where": "Status:ok"},
    "Model": {"bans": "Model:Falke=1"},
    "Roof": {"gaps": "Roof=1.."},
    "Codes": {"ratios": "Codes:3FU=1/2"},
    "Minutes": {"rule": "station Minutes cycle=2 length=3"},
    "Due": {"earlier_first": "Due"},
}
SPOILED = ["", "?", "maybe", "#N/A", "1.5", "1,2,3", "31.02.2027", "12 kg", "à voir"]


def as_ruled(instance):
    """The rules, and each car as they see it."""
    options = {name for rule in instance.rules for name in rule.option_names()}
    types = [instance.type_named[car.type] for car in instance.cars]
    return instance.rules, ids(instance), [(options & set(each.options), each.attributes) for each in types]


@pytest.mark.parametrize("seed", range(100))
def test_an_unused_column_changes_nothing(tmp_path, seed):
    rng = random.Random(seed)
    length = rng.choice([6, 12, 60])
    table = {"VIN": [f"V{number}" for number in range(length)]}
    table |= {name: rng.sample(cells * length, length - len(cells)) + cells for name, cells in CELLS.items()}
    history = {**table, "VIN": [f"Y{number}" for number in range(length)]}

    def export(columns, name):
        lines = [columns, *zip(*columns.values(), strict=True)]
        return written(tmp_path, "\n".join(map(";".join, lines)), name)

    used = rng.sample(list(USES), rng.randint(1, 3))
    options = {key: value for name in used for key, value in USES[name].items()}
    profile = inspected(tmp_path, export(table, "monday.csv"), **options)
    before = satseq.load(tmp_path / "monday.csv", **options)
    for columns in (table, history):
        for name in rng.sample([name for name in CELLS if name not in used], rng.randint(1, 3)):
            cells = columns.pop(name)
            change = rng.choice(["drop", "rename", "spoil"])
            if change == "rename":
                columns[f"New {name}"] = cells
            elif change == "spoil":
                columns[name] = [rng.choice([cell, *SPOILED]) for cell in cells]
    tuesday, plan = export(table, "tuesday.csv"), export(history, "plan.csv")
    for reading in ({"profile": profile}, options):
        after = satseq.load(tuesday, after=plan, **reading)
        assert (as_ruled(after), len(after.history)) == (as_ruled(before), length)

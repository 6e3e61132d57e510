"""After one cell of an export changes, every selector selects the same other cars, or a message names it."""

import csv
import io
import random
import re
import warnings

import pytest

import satseq
from satseq.errors import InputWarning
from satseq.model.selectors import selects

ODD = [
    *("", "-", "0", "1", "2", "x", "O", "S", "N", "?", "keine", "n/a", "not known", "ABCD EFGH", "3FU 7X2AB"),
    *("a, b", "1,2,3", "1,5", "1.5", "1.000", "2,00E+00", "#N/A", "00.00.0000", "13/01/2027", "01/13/2027"),
    *("2027-01-11 14:00", "12 kg", "3fu", "Total", "A4 B9"),
]
CODES = ["3FU", "7X2", "KS1", "9M9", "1E1"]
COLUMNS = ["Model", "PR", "Roof", "Power", "Due", "Colour"]
PROFILE = '[columns]\nOrder = "id"\nPR = "codes"\nRoof = "flag"\nPower = "number"\nDue = "date"\n'


def export(rng):
    """Rows in one of many styles, and selectors on each column."""
    mark = rng.choice([" ", ", ", ",", ";"])
    flags = rng.choice([["x", ""], ["J", "N"], ["O", "N"], ["1", "0"], ["ja", "X", "nein", ""]])
    power = rng.choice(["{}", "{} kW", "{},50", "{}.25", "1.{:03},00", "1,{:03}"])
    date = rng.choice(["{:02}.01.2027", "2027-01-{:02} 06:00", "{:02}/01/2027", "01/{:02}/2027"])
    models = rng.choice([["ID3", "ID3 GTX", "ID4"], ["Falke", "Falke Variant"], ["A4", "A4 B9", "Q5"]])
    rows = [
        {
            "Order": f"A{number:03}",
            "Model": rng.choice(models),
            "PR": mark.join(rng.sample(CODES, rng.randrange(4))),
            "Roof": rng.choice(flags),
            "Power": power.format(rng.choice([90, 110, 150])),
            "Due": date.format(rng.choice([2, 5, 11, 14])),
            "Colour": rng.choice(["red", "Red", "deep black", "white"]),
        }
        for number in range(rng.choice([3, 5, 8, 40]))
    ]
    selectors = {
        "Model": [f"Model:{models[0]}", f"!Model:{models[1]}"],
        "PR": ["PR:3FU", "PR:7X2|KS1"],
        "Roof": ["Roof", f"Roof:{flags[0]}", "Roof:no"],
        "Power": [f"Power:{power.format(110)}..", f"Power:{power.format(90)}"],
        "Due": ["Due:..2027-01-05", f"Due:{date.format(11)}"],
        "Colour": ["Colour:red", "Colour:deep black"],
    }
    return rows, selectors


def as_file(rows):
    stream = io.StringIO()
    writer = csv.DictWriter(stream, rows[0], delimiter="\t")
    writer.writeheader()
    writer.writerows(rows)
    return io.StringIO(stream.getvalue())


def selection(rows, yesterday, text, profile):
    """The selected cars, or None if the file is refused, and all that was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            after = as_file(yesterday) if yesterday else None
            order = satseq.load(as_file(rows), gaps=f"{text}=1..", profile=profile, after=after)
        except satseq.InputError as error:
            return None, [error]
    cars = {car.id for car in order.cars if selects(order.rules[0].option, order.type_named[car.type])}
    return cars, [each.message for each in caught]


def names(message, line, column):
    rows, _, where = (message.place or "").partition("column")
    return column in where and str(line) in re.findall(r"\d+", rows)


@pytest.mark.parametrize("has_profile", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_one_cell_changes_no_other_car_in_silence(tmp_path, seed, has_profile):
    profile = tmp_path / "plant.toml" if has_profile else None
    (tmp_path / "plant.toml").write_text(PROFILE)
    compared = 0
    for case in range(seed * 70, seed * 70 + 70):
        rng = random.Random(case)
        rows, selectors = export(rng)
        yesterday = [{**row, "Order": f"Y{at}"} for at, row in enumerate(rows[:3])] if case % 4 == 0 else []
        column, changed = rng.choice(COLUMNS), yesterday or rows
        at, text = rng.randrange(len(changed)), rng.choice(selectors[column])
        before, said_before = selection(rows, yesterday, text, profile)
        old, changed[at][column] = changed[at][column], rng.choice(ODD)
        after, said = selection(rows, yesterday, text, profile)
        if before is None:
            continue
        compared += 1
        own = {changed[at]["Order"]}
        # A cell that alone showed how its column is written is named while it still does.
        is_named = any(names(message, at + 2, column) for message in [*said, *said_before])
        story = (case, text, old, changed[at][column], list(map(str, said)))
        assert is_named or (after is not None and after - own == before - own), story
    assert compared > 40

"""Load a file in-process, and see what its reader says."""

import warnings
from pathlib import Path
from typing import NamedTuple

import openpyxl

import satseq
from satseq.formats.instances.loading import read_source
from satseq.formats.tables.reading import Reading
from satseq.model.selectors import selects

CASES = Path(__file__).parents[1] / "cases"


class Heard(NamedTuple):
    instance: satseq.Instance
    doubts: str
    summary: str
    plan: list


def heard(path, plan=None, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        loaded = read_source(path, Reading(**options), plan)
    doubts = "\n".join(str(each.message) for each in caught if each.category is satseq.errors.InputWarning)
    return Heard(loaded.instance, doubts, "\n".join(loaded.summary), loaded.plan)


def written(folder, text, name="order.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def ids(instance):
    return [car.id for car in instance.cars]


def selected(instance, selector):
    """The identifiers of the cars that a selector selects."""
    return [car.id for car in instance.cars if selects(selector, instance.type_named[car.type])]

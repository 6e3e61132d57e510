"""`load`: tell a file's format by its content, and read it."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from satseq.errors import InputError, located
from satseq.formats.instances import cpmpy, csplib, essence, minizinc, pycsp3
from satseq.formats.instances.native import from_dict, require_small
from satseq.formats.io.jsontext import parse_json
from satseq.formats.io.text import (
    WORKBOOK_MARKS,
    PathLike,
    decode_text,
    file_label,
    read_bytes,
    refuse_markup,
)
from satseq.formats.tables.notes import Notes
from satseq.formats.tables.reading import Reading
from satseq.model.instance import Ends, Instance
from satseq.model.rules.common import Measure

if TYPE_CHECKING:
    from satseq.formats.answers.earlier_plans import PlannedCar
    from satseq.formats.tables.sheets import Sheets


@dataclass(frozen=True)
class Loaded:
    """`summary` tells a person what was read. `plan` has an earlier plan's cars, if one was named."""

    instance: Instance
    summary: list[str]
    plan: "list[PlannedCar]"


def load(
    path: PathLike,
    *,
    instance: str | None = None,
    rules: PathLike | None = None,
    gaps: Sequence[str] = (),
    ratios: Sequence[str] = (),
    bans: Sequence[str] = (),
    rule: Sequence[str] = (),
    earlier_first: str | None = None,
    days: Sequence[str] = (),
    lines: Sequence[str] = (),
    where: Sequence[str] = (),
    count_column: str | None = None,
    id_column: str | None = None,
    type_column: str | None = None,
    skip_rows: str | None = None,
    keep_rows: str | None = None,
    after: PathLike | None = None,
    measure: Measure | None = None,
    ends: Ends | None = None,
    text_encoding: str | None = None,
) -> Instance:
    """Read an instance from a file, a Renault day's folder, or standard input for `-`.

    Each argument is the flag of its name, and one that takes several texts also takes a single one.

    - `instance` picks one from a file of many, or a workbook's sheet.
    - `rules` is a file with tables of further rules, lines and days. `gaps` ("sunroof=1..3"), `ratios`
      ("Engine:diesel=2/5"), `bans` ("tow=51..") and `rule` ("place option=Urgent latest=50 hard") add single
      rules, and `earlier_first` one that sorts by a column.
    - `days` ("2026-12-21=60") turn dates into positions, and `lines` ("south=500 builds=!electric") share the
      order out.
    - `where` ("Status:released") plans only some cars.
    - `count_column`, `id_column` and `type_column` name a table's columns, or are "none". `skip_rows` and
      `keep_rows` ("7,9..12", "hidden") say which rows are cars.
    - `after` is an earlier plan, whose cars become the history.
    - `measure` and `ends` take the place of the file's own.

    Doubts about the file are warnings of the class `InputWarning`.
    """
    given = {name: value for name, value in locals().items() if name != "path"}
    return read_source(path, Reading(**given)).instance


def read_source(path: PathLike, reading: Reading, plan: PathLike | None = None) -> Loaded:
    """The order and `plan` are read together: a rule may name a value that only the plan's cars have."""
    notes = Notes(file_label(path))
    if [os.fspath(each) for each in (path, reading.rules, reading.after, plan) if each].count("-") > 1:
        raise InputError("only one file can come from standard input")
    with located(file=notes.file):
        if os.path.isdir(path):
            from satseq.formats.instances.renault import load_renault

            _refuse_choice(reading)
            content: Instance | Sheets = load_renault(path, reading.text_encoding)
        else:
            content = _content(read_bytes(path), reading)
        instance, cars = _completed(content, reading, plan, notes)
        if reading.measure is not None:
            instance = replace(
                instance, rules=[replace(each, measure=reading.measure) for each in instance.rules]
            )
        if reading.ends is not None:
            instance = replace(instance, ends=reading.ends)
        return Loaded(instance, notes.summary(), cars)


def _completed(
    content: "Instance | Sheets", reading: Reading, plan: PathLike | None, notes: Notes
) -> "tuple[Instance, list[PlannedCar]]":
    """A file that says it all does not wait for the table readers' import."""
    adds_nothing = replace(reading, instance=None, text_encoding=None, measure=None, ends=None) == Reading()
    if isinstance(content, Instance) and adds_nothing and plan is None:
        return content, []
    from satseq.formats.instances.with_tables import completed

    return completed(content, reading, plan, notes)


def parse_instance(data: bytes, wanted: str | None = None, notes: Notes | None = None) -> Instance:
    reading = Reading(instance=wanted)
    return _completed(_content(data, reading), reading, None, notes or Notes())[0]


def _content(data: bytes, reading: Reading) -> "Instance | Sheets":
    if data.startswith(WORKBOOK_MARKS):
        from satseq.formats.tables.workbook import read_sheets

        return read_sheets(data)
    text = decode_text(data, reading.text_encoding)
    del data
    start = text[:10_000].lstrip()[:1] or text.lstrip()[:1]
    if not start:
        raise InputError("the file is empty")
    if start in "{[" or re.match(r'\s*(//|/\*|#|```).*\s*\[?\s*\{\s*"', text[:1000]):
        require_small(text)
        document = parse_json(text)
        if cpmpy.is_cpmpy(document):
            return cpmpy.from_cpmpy(document, reading.instance, reading.adds_rules)
        _refuse_choice(reading)
        return (pycsp3.from_pycsp3 if pycsp3.is_pycsp3(document) else from_dict)(document)
    is_essence = essence.is_essence(text)
    if not is_essence and not minizinc.is_minizinc(text) and csplib.is_csplib(text):
        return csplib.parse_csplib(text, reading.instance, reading.adds_rules)
    _refuse_choice(reading)
    if is_essence:
        return essence.parse_essence(text)
    if minizinc.is_minizinc(text):
        return minizinc.parse_minizinc(text)
    refuse_markup(text)
    from satseq.formats.tables.delimited import read_rows

    return {"": read_rows(text)}


def _refuse_choice(reading: Reading) -> None:
    if reading.instance is not None:
        raise InputError("it holds one instance, so --instance does not apply")

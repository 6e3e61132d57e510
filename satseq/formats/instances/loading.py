"""`load`: tell a file's format by its content, and read it."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Never

from satseq.errors import InputError, located, unknown
from satseq.formats.instances import cpmpy, csplib, essence, minizinc, oversize, pycsp3
from satseq.formats.instances.native import from_dict
from satseq.formats.io.jsontext import parse_json
from satseq.formats.io.text import WORKBOOK_MARKS, PathLike, decode_text, file_label, refuse_markup
from satseq.formats.tables.inputs import Readable, Records, Solved, is_path, opened
from satseq.formats.tables.notes import Notes
from satseq.formats.tables.reading import Reading
from satseq.model.instance import Ends, Instance
from satseq.model.rules.common import Measure

if TYPE_CHECKING:
    from satseq.formats.answers.earlier_plans import PlannedCar
    from satseq.formats.answers.plan_files import PlanFile
    from satseq.formats.tables.cells import Sheets
    from satseq.formats.tables.orders import Order

_JSON = re.compile(r"\s*+[{\[]")
# JSON below a comment or a code fence. It is not valid, but the JSON parser says best what is wrong.
_COMMENTED_JSON = re.compile(r'\s*(//|/\*|#|```).*\s*\[?\s*\{\s*"')
_SCANNED_FOR_JSON = 1000  # characters, within which such JSON must begin


@dataclass(frozen=True)
class Loaded:
    """An instance, and how it was read.

    `summary` tells a person what was read, and `reading` includes the profile. `plan` has an earlier plan's
    cars, if one was named. `with_plan` reads the same content again, in silence, beside another plan.
    """

    instance: Instance
    summary: list[str]
    plan: "list[PlannedCar]"
    reading: Reading
    order: "Order | None"
    with_plan: "Callable[[PlanFile], Loaded]"


def load(
    path: Readable,
    *,
    profile: PathLike | None = None,
    instance: str | None = None,
    rules: Readable | None = None,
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
    after: Readable | Solved | None = None,
    measure: Measure | None = None,
    ends: Ends | None = None,
    text_encoding: str | None = None,
    **others: Never,
) -> Instance:
    """Read an order and its rules, in any format. Each keyword is the flag of its name.

    A keyword that takes several texts also takes a single one. A doubt is an `InputWarning`.

    Args:
        path: A file, a Renault day's folder, "-" for standard input, an open file, a list of dicts, or a
            data frame of pandas or polars. Rows are numbered as in a spreadsheet, with the header as row 1.
        profile: A TOML file with these keywords and the kind of each column. A keyword given here replaces
            the profile's single value, or adds to its list.
        instance: Which instance of a file of many, or which sheet of a workbook.
        rules: Tables of further rules, lines and days, given in any of the ways that `path` is.
        gaps: Gap rules, such as "sunroof=1..3".
        ratios: Ratio rules, such as "Engine:diesel=2/5".
        bans: Banned positions, such as "tow=51..".
        rule: Rules of any kind, such as "place option=Urgent latest=50 hard".
        earlier_first: A column by whose dates or numbers the cars are sorted.
        days: The cars built on each date, such as "2026-12-21=60". They turn dates into positions.
        lines: Parallel lines, such as "south=500 builds=!electric" and "north=rest".
        where: Selectors that a car must pass to be planned, such as "Status:released".
        count_column: The column that counts cars, or "none".
        id_column: The column that identifies cars, or "none".
        type_column: The column that names types, or "none".
        skip_rows: Rows that are no cars, such as "7,9..12" or "hidden".
        keep_rows: Rows that are cars, however they look.
        after: An earlier plan or `Result`, whose cars become the history.
        measure: "amount" or "count", for every rule.
        ends: "free", "bounded" or "cyclic", in place of the file's.
        text_encoding: The code page of text that is not Unicode, such as "cp1251".
        **others: Refused, with the nearest known keyword.

    Returns:
        The instance.

    Raises:
        InputError: A file or an argument is wrong. It names the file, the place and the cause.
    """
    given = {name: value for name, value in locals().items() if name not in ("path", "others")}
    if others:
        raise InputError(unknown("keyword", next(iter(others)), given))
    return read_source(path, Reading(**given)).instance


def settled(reading: Reading) -> Reading:
    """Add to `reading` what its profile says, if it has one that is not yet read."""
    if reading.profile is None or reading.columns is not None:
        return reading
    from satseq.formats.tables.profile import with_profile

    return with_profile(reading, reading.profile)


def read_source(path: object, reading: Reading, plan: object = None) -> Loaded:
    """Read an order as `reading` says, and the cars of an earlier `plan` if one is given.

    The two are read together, since a rule may name a value that only the plan's cars have.
    """
    reading = settled(reading)
    sources = (path, reading.profile, reading.rules, reading.after, plan)
    paths = [os.fspath(source) for source in sources if is_path(source)]
    if paths.count("-") > 1:
        raise InputError("only one file can come from standard input")
    if is_path(path) and os.path.isdir(path):
        from satseq.formats.instances.renault import load_renault

        file = file_label(path)
        with located(file=file):
            _refuse_choice(reading)
            content: Instance | Sheets = load_renault(path, reading.text_encoding)
    else:
        file, content = _opened(path, reading)
    return _completed(content, reading, plan, Notes(file))


def _opened(path: object, reading: Reading) -> "tuple[str, Instance | Sheets]":
    """Open a file or some rows. Returns what messages call it, and its instance or its sheets."""

    def screen(records: Records) -> None:
        from satseq.formats.tables.oversize import require_few_records

        require_few_records(records, reading)

    file, data = opened(path, "path", screen=screen)
    with located(file=file):
        if isinstance(data, bytes):
            return file, _content(data, reading)
        _refuse_choice(reading)
        return file, data


def _completed(content: "Instance | Sheets", reading: Reading, plan: object, notes: Notes) -> Loaded:
    """Turn a file's content into an instance, with all that `reading` and `plan` add.

    The table readers are imported only if they are needed.
    """
    order = None
    cars: list[PlannedCar] = []
    with located(file=notes.file):
        if isinstance(content, Instance) and not reading.needs_tables and plan is None:
            instance = content
        else:
            from satseq.formats.instances.with_tables import completed

            reading, order, cars = completed(content, reading, plan, notes)
            instance = order.instance
        if reading.measure is not None:
            rules = [replace(rule, measure=reading.measure) for rule in instance.rules]
            instance = replace(instance, rules=rules)
        if reading.ends is not None:
            instance = replace(instance, ends=reading.ends)

    def with_plan(other: "PlanFile") -> Loaded:
        return _completed(content, reading, other, Notes(notes.file, quiet=True))

    return Loaded(instance, notes.summary(), cars, reading, order, with_plan)


def parse_instance(data: bytes, wanted: str | None = None, notes: Notes | None = None) -> Instance:
    """Read an instance from a file's bytes. `wanted` chooses one of several, or a sheet."""
    reading = Reading(instance=wanted)
    return _completed(_content(data, reading), reading, None, notes or Notes()).instance


def _content(data: bytes, reading: Reading) -> "Instance | Sheets":
    """Tell a file's format and parse it: to an instance, or for a table to sheets of cells."""
    if data.startswith(WORKBOOK_MARKS):
        from satseq.formats.tables.workbook import read_sheets

        return read_sheets(data)
    text = decode_text(data, reading.text_encoding)
    del data
    if not text or text.isspace():
        raise InputError("the file is empty")
    if _JSON.match(text) or _COMMENTED_JSON.match(text[:_SCANNED_FOR_JSON]):
        return _from_json(text, reading)
    if essence.is_essence(text):
        _refuse_choice(reading)
        return essence.parse_essence(text)
    if minizinc.is_minizinc(text):
        _refuse_choice(reading)
        return minizinc.parse_minizinc(text)
    if csplib.is_csplib(text):
        return csplib.parse_csplib(text, reading.instance, reading.adds_rules)
    _refuse_choice(reading)
    refuse_markup(text)
    from satseq.formats.tables.delimited import read_rows
    from satseq.formats.tables.oversize import require_few_rows

    require_few_rows(text, reading)
    return {"": read_rows(text)}


def _from_json(text: str, reading: Reading) -> Instance:
    """Read CPMpy's data, PyCSP3's, or the instance's own JSON form."""
    oversize.require_small(text)
    if reading.instance is None:  # otherwise a long list may belong to another instance
        oversize.require_short_known_lists(text)
    document = parse_json(text)
    if cpmpy.is_cpmpy(document):
        return cpmpy.from_cpmpy(document, reading.instance, reading.adds_rules)
    _refuse_choice(reading)
    if pycsp3.is_pycsp3(document):
        return pycsp3.from_pycsp3(document)
    return from_dict(document)


def _refuse_choice(reading: Reading) -> None:
    """Raise InputError if `--instance` is given, for a format that holds only one."""
    if reading.instance is not None:
        raise InputError("it holds one instance, so --instance does not apply")

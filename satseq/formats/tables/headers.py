"""Match the columns that a profile, a flag or an order names to the header that a table has today."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from satseq.errors import InputError, brief
from satseq.formats.tables.cells import Table, key_of
from satseq.formats.tables.folding import paired
from satseq.formats.tables.notes import Notes, some
from satseq.formats.tables.reading import ROLES, Reading


def fitted(reading: Reading, table: Table, notes: Notes) -> Reading:
    """The reading with its columns spelled as the table spells them.

    A column that the profile lists may be missing, unless it counts or identifies the cars.
    """
    given = {key: name for key in ROLES.values() if (name := getattr(reading, key)) and name != "none"}
    header_of = _near_headers(reading.columns or (), table, notes)
    for name in (*given.values(), *reading.printed):
        header_of |= _near_headers([name], table, notes)
    changes: dict[str, Any] = {key: header_of.get(name, name) for key, name in given.items()}
    changes["printed"] = [header_of.get(name, name) for name in reading.printed]
    if reading.columns is None:
        return replace(reading, **changes)
    columns = {header_of.get(name, name): column for name, column in reading.columns.items()}
    return _without_lacking(replace(reading, columns=columns, **changes), table, notes)


def _without_lacking(reading: Reading, table: Table, notes: Notes) -> Reading:
    """The reading with no role and no place on paper for the profile's columns that the table lacks."""
    lacking = [name for name in reading.columns or () if table.named(name) is None]
    if not lacking:
        return reading
    notes.read.append(f"no column {some(map(brief, lacking))}, which the profile lists")
    count_column, id_column, type_column = reading.roles
    for name, flag in ((count_column, "--count-column"), (id_column, "--id-column")):
        if name in lacking:
            raise InputError(
                lacks_column(name, table, reading.columns or ()),
                table.header.place,
                advice=("export it again with that column", f"or give {flag} another column, or none"),
            )
    if type_column in lacking:
        cause = lacks_column(type_column, table, reading.columns or ())
        notes.doubt(f"{cause}, so types are named after their options", table.header.place)
        reading = replace(reading, type_column="none")
    lacking_keys = set(map(key_of, lacking))
    for name in reading.printed:
        if key_of(name) in lacking_keys:
            notes.doubt(
                f"the export lacks the column {brief(name)}, so it is not printed", table.header.place
            )
    return replace(reading, printed=[name for name in reading.printed if key_of(name) not in lacking_keys])


def lacks_column(name: str, table: Table, listed: Iterable[str]) -> str:
    """Say that the table lacks one of the profile's `listed` columns, and what it has that is not listed."""
    cause = f"the export lacks the column {brief(name)}, which the profile lists"
    if unlisted := _unclaimed(table, listed):
        cause += f" (it does not list {some(map(brief, unlisted))})"
    return cause


def rename_as_in_order(plan: Table, columns: Collection[str], notes: Notes) -> None:
    """Give a plan's columns the names of the order's `columns`, where the two are near misses."""
    for name, header in _near_headers(columns, plan, notes).items():
        plan.rename(plan.names.index(header), name)


def _near_headers(names: Collection[str], table: Table, notes: Notes) -> dict[str, str]:
    """For each name that the table lacks, the one header that is a near miss of it. Each is warned of."""
    lacking = [name for name in names if name and table.named(name) is None]
    if not lacking:
        return {}
    header_of = paired(lacking, _unclaimed(table, names))
    for name, header in header_of.items():
        doubt_header(name, header, table, notes)
    return header_of


def doubt_header(name: str, header: str, table: Table, notes: Notes) -> None:
    """Warn that a column which the table lacks is taken to be the one with this header."""
    notes.doubt(f"the column {brief(header)} is taken for {brief(name)}", table.header.place, file=table.file)


def _unclaimed(table: Table, names: Iterable[str]) -> list[str]:
    """The table's headers that none of these names stands for."""
    claimed = {table.named(name) for name in names}
    return [header for at, header in enumerate(table.names) if header and at not in claimed]

"""Find the order, and the tables of rules, lines and days, among a file's sheets. A CSV file is one sheet."""

import re
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from satseq.errors import InputError, unknown
from satseq.formats.io.text import decode_text
from satseq.formats.tables.cells import Row, Sheets, filled_rows, key_of
from satseq.formats.tables.delimited import read_rows
from satseq.formats.tables.guesses.roles import ORDER_KEYS
from satseq.formats.tables.rules.keys import KEY_NAMED
from satseq.formats.tables.rules.values import NOTES
from satseq.formats.tables.spreadsheets.grid import HiddenSheet
from satseq.formats.tables.workbook import is_workbook, read_sheets

COLUMNS = {
    "rules": KEY_NAMED | NOTES,
    "lines": {"line": "line", "name": "line", "cars": "cars", "builds": "builds"} | NOTES,
    "days": {"date": "date", "day": "date", "cars": "cars"} | NOTES,
}
# An order may have a column "option" beside one of these, and still be no rule table.
_COMMON_WORDS = {
    "note",
    "type",
    "line",
    "from",
    "to",
    "load",
    "length",
    "step",
    "cycle",
    "closed",
    "each",
    "costs",
    "earliest",
    "latest",
    "measure",
}


class Block(NamedTuple):
    """A table beside the order: `what` is rules, lines or days."""

    what: str
    rows: list[Row]
    file: str | None = None


def sheets_of(data: bytes | Sheets, encoding: str | None = None) -> Sheets:
    if not isinstance(data, bytes):
        return data
    return read_sheets(data) if is_workbook(data) else {"": read_rows(decode_text(data, encoding))}


def order_and_blocks(
    sheets: Sheets, wanted: str | None, columns: Collection[str] = ()
) -> tuple[list[Row], list[Block]]:
    """Blocks come from every sheet, except from below an order that is not the chosen one.

    `columns` are those that a profile lists.
    """
    parts = {title: _split(title, rows, len(sheets) == 1) for title, rows in sheets.items()}
    keys = set(map(key_of, columns))
    listed = [
        title
        for title, (above, _) in parts.items()
        if keys and any(keys <= set(map(key_of, row.cells)) for row in above[:50])
    ]
    keyed = [title for title, (above, _) in parts.items() if _has_order_keys(above) and not is_square(above)]
    filled = [title for title, (above, _) in parts.items() if any(row.filled for row in above)]
    tables = [title for title in filled if sum(row.filled > 1 for row in parts[title][0][:100]) > 1]
    tables = [title for title in tables if not is_square(parts[title][0])]
    titles = listed or keyed or tables or filled
    if not listed and all(isinstance(sheets[title], HiddenSheet) for title in titles):  # perhaps old data
        titles = list(dict.fromkeys([*titles, *tables]))
    chosen = _chosen(filled if wanted in filled else titles, wanted)
    blocks = [
        block for title, (_, own) in parts.items() if title == chosen or title not in keyed for block in own
    ]
    return parts[chosen][0], blocks


def blocks_in(sheets: Sheets, file: str) -> list[Block]:
    """With no known header anywhere, reading the first sheet as rules says what is wrong with it."""
    blocks = [block for title, rows in sheets.items() for block in _split(title, rows, False)[1]]
    first = next((rows for rows in sheets.values() if not is_square(rows)), next(iter(sheets.values()), []))
    return [block._replace(file=file) for block in blocks or [Block("rules", first)]]


def _header_of(row: Row, title: str) -> str | None:
    if not re.search("option|attribute|kind|rule|each|load|selector|cars", "".join(row.cells), re.I):
        return None
    keys = set(filter(None, map(key_of, row.cells)))
    for what, first in (("lines", "line"), ("days", "date")):
        is_named = "name" not in keys or "builds" in keys or key_of(title) == what
        if (
            is_named
            and {first, "cars"} <= (own := {COLUMNS[what].get(key) for key in keys})
            and None not in own
        ):
            return what
    known = {COLUMNS["rules"].get(key) for key in keys}
    if (
        keys & {"option", "attribute"}
        and len(known - {None, *_COMMON_WORDS}) > 1
        and not keys & {"id", "count"}
    ):
        return "rules"
    names_rule = known & {"kind", "each", "load"} or (known & {"option"} and known & {"earliest", "latest"})
    return "rules" if names_rule and None not in known and len(known - {"note", "type"}) > 1 else None


def _split(title: str, rows: list[Row], holds_order: bool) -> tuple[list[Row], list[Block]]:
    """What stands above the first block, which is an order, a title, notes or nothing, and the blocks."""
    headers = {at: what for at, row in enumerate(rows) if (what := _header_of(row, title))}
    first = next(iter(headers), 0)
    if (
        holds_order
        and headers.get(first, "rules") != "rules"
        and sum(row.filled > 1 for row in rows[:first]) < 2
    ):
        del headers[first]  # an order of cars by line or by date
    if not headers:
        return ([], [Block("rules", rows)]) if key_of(title) == "rules" else (rows, [])
    cuts = [0, *headers, len(rows)]
    parts = [
        _without_title(rows[start:stop]) if stop < len(rows) else rows[start:]
        for start, stop in pairwise(cuts)
    ]
    return parts[0], [Block(what, part) for what, part in zip(headers.values(), parts[1:], strict=True)]


def _without_title(rows: list[Row]) -> list[Row]:
    """The next table's title is set off by a blank row."""
    while rows and not rows[-1].filled:
        rows.pop()
    return rows[:-1] if len(rows) > 1 and rows[-1].filled == 1 and not rows[-2].filled else rows


def is_square(rows: list[Row]) -> bool:
    """Its first column lists the values that head its other columns, as in a table of changeover costs."""
    rows = [row for row in filled_rows(rows[:1000]) if row.filled > 1]
    heads = {key_of(cell) for cell in rows[0].cells[1:]} - {""} if rows else set()
    firsts = {key_of(next(cell for cell in row.cells if cell.strip())) for row in rows[1:]}
    return len(heads) > 1 and 2 * len(heads & firsts) > max(len(heads), len(firsts))


def _has_order_keys(rows: list[Row]) -> bool:
    return sum(1 for row in rows[:100] if row.filled) > 1 and any(
        key_of(cell) in ORDER_KEYS for row in rows[:50] for cell in row.cells
    )


def _chosen(titles: list[str], wanted: str | None) -> str:
    if wanted is not None and wanted not in titles:
        raise InputError(unknown("sheet", wanted, titles))
    if not titles:
        raise InputError("there is no order list in it")
    named = (
        [wanted] if wanted else [title for title in titles if key_of(title) in ("order", "orders")] or titles
    )
    if len(named) > 1:
        raise InputError(
            "several sheets could be the order", advice=f"choose one with --instance: {', '.join(named)}"
        )
    return named[0]

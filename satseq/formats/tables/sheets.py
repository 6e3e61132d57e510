"""Find the order, and the tables of rules, lines and days, among a file's sheets. A CSV file is one sheet."""

import re
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from satseq.errors import InputError, brief, unknown
from satseq.formats.io.text import decode_text
from satseq.formats.tables.cells import HEADER_ROWS, Row, Sheets, filled_rows, key_of
from satseq.formats.tables.delimited import read_rows
from satseq.formats.tables.guesses.roles import ORDER_KEYS
from satseq.formats.tables.notes import Notes, some
from satseq.formats.tables.rules.keys import KEY_NAMED
from satseq.formats.tables.rules.values import NOTES
from satseq.formats.tables.spreadsheets.grid import HiddenSheet
from satseq.formats.tables.workbook import is_workbook, read_sheets

# The names that a column may have in each kind of block, and the key that each stands for.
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
_ORDER_TITLES = ("order", "orders")
_LISTED_SHEETS = 12  # sheets that the summary names before it says "and 3 more"
# How many rows show what a sheet is. More would cost time on every sheet of a long order.
_SAMPLE_ROWS = 100
_SQUARE_ROWS = 1000  # for a table of changeover costs, which needs more to show


class Block(NamedTuple):
    """A table beside the order: `what` is rules, lines or days."""

    what: str
    rows: list[Row]
    file: str | None = None


def sheets_of(data: bytes | Sheets, encoding: str | None = None) -> Sheets:
    """The sheets of a workbook or a CSV file. Sheets that are read already pass through."""
    if not isinstance(data, bytes):
        return data
    return read_sheets(data) if is_workbook(data) else {"": read_rows(decode_text(data, encoding))}


def order_and_blocks(
    sheets: Sheets, wanted: str | None, columns: Collection[str] = (), notes: Notes | None = None
) -> tuple[list[Row], list[Block]]:
    """The rows of the order, which is on the `wanted` sheet or else the likeliest, and the blocks.

    Blocks come from every sheet, except from below an order that is not the chosen one.
    `columns` are those that a profile lists. `notes` is told which sheets were passed over, and why.
    """
    tops: dict[str, list[Row]] = {}  # what stands above each sheet's blocks
    blocks_on: dict[str, list[Block]] = {}
    for title, rows in sheets.items():
        tops[title], blocks_on[title] = _split(title, rows, holds_order=len(sheets) == 1)

    # The sheets that could be the order, from the best evidence to the weakest.
    with_columns = _with_most_columns(tops, columns)
    with_keys = [title for title, top in tops.items() if _has_order_keys(top) and not is_square(top)]
    tables = [title for title, top in tops.items() if _is_table(top) and not is_square(top)]
    filled = [title for title, top in tops.items() if any(row.filled for row in top)]
    titles = with_columns or with_keys or tables or filled
    if not with_columns and all(isinstance(sheets[title], HiddenSheet) for title in titles):
        titles = list(dict.fromkeys([*titles, *tables]))  # a hidden sheet may hold old data
    chosen = _chosen(filled if wanted in filled else titles, wanted)

    blocks = []
    for title in sheets:
        if title == chosen or title not in with_keys:
            blocks += blocks_on[title]

    if notes is not None:
        # A title or a remark above a sheet's blocks is no table that was passed over.
        others = [title for title in filled if title != chosen]
        others = [title for title in others if _is_table(tops[title]) or not blocks_on[title]]
        choice = _users_choice(chosen, wanted, by_profile=bool(with_columns))
        reasons = {title: _why_not_the_order(tops[title], choice) for title in others}
        for title in others:
            if title in with_keys and blocks_on[title]:
                reasons[title] += "; the tables below it are not read either"
        uses = _known_uses(chosen, others, blocks)
        _note_choice(chosen, reasons | uses, notes)
        if choice is None:
            visible = [title for title in others if not isinstance(sheets[title], HiddenSheet)]
            candidates = [title for title in visible if title in tables and title not in uses]
            _doubt_longer_table(chosen, candidates, tops, notes)
            if chosen not in with_keys:
                _doubt_empty_order(chosen, visible, tops, notes)
    return tops[chosen], blocks


def _known_uses(chosen: str, others: list[str], blocks: list[Block]) -> dict[str, str]:
    """What those of the other sheets are for that are plainly no order."""
    cells = (cell for block in blocks for row in block.rows for cell in row.cells)
    named = {key_of(cell.partition(";")[0]) for cell in cells}  # settings may follow a table's name
    uses = {title: "a rule names it" for title in others if key_of(title) in named}
    if chosen == "plan" and "summary" in others:
        uses["summary"] = "it is the plan's summary"
    return uses


def _users_choice(chosen: str, wanted: str | None, by_profile: bool) -> str | None:
    """How the user ruled out the other sheets, or None if the order's sheet was guessed."""
    if wanted:
        return "another was asked for"
    if key_of(chosen) in _ORDER_TITLES:
        return f"another is called {brief(chosen)}"
    if by_profile:
        return "it has fewer of the profile's columns"
    return None


def _why_not_the_order(top: list[Row], choice: str | None) -> str:
    """Why a sheet was passed over. `choice` is the reason that the user gave, if there is one."""
    if is_square(top):
        return "it looks like changeover costs"
    if _is_empty_order(top):
        return "it has no rows below its header"
    if not _is_table(top) and not _has_order_keys(top):
        return "it holds no table"
    return choice or "no header names an identifier, a count or a type"


def _note_choice(chosen: str, reasons: dict[str, str], notes: Notes) -> None:
    """Put the order's sheet in the summary, and the reason against each of the others."""
    if reasons:
        others = some((f"{brief(title)} ({reason})" for title, reason in reasons.items()), _LISTED_SHEETS)
        notes.read.append(f"the order is the sheet {brief(chosen)}, and not {others}")


def _doubt_longer_table(chosen: str, candidates: list[str], tops: Sheets, notes: Notes) -> None:
    """Warn if a guess passed over a longer table, since the order is usually a workbook's longest."""
    if not candidates:
        return
    lengths = {title: len(filled_rows(tops[title])) for title in (chosen, *candidates)}
    longest = max(lengths, key=lambda title: lengths[title])
    if longest != chosen:
        notes.doubt(
            f"the sheet {brief(chosen)} is taken as the order, but {brief(longest)} has more rows",
            advice=f"say which with --instance {brief(chosen)} or --instance {brief(longest)}",
        )


def _doubt_empty_order(chosen: str, others: list[str], tops: Sheets, notes: Notes) -> None:
    """Warn of an order with no cars, in whose place a legend or the like may have been read."""
    for title in others:
        if _is_empty_order(tops[title]):
            notes.doubt(
                f"the sheet {brief(chosen)} is taken as the order, since {brief(title)} has only a header",
                advice="say which with --instance",
            )


def blocks_in(sheets: Sheets, file: str) -> list[Block]:
    """The blocks in a file of rules.

    With no known header anywhere, the first sheet is taken as rules, so that reading it says what is wrong.
    """
    blocks = [block for title, rows in sheets.items() for block in _split(title, rows, holds_order=False)[1]]
    if not blocks:
        first_sheet = next(iter(sheets.values()), [])
        blocks = [
            Block("rules", next((rows for rows in sheets.values() if not is_square(rows)), first_sheet))
        ]
    return [block._replace(file=file) for block in blocks]


def _header_of(row: Row, title: str) -> str | None:
    """What the row is the header of: rules, lines, days, or None. `title` is that of its sheet."""
    # Every row of an order comes here, so one search rules out nearly all of them.
    if not re.search("option|attribute|kind|rule|each|load|selector|cars", "".join(row.cells), re.I):
        return None
    keys = set(filter(None, map(key_of, row.cells)))
    for what, subject in (("lines", "line"), ("days", "date")):
        meanings = {COLUMNS[what].get(key) for key in keys}
        # The columns name and cars could be an order of types too.
        could_be_order = "name" in keys and "builds" not in keys and key_of(title) != what
        if {subject, "cars"} <= meanings and None not in meanings and not could_be_order:
            return what
    return "rules" if _heads_rules(keys) else None


def _heads_rules(keys: set[str]) -> bool:
    """Whether columns with these keys are those of a rule table."""
    meanings = {COLUMNS["rules"].get(key) for key in keys}  # None stands for any unknown column
    # Columns that only a rule table is likely to have.
    telling = meanings - {None, *_COMMON_WORDS}
    if keys & {"option", "attribute"} and len(telling) > 1 and not keys & {"id", "count"}:
        return True
    if None in meanings or len(meanings - {"note", "type"}) < 2:
        return False
    places_option = "option" in meanings and bool(meanings & {"earliest", "latest"})
    return places_option or bool(meanings & {"kind", "each", "load"})


def _split(title: str, rows: list[Row], holds_order: bool) -> tuple[list[Row], list[Block]]:
    """Cut a sheet into its top and the blocks below that. The top is an order, a title, notes or nothing.

    `holds_order` says that the order must be on this sheet, since there is no other.
    """
    headers = {at: what for at, row in enumerate(rows) if (what := _header_of(row, title))}
    if holds_order and headers:
        first = min(headers)
        if headers[first] != "rules" and sum(row.filled > 1 for row in rows[:first]) < 2:
            del headers[first]  # with no table above it, it is an order of cars by line or by date
    if not headers:
        if key_of(title) == "rules":
            return [], [Block("rules", rows)]
        return rows, []
    starts = [0, *headers]
    parts = [_without_title(rows[start:stop]) for start, stop in pairwise(starts)]
    parts.append(rows[starts[-1] :])
    return parts[0], [Block(what, part) for what, part in zip(headers.values(), parts[1:], strict=True)]


def _without_title(rows: list[Row]) -> list[Row]:
    """Drop the last blank rows, and the next table's title, which is one cell below a blank row."""
    while rows and not rows[-1].filled:
        rows.pop()
    return rows[:-1] if len(rows) > 1 and rows[-1].filled == 1 and not rows[-2].filled else rows


def is_square(rows: list[Row]) -> bool:
    """Whether the first column lists the values that head the others, as in a table of changeover costs."""
    rows = [row for row in filled_rows(rows[:_SQUARE_ROWS]) if row.filled > 1]
    if not rows:
        return False
    column_heads = {key_of(cell) for cell in rows[0].cells[1:]} - {""}
    row_heads = {key_of(next(cell for cell in row.cells if cell.strip())) for row in rows[1:]}
    shared = column_heads & row_heads
    return len(column_heads) > 1 and 2 * len(shared) > max(len(column_heads), len(row_heads))


def _with_most_columns(tops: Sheets, columns: Collection[str]) -> list[str]:
    """The sheets whose header names the most of these columns, if that is more than half of them."""
    keys = set(map(key_of, columns))
    if not keys:
        return []
    found = {}
    for title, top in tops.items():
        in_each_row = [len(keys.intersection(map(key_of, row.cells))) for row in top[:HEADER_ROWS]]
        found[title] = max(in_each_row, default=0)
    most = max(found.values(), default=0)
    return [title for title in tops if found[title] == most and 2 * most > len(keys)]


def _has_order_keys(rows: list[Row]) -> bool:
    """Whether there are several rows, and one at the top names an identifier, a count or a type."""
    if sum(1 for row in rows[:_SAMPLE_ROWS] if row.filled) < 2:
        return False
    return any(key_of(cell) in ORDER_KEYS for row in rows[:HEADER_ROWS] for cell in row.cells)


def _is_empty_order(rows: list[Row]) -> bool:
    """Whether there is only a header, which names an identifier, a count or a type."""
    filled = filled_rows(rows[:_SAMPLE_ROWS])
    return len(filled) == 1 and any(key_of(cell) in ORDER_KEYS for cell in filled[0].cells)


def _is_table(rows: list[Row]) -> bool:
    """Whether several rows have several cells."""
    return sum(row.filled > 1 for row in rows[:_SAMPLE_ROWS]) > 1


def _chosen(titles: list[str], wanted: str | None) -> str:
    """The title of the order's sheet: the `wanted` one, the one called order, or the only one."""
    if wanted is not None and wanted not in titles:
        raise InputError(unknown("sheet", wanted, titles))
    if not titles:
        raise InputError("there is no order list in it")
    if wanted:
        return wanted
    named = [title for title in titles if key_of(title) in _ORDER_TITLES] or titles
    if len(named) > 1:
        raise InputError(
            "several sheets could be the order", advice=f"choose one with --instance: {', '.join(named)}"
        )
    return named[0]

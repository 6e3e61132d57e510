"""Refuse an order list with too many cars or types before it is parsed, which is slow for a million rows.

The top rows are read as any table is. Below them, only plain rows are counted, up to the first that might be
something else. Whatever passes here is counted exactly once it is parsed.
"""

import re
from collections.abc import Callable, Sequence
from itertools import islice

from satseq.errors import InputError
from satseq.formats.tables.cells import Row, key_of, table_of
from satseq.formats.tables.delimited import read_rows
from satseq.formats.tables.guesses.roles import ORDER_KEYS, named_roles
from satseq.formats.tables.inputs import Records, rows_of
from satseq.formats.tables.notes import Notes
from satseq.formats.tables.odd_rows import cars_only, row_spans
from satseq.formats.tables.reading import Reading
from satseq.formats.tables.sheets import order_and_blocks
from satseq.model import limits

# The top is parsed twice, so it is short, but it must hold the title, the header and some cars.
_TOP_CHARACTERS = 50_000
_TOP_RECORDS = 1000
# A line whose first cell is empty or ruled: a blank row, a ruled line, or a total with no name. Records from
# Python spell an empty cell as None, nan, NaT or <NA>.
_OPENS_BLANK = re.compile(r'\n(?:[-\s,;|=_+]|""|(?:none|nan|nat|<na>)[,\n])')
# Parts of the words in a total, and in the header of a table of rules, lines or days.
_TOTAL_WORDS = ("tota", "sum", "gesamt", "ergebnis")
_HEADER_WORDS = ("option", "attribute", "kind", "rule", "each", "load", "selector", "cars")


def require_few_rows(text: str, reading: Reading) -> None:
    """Raise LimitError if a CSV order plainly has more rows than there may be cars, or types."""
    lines = text.count("\n")
    if not limits.TYPES < lines <= limits.ROWS:
        return
    top = text[: text.rfind("\n", 0, _TOP_CHARACTERS) + 1]
    _require_few(lambda: read_rows(top), lambda: text[len(top) :], lines, reading)


def require_few_records(records: Records, reading: Reading) -> None:
    """As `require_few_rows`, for a data frame or a list of dicts."""

    def top() -> list[Row]:
        return rows_of(records.names, islice(records.values(), _TOP_RECORDS))

    def below() -> str:
        line = ",".join(["%s"] * len(records.names))
        rest = islice(records.values(), _TOP_RECORDS, limits.ROWS)
        return "\n".join([(line % values).replace("\n", " ") for values in rest])

    if records.length > limits.TYPES:
        _require_few(top, below, records.length, reading)


def _require_few(
    read_top: Callable[[], Sequence[Row]], text_below: Callable[[], str], length: int, reading: Reading
) -> None:
    """Count the top rows and the plain rows below them, and raise LimitError if they are too many.

    `length` is the number of all rows, so there are at most that many cars or types.
    """
    if reading.where:
        return  # it may select few of them
    named = filter(None, [*reading.roles, *(reading.columns or ())])
    try:
        top = list(read_top())
        rows = order_and_blocks({"": top}, None, reading.columns or ())[0]
        table = table_of(rows, ORDER_KEYS.union(map(key_of, named)) - {"none"})
        count_at = named_roles(table, reading).count_at
        limit, what = (limits.CARS, "cars") if count_at is None else (limits.TYPES, "types")
        if length <= limit or not table.rows:
            return
        count = len(cars_only(table, count_at, reading, Notes(quiet=True)).rows)
        skipped = row_spans(reading.skip_rows, "--skip-rows")
    except InputError:
        return  # reading the whole file says what is wrong
    if table.rows[-1].place == top[-1].place:  # the order goes on below
        first = top[-1].number + 1
        below = _plain_rows(text_below(), header=next(filter(None, table.header.cells)))
        left_out = sum(len(range(max(span.start, first), min(span.stop, first + below))) for span in skipped)
        count += max(below - left_out, 0)
    limits.require_within(count, limit, what)


def _plain_rows(body: str, header: str) -> int:
    """The number of lines before the first that might be no car. `header` is the first column's name."""
    body = "\n" + body.lower().rstrip("\n") + "\n"
    blank = _OPENS_BLANK.search(body)
    end = blank.start() + 1 if blank else len(body)
    if repeat := re.search(rf'\n"?{re.escape(header.lower().strip())}"?\s*[,;\t|\n]', body[:end]):
        end = repeat.start() + 1
    for word in (*_TOTAL_WORDS, *_HEADER_WORDS):
        if (start := body.find(word, 0, end)) >= 0:
            end = start
    lines = body.count("\n", 1, end)
    if '"' in body:
        for number, line in enumerate(body[1:end].split("\n")):
            if line.count('"') % 2:  # a cell goes on in the next line
                return number
    return lines

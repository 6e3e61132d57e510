"""Refuse a CSV order with too many cars or types from its text, since parsing a million rows takes long.

Only the plain rows that follow the header are counted, up to the first that might be something else. Whatever
passes here is counted exactly once it is parsed.
"""

import re

from satseq.errors import InputError
from satseq.formats.tables.cells import key_of, table_of
from satseq.formats.tables.delimited import read_rows
from satseq.formats.tables.guesses.roles import ORDER_KEYS, named_roles
from satseq.formats.tables.reading import Reading
from satseq.model import limits

_HEAD = 100_000  # characters, in which the header is sought
_OPENS_BLANK = re.compile(r'\n(?:[-\s,;|=_+]|"")')  # a blank row, a ruled line, or a total with no name
# Parts of the words in a total, and in the header of a table of rules, lines or days.
_TOTAL_WORDS = ("tota", "sum", "gesamt", "ergebnis")
_HEADER_WORDS = ("option", "attribute", "kind", "rule", "each", "load", "selector", "cars")


def require_few_rows(text: str, reading: Reading) -> None:
    """Raise LimitError if the order plainly has more rows than there may be cars, or types."""
    if reading.where or reading.skip_rows or not limits.TYPES < text.count("\n") <= limits.ROWS:
        return
    head = text[:_HEAD].rpartition("\n")[0]
    named = filter(None, [*reading.roles, *(reading.columns or ())])
    try:
        table = table_of(read_rows(head), ORDER_KEYS.union(map(key_of, named)) - {"none"})
        has_counts = named_roles(table, reading).count_at is not None
    except InputError:
        return  # reading the whole file says what is wrong
    if not table.rows:
        return
    *above, body = text.split("\n", table.rows[0].number - 1)
    rows = _plain_rows(body, header=above[table.header.number - 1])
    if has_counts:
        limits.require_within(rows, limits.TYPES, "types")
    else:
        limits.require_within(rows, limits.CARS, "cars")


def _plain_rows(body: str, header: str) -> int:
    """The number of lines before the first that might be no car."""
    body = "\n" + body.lower().rstrip("\n") + "\n"
    blank = _OPENS_BLANK.search(body)
    end = blank.start() + 1 if blank else len(body)
    for word in (*_TOTAL_WORDS, *_HEADER_WORDS, f"\n{header.lower()}\n"):
        if (found := body.find(word, 0, end)) >= 0:
            end = found
    lines = body.count("\n", 1, end)
    if '"' in body:
        for number, line in enumerate(body[1:end].split("\n")):
            if line.count('"') % 2:  # a cell goes on in the next line
                return number
    return lines

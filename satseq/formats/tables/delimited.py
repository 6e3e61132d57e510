"""CSV, with whichever separator it was saved."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice

from satseq.errors import InputError
from satseq.formats.tables.cells import Row
from satseq.model import limits

_SEPARATORS = ",;\t|"
# How much of the text is looked at. More would cost time, and rarely change the guess.
_FRAME_CHARACTERS = 10_000
_SEPARATOR_CHARACTERS = 50_000
_SEPARATOR_ROWS = 100
# How a text begins that a spreadsheet may run as a formula, after any apostrophes that guard it already.
_FORMULA = re.compile(r"'*[\s]*[=+\-@]|'*[\t\r\n]")
_PLAIN_NUMBER = re.compile(r"-?[0-9]+([.,][0-9]+)?|-")


def read_rows(text: str) -> list[Row]:
    """Parse CSV, with the separator that a first line `sep=;` declares, or else that fits best."""
    limits.require_within(text.count("\n"), limits.ROWS, "rows")
    limits.require_within(max(map(text.count, _SEPARATORS)), limits.CELLS, "cells")
    text = _without_frame(text)
    declared = re.match(r'"?sep=(.)"?\n', text)
    if declared and declared[1] != '"':
        separator = declared[1]
    else:
        separator = max(_SEPARATORS, key=lambda mark: _regularity(text, mark))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
    rows = []
    line = 1
    try:
        for cells in reader:
            texts = [_unguarded(cell) if cell[:1] == "'" else cell for cell in cells]
            rows.append(Row(f"line {line}", texts))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", f"line {line}") from error
    # An open quote swallows every later line into one cell, which would silently drop those cars.
    if text.count('"') % 2 and rows and rows[-1].cells and "\n" in rows[-1].cells[-1]:
        raise InputError("a quote is opened and never closed", rows[-1].place)
    return rows[1:] if declared else rows


def _without_frame(text: str) -> str:
    """Blank the page titles around a list that SAP prints in a frame of `|` and dashes."""
    head = text[:_FRAME_CHARACTERS]
    if not re.search(r"^[ \t]*[-+|=]{5,}\s*\n[ \t]*\|.*\|[ \t]*$", head, re.M):
        return text
    return re.sub(r"^(?![ \t]*\|)(?!.*\|[ \t]*$).*$", "", text, flags=re.M)


def _regularity(text: str, separator: str) -> tuple[int, int]:
    """Score a separator by the most rows that it cuts into equally many cells, and then by that width."""
    widths: Counter[int] = Counter()
    reader = csv.reader(io.StringIO(text[:_SEPARATOR_CHARACTERS]), delimiter=separator)
    with suppress(csv.Error):
        for cells in islice(reader, _SEPARATOR_ROWS):
            widths[len(cells)] += 1
    return max(((rows, width) for width, rows in widths.items() if width > 1), default=(0, 0))


def csv_bytes(rows: Iterable[Sequence[str | int]], separator: str = ",") -> bytes:
    """The rows as a CSV file. Unless it is ASCII, it has the byte-order mark by which Excel knows UTF-8."""
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows([_guarded(str(cell)) for cell in row] for row in rows)
    text = stream.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _guarded(cell: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would otherwise run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell) else cell


def _unguarded(cell: str) -> str:
    """Take off an apostrophe that `_guarded` would have put there."""
    return cell[1:] if _guarded(cell[1:]) == cell else cell

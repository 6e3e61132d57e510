"""Which columns of an order list are its count, its identifier and its type."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from satseq.errors import InputError, brief, unknown
from satseq.formats.tables.cells import Table, key_of
from satseq.formats.tables.notes import Notes, places
from satseq.formats.tables.reading import Reading
from satseq.formats.tables.values import holds_flags, whole_or_none

_IDS = (
    *("id", "ident", "identifier", "vin", "car id", "car"),
    *("order id", "order no", "order number", "order", "serial", "vehicle"),
)
_OF_ONE_CAR = {"vin", "fin", "car id", "serial"}
_COUNTS = ("count", "quantity", "qty", "demand", "cars")
_TYPES = ("type", "name", "model", "variant", "class")
ORDER_KEYS = frozenset((*_IDS, *_COUNTS, *_TYPES))
# A header of these words counts the cars if the cells below it agree. "Door count" has a word of its own.
_COUNT_WORDS = {
    *_COUNTS,
    *("units", "pcs", "pieces", "anzahl", "menge", "stuck", "stueck", "stk", "stuckzahl"),
    *("quantite", "qte", "quantita", "cantidad", "quantidade", "aantal"),
}
_FILLERS = {"order", "ordered", "total", "planned", "plan", "number", "no", "of", "in", "build"}


class Roles(NamedTuple):
    count_at: int | None
    id_at: int | None
    type_at: int | None


def named_roles(table: Table, reading: Reading) -> Roles:
    """The columns that the user or the header names."""
    given = (reading.count_column, reading.id_column, reading.type_column)
    chosen = [None if name is None else _chosen(table, name) for name in given]
    if chosen[0] is not None and chosen[0] in chosen[1:]:
        raise InputError(
            f"the count {brief(table.names[chosen[0]])} cannot also be the identifier or the type"
        )
    found = (_count_column(table), table.column(_IDS), table.column(_TYPES))
    return Roles(
        *(
            own if name is not None or by_header in chosen else by_header
            for name, own, by_header in zip(given, chosen, found, strict=True)
        )
    )


def _chosen(table: Table, name: str) -> int | None:
    if key_of(name) == "none":
        return None
    if not name.strip() or (column := table.named(name)) is None:
        raise InputError(unknown("column", name, filter(None, table.names)), table.header.place)
    return column


def _count_column(table: Table) -> int | None:
    if (column := table.column(_COUNTS)) is not None:
        return column
    for column, name in enumerate(table.names):
        bare = unicodedata.normalize("NFKD", key_of(name)).encode("ascii", "ignore").decode()
        words = set(re.findall("[a-z]+", bare))
        if words & _COUNT_WORDS and words <= _COUNT_WORDS | _FILLERS:
            numbers = [cell for cell in table.cells(column) if cell[:1].isdigit()]
            # A column of ones, perhaps above their total, leaves each row a car with its identifier.
            ones = [whole_or_none(cell) for cell in numbers].count(1)
            is_ones = ones == len(numbers) or (ones == len(numbers) - 1 > 3 and numbers[-1] == str(ones))
            if 2 * len(numbers) > len(table.rows) and not is_ones:
                return column
    return None


def distinct_column(table: Table, free: Collection[int]) -> int | None:
    return next((at for at in free if len(set(table.cells(at)) - {""}) == len(table.rows)), None)


def doubt_identifier(table: Table, free: Collection[int], id_at: int | None, notes: Notes) -> None:
    """A column that is distinct but for a few was probably meant as the identifier."""
    for column in (at for at in free if id_at is None or at < id_at):
        cells = table.cells(column)
        counts = Counter(filter(None, cells))
        looks_like_ids = len(cells) > 7 or all(re.search(r".\d|\d.", cell) for cell in counts)
        if len(cells) > len(counts) >= max(2, 0.66 * len(cells)) and looks_like_ids:
            odd = next(cell for cell in cells if counts[cell] != 1)
            fault = f"repeats {brief(odd)}" if odd else "has an empty cell"
            instead = "their row numbers" if id_at is None else brief(table.names[id_at])
            notes.doubt(
                f"the column {brief(table.names[column])} looks like the identifier but {fault}, so each"
                f" row is a car and they go by {instead}; correct it; or settle it with --id-column",
                places([row for row, cell in zip(table.rows, cells, strict=True) if cell == odd]),
            )
            return


def doubt_count(table: Table, unused: Collection[int], id_at: int | None, notes: Notes) -> None:
    """A column of whole numbers that nothing uses may be the count, in any language."""
    if id_at is not None and key_of(table.names[id_at]) in _OF_ONE_CAR:
        return
    for column in unused:
        cells = [cell for cell in table.cells(column) if cell not in ("", "-")]
        plain = {cell: re.sub(r"[., '\xa0](?=\d{3}\b)", "", cell) for cell in set(cells)}
        if 2 * len(cells) <= len(table.rows) or any(whole_or_none(cell) is None for cell in plain.values()):
            continue
        numbers = [whole_or_none(plain[cell]) or 0 for cell in cells]
        is_label = (
            any(re.match(r"0\d", cell) for cell in plain)
            or (len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers))))
            or min(numbers) >= 100_000
        )
        if min(numbers) >= 0 and not is_label and not holds_flags(cells):
            name = brief(table.names[column])
            notes.doubt(
                f"each row is read as one car, but the whole numbers in {name} could be counts of"
                f" {sum(numbers)} cars; say which with --count-column {name} or --count-column none",
                table.header.place,
            )

"""Which columns of an order list are its count, its identifier and its type."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from satseq.errors import InputError, brief, unknown
from satseq.formats.tables.cells import Table, key_of, whole_or_none
from satseq.formats.tables.guesses.kinds import SAMPLE, Description
from satseq.formats.tables.notes import Notes, places
from satseq.formats.tables.reading import Reading

_IDS = (
    *("id", "ident", "identifier", "vin", "car id", "car"),
    *("order id", "order no", "order number", "order", "serial", "vehicle"),
)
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
_ONE_CAR = re.compile(r"vin|fin|car id|serial|fahrgestell.*|chassis.*")
_ORDER_NUMBER = re.compile(r"auftr|order|ordre|ordine|pedido|commande|kenn|serial|(nr|no|id|number|nummer)\b")
_RUNNING = re.compile(r"#|(lfd|laufende|running|row|zeile|index|pos|seq)\b.*|position|rank|n[or°º]\.?")
_MEASURE = re.compile(
    r"pr(ei|ic|ix|ez|ec)|cost|weight|gewicht|year|jahr|\b(k[wgm]|[hp][ps]|mm|min\w*|sec\w*|s)\b"
)


class Roles(NamedTuple):
    count_at: int | None
    id_at: int | None
    type_at: int | None


def named_roles(table: Table, reading: Reading) -> Roles:
    """The columns that the user names, or else the header does."""
    given = reading.roles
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


def _is_count_name(name: str) -> bool:
    bare = unicodedata.normalize("NFKD", key_of(name)).encode("ascii", "ignore").decode()
    words = set(re.findall("[a-z]+", bare))
    return bool(words & _COUNT_WORDS) and words <= _COUNT_WORDS | _FILLERS


def _count_column(table: Table) -> int | None:
    if (column := table.column(_COUNTS)) is not None:
        return column
    for column, name in enumerate(table.names):
        if _is_count_name(name):
            numbers = [cell for cell in table.cells(column) if cell[:1].isdigit()]
            # A column of ones, perhaps above their total, leaves each row a car with its identifier.
            ones = sum(rows for cell, rows in Counter(numbers).items() if whole_or_none(cell) == 1)
            is_ones = ones == len(numbers) or (ones == len(numbers) - 1 > 3 and numbers[-1] == str(ones))
            if 2 * len(numbers) > len(table.rows) and not is_ones:
                return column
    return None


def with_identifier(
    roles: Roles,
    description: Description,
    planned: Table,
    free: Sequence[int],
    reading: Reading,
    notes: Notes,
) -> Roles:
    """Without a header that says so, it is a `free` column of distinct values."""
    count_at, id_at, type_at = roles
    has_names = type_at is not None and _is_distinct(planned, type_at)
    if id_at is not None or reading.roles[1] is not None or (count_at is not None and has_names):
        return roles
    # Columns that stay distinct without `--where` come first.
    distinct = [at for at in free if _is_distinct(planned, at)]
    distinct.sort(key=lambda at: not _is_distinct(description.tables[0], at))
    id_at = _identifier(description.tables[0], distinct, description)
    if count_at is None:
        id_at = type_at if id_at is None and has_names else id_at
        _doubt_identifier(planned, free, id_at, description, notes)
    return roles._replace(id_at=id_at)


def _is_distinct(table: Table, at: int) -> bool:
    cells = table.cells(at)
    return "" not in cells and len(set(cells)) == len(cells)


def _identifier(table: Table, distinct: Sequence[int], description: Description) -> int | None:
    """The first, unless it may name another car tomorrow and a later one looks like an order number."""
    lasting = (at for at in distinct if not _is_passing(table, at, description))
    if not distinct or (first := next(lasting, distinct[0])) == distinct[0]:
        return next(iter(distinct), None)
    for at in (first, *lasting):
        name, cells = table.names[at], table.cells(at)
        is_label = description.values(name).column.kind == "text" or _ORDER_NUMBER.search(key_of(name))
        if is_label and all(re.search(r"\d", cell) for cell in cells[:SAMPLE] if cell):
            return at
    return distinct[0]


def _is_passing(table: Table, at: int, description: Description) -> bool:
    """A running number, a date, a measure or a list."""
    column, cells = description.values(table.names[at]).column, table.cells(at)
    if column.kind in ("date", "codes") or column.decimal or column.unit:
        return True
    numbers = sorted(whole_or_none(cell.rstrip(".")) or 0 for cell in cells if cell[:1].isdigit())
    if not numbers or len(numbers) < len(cells):
        return False
    counts_rows = numbers[0] <= 1 and numbers[-1] - numbers[0] == len(cells) - 1
    name = key_of(table.names[at])
    return bool(_RUNNING.fullmatch(name)) or not name or (counts_rows and column.kind != "text")


def _doubt_identifier(
    table: Table, free: Collection[int], id_at: int | None, description: Description, notes: Notes
) -> None:
    """A column that is distinct but for a few was probably meant as the identifier."""
    is_weak = id_at is None or _is_passing(table, id_at, description)
    for column in (at for at in free if is_weak or at < (id_at or 0)):
        cells, name = table.cells(column), table.names[column]
        counts = Counter(filter(None, cells))
        looks_like_ids = len(cells) > 7 or all(re.search(r".\d|\d.", cell) for cell in counts)
        if not (len(cells) > len(counts) >= max(2, 0.66 * len(cells)) and looks_like_ids):
            continue
        if not _is_passing(table, column, description) and not _MEASURE.search(key_of(name)):
            odd = next(cell for cell in cells if counts[cell] != 1)
            fault = f"repeats {brief(odd)}" if odd else "has an empty cell"
            instead = "their row numbers" if id_at is None else brief(table.names[id_at])
            notes.doubt(
                f"the column {brief(name)} looks like the identifier but {fault}, so each"
                f" row is a car and they go by {instead}",
                places([row for row, cell in zip(table.rows, cells, strict=True) if cell == odd]),
                advice=("correct it", "or settle it with --id-column"),
            )
            return


def doubt_count(table: Table, unused: Collection[int], id_at: int | None, notes: Notes) -> None:
    """A column of small whole numbers that nothing uses may be the count, in any language."""
    names = list(map(key_of, table.names))
    if any(_ONE_CAR.fullmatch(name) or _is_count_name(name) for name in names):
        return
    for column in (
        at for at in unused if not _MEASURE.search(names[at]) and not _RUNNING.fullmatch(names[at])
    ):
        numbers = _as_counts(table.cells(column))
        is_label = (len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))) or (
            column == id_at and _ORDER_NUMBER.search(names[column])
        )
        is_likely = 2 * len(numbers) > len(table.rows) and 0 <= min(numbers) < 1000 and sum(numbers) < 50_000
        if is_likely and max(numbers) > 1 and not is_label:
            name = brief(table.names[column])
            notes.doubt(
                f"each row is read as one car, but the whole numbers in {name} could be counts of"
                f" {sum(numbers)} cars",
                table.header.place,
                advice=f"say which with --count-column {name} or --count-column none",
            )


def _as_counts(cells: Sequence[str]) -> list[int]:
    """None of them, if a cell has a leading zero or is no whole number."""
    numbers: dict[str, int] = {}
    for cell in dict.fromkeys(cells).keys() - {"", "-"}:
        number = whole_or_none(re.sub(r"[., '\xa0](?=\d{3}\b)", "", cell))
        if number is None or number >= 50_000 or re.match(r"0\d", cell):
            return []
        numbers[cell] = number
    return [numbers[cell] for cell in cells if cell in numbers]

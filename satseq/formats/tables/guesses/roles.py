"""Which columns of an order list are its count, its identifier and its type."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from satseq.errors import InputError, brief, unknown
from satseq.formats.tables.cells import Table, key_of, whole_or_none
from satseq.formats.tables.guesses.common import SAMPLE
from satseq.formats.tables.guesses.kinds import Description
from satseq.formats.tables.notes import Notes, places
from satseq.formats.tables.reading import Reading

_IDS = (
    "id",
    "ident",
    "identifier",
    "vin",
    "car id",
    "car",
    "order id",
    "order no",
    "order number",
    "order",
    "serial",
    "vehicle",
)
_COUNTS = ("count", "quantity", "qty", "demand", "cars")
_TYPES = ("type", "name", "model", "variant", "class")
ORDER_KEYS = frozenset((*_IDS, *_COUNTS, *_TYPES))
# A header made of these words and of `_FILLERS` names the count, if numbers stand below it. Any other word
# rules it out, as in "Door count".
_COUNT_WORDS = {
    *_COUNTS,
    "units",
    "pcs",
    "pieces",
    "anzahl",
    "menge",
    "stuck",
    "stueck",
    "stk",
    "stuckzahl",
    "quantite",
    "qte",
    "quantita",
    "cantidad",
    "quantidade",
    "aantal",
}
_FILLERS = {"order", "ordered", "total", "planned", "plan", "number", "no", "of", "in", "build"}
# Headers of a column that names a single car, numbers the orders, numbers the rows, or measures something.
_ONE_CAR = re.compile(r"vin|fin|car id|serial|fahrgestell.*|chassis.*")
_ORDER_NUMBER = re.compile(r"auftr|order|ordre|ordine|pedido|commande|kenn|serial|(nr|no|id|number|nummer)\b")
_RUNNING = re.compile(r"#|(lfd|laufende|running|row|zeile|index|pos|seq)\b.*|position|rank|n[or°º]\.?")
_MEASURE = re.compile(
    r"pr(ei|ic|ix|ez|ec)|cost|weight|gewicht|year|jahr|\b(k[wgm]|[hp][ps]|mm|min\w*|sec\w*|s)\b"
)
# These thresholds balance missed warnings against needless ones.
_DISTINCT_SHARE = 0.66  # a column with this share of distinct cells may be a faulty identifier
_FEW_ROWS = 7  # up to here, cells are distinct by chance, so they must also look like identifiers
_LARGE_COUNT = 1000  # numbers are no counts if even the smallest is this large
_LARGE_ORDER = 50_000  # or if their sum is this large


class Roles(NamedTuple):
    """The indices of an order list's count, identifier and type columns, where it has them."""

    count_at: int | None
    id_at: int | None
    type_at: int | None


NO_ROLES = Roles(None, None, None)


def named_roles(table: Table, reading: Reading) -> Roles:
    """The columns that the user names, or else the header does."""
    given = reading.roles
    by_user = [None if name is None else _named_column(table, name) for name in given]
    count_at, id_at, type_at = by_user
    if count_at is not None and count_at in (id_at, type_at):
        raise InputError(
            f"the count {brief(table.names[count_at])} cannot also be the identifier or the type"
        )
    by_header = (_count_column(table), table.column(_IDS), table.column(_TYPES))
    columns = []
    for name, user_column, header_column in zip(given, by_user, by_header, strict=True):
        if name is None and header_column not in by_user:
            columns.append(header_column)
        else:
            columns.append(user_column)
    return Roles(*columns)


def _named_column(table: Table, name: str) -> int | None:
    """The column that the user names for a role, or None if the name is "none"."""
    if key_of(name) == "none":
        return None
    if not name.strip() or (column := table.named(name)) is None:
        raise InputError(unknown("column", name, filter(None, table.names)), table.header.place)
    return column


def _is_count_name(name: str) -> bool:
    """Whether a header, without its accents, has a word for a count and otherwise only fillers."""
    bare = unicodedata.normalize("NFKD", key_of(name)).encode("ascii", "ignore").decode()
    words = set(re.findall("[a-z]+", bare))
    return bool(words & _COUNT_WORDS) and words <= _COUNT_WORDS | _FILLERS


def _count_column(table: Table) -> int | None:
    """The column that the header calls the count. A less usual name needs numbers below it."""
    if (column := table.column(_COUNTS)) is not None:
        return column
    for column, name in enumerate(table.names):
        if _is_count_name(name):
            numbers = [cell for cell in table.cells(column) if cell[:1].isdigit()]
            # A column of ones leaves each row a car with its identifier.
            if 2 * len(numbers) > len(table.rows) and not _are_ones(numbers):
                return column
    return None


def _are_ones(numbers: list[str]) -> bool:
    """Whether every number is 1. After more than three ones, the last number may be their total."""
    ones = sum(rows for cell, rows in Counter(numbers).items() if whole_or_none(cell) == 1)
    if ones == len(numbers):
        return True
    return ones > 3 and ones == len(numbers) - 1 and numbers[-1] == str(ones)


def with_identifier(
    roles: Roles,
    description: Description,
    planned: Table,
    free: Sequence[int],
    reading: Reading,
    notes: Notes,
) -> Roles:
    """The roles with a guessed identifier, unless the user or the header has settled that.

    The guess is one of the `free` columns, which nothing else uses. Its cells must be distinct in the
    `planned` rows.
    """
    count_at, id_at, type_at = roles
    has_names = type_at is not None and _is_distinct(planned, type_at)
    _, given_id, _ = reading.roles
    if id_at is not None or given_id is not None or (count_at is not None and has_names):
        return roles
    # Columns that stay distinct without `--where` come first.
    distinct = [at for at in free if _is_distinct(planned, at)]
    distinct.sort(key=lambda at: not _is_distinct(description.tables[0], at))
    id_at = _identifier(description.tables[0], distinct, description)
    if count_at is None:
        if id_at is None and has_names:
            id_at = type_at
        _doubt_identifier(planned, free, id_at, description, notes)
    return roles._replace(id_at=id_at)


def _is_distinct(table: Table, at: int) -> bool:
    cells = table.cells(at)
    return "" not in cells and len(set(cells)) == len(cells)


def _identifier(table: Table, distinct: Sequence[int], description: Description) -> int | None:
    """Choose the identifier among columns of distinct cells.

    It is the first, unless that may name another car tomorrow and a later one looks like an order number.
    """
    if not distinct:
        return None
    if not _is_transient(table, distinct[0], description):
        return distinct[0]
    for at in distinct[1:]:
        if _is_transient(table, at, description):
            continue
        name = table.names[at]
        cells = table.cells(at)
        is_label = description.values(name).column.kind == "text" or _ORDER_NUMBER.search(key_of(name))
        if is_label and all(re.search(r"\d", cell) for cell in cells[:SAMPLE] if cell):
            return at
    return distinct[0]


def _is_transient(table: Table, at: int, description: Description) -> bool:
    """Whether a cell may belong to another car tomorrow: a running number, a date, a measure or a list."""
    column = description.values(table.names[at]).column
    cells = table.cells(at)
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
    """Warn of a column that is distinct but for a few cells, and so was probably meant as identifier."""
    is_weak = id_at is None or _is_transient(table, id_at, description)
    # A good identifier is doubted only for a column to its left, which would have been chosen first.
    candidates = [at for at in free if is_weak or at < (id_at or 0)]
    for column in candidates:
        name = table.names[column]
        cells = table.cells(column)
        counts = Counter(filter(None, cells))
        looks_like_ids = len(cells) > _FEW_ROWS or all(re.search(r".\d|\d.", cell) for cell in counts)
        is_nearly_distinct = max(2, _DISTINCT_SHARE * len(cells)) <= len(counts) < len(cells)
        if not (is_nearly_distinct and looks_like_ids):
            continue
        if not _is_transient(table, column, description) and not _MEASURE.search(key_of(name)):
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
    """Warn of each `unused` column of small whole numbers, which may be the count in any language."""
    names = list(map(key_of, table.names))
    if any(_ONE_CAR.fullmatch(name) or _is_count_name(name) for name in names):
        return
    for column in unused:
        if _MEASURE.search(names[column]) or _RUNNING.fullmatch(names[column]):
            continue
        if column == id_at and _ORDER_NUMBER.search(names[column]):
            continue
        numbers = _as_counts(table.cells(column))
        if _could_be_counts(numbers, len(table.rows)):
            name = brief(table.names[column])
            notes.doubt(
                f"each row is read as one car, but the whole numbers in {name} could be counts of"
                f" {sum(numbers)} cars",
                table.header.place,
                advice=f"say which with --count-column {name} or --count-column none",
            )


def _could_be_counts(numbers: list[int], rows: int) -> bool:
    """Whether the numbers fill most of the rows, are small but not all ones, and do not just count up."""
    if 2 * len(numbers) <= rows:
        return False
    are_consecutive = len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    are_small = 0 <= min(numbers) < _LARGE_COUNT and sum(numbers) < _LARGE_ORDER
    return are_small and max(numbers) > 1 and not are_consecutive


def _as_counts(cells: Sequence[str]) -> list[int]:
    """The filled cells as whole numbers, or nothing if one has a leading zero or cannot be a count."""
    numbers: dict[str, int] = {}
    for cell in dict.fromkeys(cells).keys() - {"", "-"}:
        number = whole_or_none(re.sub(r"[., '\xa0](?=\d{3}\b)", "", cell))
        if number is None or number >= _LARGE_ORDER or re.match(r"0\d", cell):
            return []
        numbers[cell] = number
    return [numbers[cell] for cell in cells if cell in numbers]

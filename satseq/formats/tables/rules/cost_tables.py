"""A table of changeover costs, with a row for each old value and a column for each new one."""

from collections.abc import Mapping, Sequence

from satseq.errors import InputError, brief, located
from satseq.formats.tables.cells import Row, Table, filled_rows, fold, key_of, number_of
from satseq.formats.tables.names import Names
from satseq.formats.tables.notes import some
from satseq.formats.tables.rules.values import NOTES
from satseq.model import fields, limits


def tabled_costs(rows: Sequence[Row], attribute: str, names: Names, file: str) -> dict[str, dict[str, int]]:
    """Read the cost of each change, by old and new value. A change with an empty cell costs 1."""
    table = _cost_table(rows)
    old_at = min(next(at for at, cell in enumerate(row.cells) if cell.strip()) for row in table.rows)
    old_values = {fold(row.cell(old_at)) for row in table.rows}
    heads = {
        at: names.spelling(attribute, name) for at, name in enumerate(table.names) if at > old_at and name
    }
    # A column of remarks holds no costs, unless its name is a value too.
    new_values = {
        at: head for at, head in heads.items() if key_of(head) not in NOTES or fold(head) in old_values
    }
    if len(set(map(fold, new_values.values()))) < len(new_values):
        raise InputError("a value heads two columns", table.header.place)
    table.require_saved(new_values)

    costs: dict[str, dict[str, int]] = {}
    for row in table.rows:
        old = names.spelling(attribute, row.cell(old_at))
        if not row.cell(old_at) or fold(old) in map(fold, costs):
            cause = f"{brief(old)} has a row already" if old else "the row names no value"
            raise InputError(cause, row.place)
        if any(row.cell(at) for at in range(old_at + 1, len(row.cells)) if at not in heads):
            raise InputError("a cost stands in a column that names no value", row.place)
        costs[old] = _row_costs(table, row, old, new_values)

    ordered = {names.spelling(attribute, cell) for cell in set(names.planned_cells(attribute))}
    tabled = costs.keys() & new_values.values()
    if lacking := sorted(ordered - tabled):
        if len(lacking) == len(ordered):
            cause = f"the costs have no row and column for any {attribute} of the order"
            raise InputError(cause, table.header.place)
        cause = f"the costs lack a row or a column for {some(map(brief, lacking))}, so those changes cost 1"
        names.notes.doubt(cause, file=file)
    return {old: row_costs for old, row_costs in costs.items() if row_costs}


def _cost_table(rows: Sequence[Row]) -> Table:
    """The table below any title. Its header is the first row that is full, but perhaps for its corner."""
    rows = filled_rows(rows)
    widest = max((row.filled for row in rows), default=0)
    full = (at for at, row in enumerate(rows) if row.filled >= max(widest - 1, 1) and any(row.cells[1:]))
    start = next(full, None)
    if start is None or start + 1 == len(rows):
        raise InputError("expected a table of costs, whose first row and first column list the values")
    header, *body = rows[start:]
    width = max(len(row.cells) for row in rows[start:])
    return Table(header, [header.cell(at) for at in range(width)], body)


def _row_costs(table: Table, row: Row, old: str, new_values: Mapping[int, str]) -> dict[str, int]:
    """The costs of the changes from `old`. A dash is no entry, and nor is an x on the diagonal."""
    costs = {}
    for at, new in new_values.items():
        cell = row.cell(at)
        is_diagonal = fold(new) == fold(old)
        if not cell.strip("-–—") or (is_diagonal and cell in "xX"):
            continue
        with located(table.where(row, at)):
            cost = fields.whole(number_of(cell), "", 0, limits.WEIGHT)
            if cost and is_diagonal:
                raise InputError("keeping a value is no change, so it cannot cost anything")
        if new != old:
            costs[new] = cost
    return costs

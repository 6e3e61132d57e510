"""Find the order and the rules among a file's sheets. A CSV file is one sheet."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from satseq.errors import InputError, unknown
from satseq.formats.tables.cells import Row, key_of
from satseq.formats.tables.orders import ORDER_KEYS, order_table, read_order
from satseq.formats.tables.rules import Names, is_rules_header, read_rules
from satseq.model.instance import Instance
from satseq.model.rules import Rule

Sheets = Mapping[str, list[Row]]
MoreRules = Callable[[Names], list[Rule]]


class _Parts(NamedTuple):
    above: list[Row]  # an order, a title, notes, or nothing
    rules: list[Row]


def instance_in(sheets: Sheets, wanted: str | None, more_rules: MoreRules) -> Instance:
    """Rules come from every sheet, except from below an order that is not the chosen one."""
    parts = {title: _split(title, rows) for title, rows in sheets.items()}
    orders = [title for title, part in parts.items() if _has_order_keys(part.above)]
    orders = orders or [title for title, part in parts.items() if any(row.filled for row in part.above)]
    chosen = _chosen(orders, wanted)
    table = order_table(parts[chosen].above)
    names = Names(table.names)
    tables = [
        part.rules for title, part in parts.items() if title == chosen or not _has_order_keys(part.above)
    ]
    rules = [rule for rows in tables if rows for rule in read_rules(rows, names)] + more_rules(names)
    return read_order(replace(table, names=list(map(names.as_ruled, table.names))), rules)


def rules_in(sheets: Sheets, names: Names) -> list[Rule]:
    """With no header of a rule table anywhere, reading the first sheet says what is wrong with it."""
    tables = [rules for title, rows in sheets.items() if (rules := _split(title, rows).rules)]
    return [rule for rows in tables or [next(iter(sheets.values()), [])] for rule in read_rules(rows, names)]


def _split(title: str, rows: list[Row]) -> _Parts:
    first = next((at for at, row in enumerate(rows) if is_rules_header(row)), None)
    if first is None:
        return _Parts([], rows) if key_of(title) == "rules" else _Parts(rows, [])
    above = rows[:first]
    while above and not above[-1].filled:
        above.pop()
    if len(above) > 1 and above[-1].filled == 1 and not above[-2].filled:
        above.pop()  # the rules' title, set off by a blank row
    return _Parts(above, rows[first:])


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
        raise InputError(f"several sheets could be the order; choose one with --instance: {', '.join(named)}")
    return named[0]

"""`load`: tell a file's format by its content, and read it."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace

from satseq.errors import InputError, located, unknown
from satseq.formats import csplib, minizinc, pycsp3
from satseq.formats.jsontext import parse_json
from satseq.formats.native import from_dict, require_small
from satseq.formats.tables.cells import Row, key_of
from satseq.formats.tables.delimited import read_rows
from satseq.formats.tables.orders import order_table, read_order
from satseq.formats.tables.rules import Names, is_rules_header, read_rules, short_rule
from satseq.formats.tables.workbook import is_workbook, read_sheets
from satseq.formats.text import PathLike, decode_text, file_label, read_bytes
from satseq.model.instance import Ends, Instance
from satseq.model.rules import Rule

MoreRules = Callable[[Names], list[Rule]]
Sheets = dict[str, list[Row]]


def load(
    path: PathLike,
    *,
    instance: str | None = None,
    rules: PathLike | None = None,
    gaps: Sequence[str] = (),
    ratios: Sequence[str] = (),
    bans: Sequence[str] = (),
    ends: Ends | None = None,
    text_encoding: str | None = None,
) -> Instance:
    """Read an instance from a file, a Renault day's folder, or standard input for `-`.

    `instance` picks one from CSPLib's many-instance file, or a workbook's sheet. `rules` is a table of
    further rules; `gaps` ("sunroof=1..3"), `ratios` ("tow=2/5") and `bans` ("tow=1,2") add single ones.
    """

    def more_rules(names: Names) -> list[Rule]:
        shorts = (("gap", gaps), ("ratio", ratios), ("ban", bans))
        listed = [] if rules is None else _rule_file(rules, names, text_encoding)
        return listed + [short_rule(kind, text, names) for kind, texts in shorts for text in texts]

    with located(file=file_label(path)):
        if os.path.isdir(path):
            from satseq.formats.renault import load_renault

            _refuse_choice(instance)
            loaded = _extended(load_renault(path, text_encoding), more_rules)
        else:
            loaded = parse_instance(read_bytes(path), instance, more_rules, text_encoding)
        return loaded if ends is None else replace(loaded, ends=ends)


def parse_instance(
    data: bytes, wanted: str | None = None, more_rules: MoreRules = lambda _: [], encoding: str | None = None
) -> Instance:
    if is_workbook(data):
        return _from_sheets(read_sheets(data), wanted, more_rules)
    text = decode_text(data, encoding)
    del data
    start = text[:10_000].lstrip()[:1] or text.lstrip()[:1]
    if not start:
        raise InputError("the file is empty")
    if start not in "{[" and csplib.is_csplib(text) and not minizinc.is_minizinc(text):
        return _extended(csplib.parse_csplib(text, wanted), more_rules)
    _refuse_choice(wanted)
    if start in "{[":
        require_small(text)
        document = parse_json(text)
        return _extended(
            (pycsp3.from_pycsp3 if pycsp3.is_pycsp3(document) else from_dict)(document), more_rules
        )
    if minizinc.is_minizinc(text):
        return _extended(minizinc.parse_minizinc(text), more_rules)
    return _from_sheets({"": read_rows(text)}, None, more_rules)


def _refuse_choice(wanted: str | None) -> None:
    if wanted is not None:
        raise InputError("it holds one instance, so --instance does not apply")


def _extended(instance: Instance, more_rules: MoreRules) -> Instance:
    added = more_rules(Names(instance))
    return replace(instance, rules=[*instance.rules, *added]) if added else instance


def _split(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows of the order and those of the rules, which begin at their header."""
    headers = (
        at for at, row in enumerate(rows) if (at < 50 or rows[at - 1].filled < 2) and is_rules_header(row)
    )
    first = next(headers, len(rows))
    order = rows[:first]
    while (
        first < len(rows)
        and order
        and order[-1].filled < 2
        and (len(order) < 2 or not order[-1].filled or not order[-2].filled)
    ):
        order.pop()  # the title of the rules
    return order, rows[first:]


def _from_sheets(sheets: Sheets, wanted: str | None, more_rules: MoreRules) -> Instance:
    parts = {title: _split(rows) for title, rows in sheets.items()}
    for title, (order, rules) in parts.items():
        if key_of(title) == "rules" and not rules:
            parts[title] = [], order  # its header is wrong, and reading it says how
    orders = {
        title: order
        for title, (order, rules) in parts.items()
        if order and (not rules or any(row.filled > 1 for row in order[1:]))
    }
    if len(orders) > 1:
        orders = {title: order for title, order in orders.items() if any(row.filled > 1 for row in order)}
    if wanted is not None:
        if wanted not in orders:
            raise InputError(unknown("sheet", wanted, orders))
        orders = {wanted: orders[wanted]}
    if len(orders) > 1:
        raise InputError(
            f"several sheets could be the order; choose one with --instance: {', '.join(orders)}"
        )
    if not orders:
        raise InputError("there is no order list in it")
    table = order_table(*orders.values())
    names = Names(table.names)
    listed = [
        rule
        for title, (order, rows) in parts.items()
        if rows and (title in orders or len(order) < 3)
        for rule in read_rules(rows, names)
    ]
    listed += more_rules(names)
    return read_order(replace(table, names=list(map(names.as_ruled, table.names))), listed)


def _rule_file(path: PathLike, names: Names, encoding: str | None) -> list[Rule]:
    data = read_bytes(path)
    with located(file=file_label(path)):
        sheets = (
            list(read_sheets(data).values())
            if is_workbook(data)
            else [read_rows(decode_text(data, encoding))]
        )
        tables = [rules for _, rules in map(_split, sheets) if rules] or sheets[:1]
        return [rule for rows in tables for rule in read_rules(rows, names)]

"""`save`: write an instance in another format, or refuse if that would lose a rule."""

import os
from collections import Counter
from collections.abc import Callable
from functools import partial

from satseq.errors import InputError, require_choice
from satseq.formats.instances.csplib import csplib_text
from satseq.formats.instances.loading import parse_instance
from satseq.formats.instances.minizinc import DIALECTS, minizinc_text
from satseq.formats.instances.native import to_dict
from satseq.formats.instances.pycsp3 import pycsp3_text
from satseq.formats.io.jsontext import dump_json
from satseq.formats.io.output import plain_ending, writing
from satseq.formats.io.text import PathLike
from satseq.formats.tables.delimited import csv_bytes
from satseq.formats.tables.layout import order_rows
from satseq.formats.tables.notes import Notes
from satseq.formats.tables.rules.writing import line_rows, rule_rows
from satseq.formats.tables.selector_text import simplified
from satseq.formats.tables.workbook import workbook_bytes
from satseq.model import limits
from satseq.model.instance import CarType, Instance, require_instance
from satseq.model.rules import LoadRule
from satseq.model.selectors import HasValue, OfType, leaves

_TEXTS: dict[str, Callable[[Instance], str]] = {
    "json": lambda instance: dump_json(to_dict(instance)),
    "csplib": csplib_text,
    "pycsp3": pycsp3_text,
    **{name: partial(minizinc_text, name=name) for name in DIALECTS},
}
FORMATS = (*_TEXTS, "csv", "xlsx")
_BY_ENDING = {".txt": "csplib", ".dzn": "dzn", ".csv": "csv", ".xlsx": "xlsx"}
# These endings are refused, since other programs would take such a file for damaged if it held JSON.
_FOREIGN = (
    ".pdf .xls .xlsm .xlsb .ods .fods .numbers .tsv .html .htm .xml .doc .docx .odt .rtf .ppt .pptx .png .svg"
    " .jpg .jpeg .gif .zip .parquet .sqlite .param .mzn .cnf .wcnf .opb .lp .mps"
)


def instance_format(path: PathLike, named: str | None) -> str:
    """The format that is named, or else the one that the ending names, or else JSON."""
    ending = plain_ending(path)
    if not named and ending in _FOREIGN.split():
        cause = f"an order cannot be written as {ending}, only as .json, .xlsx, .csv, .txt or .dzn"
        raise InputError(cause, file=os.fspath(path))
    format = named or _BY_ENDING.get(ending, "json")
    require_choice("format", format, FORMATS)
    return format


def save(instance: Instance, path: PathLike, format: str | None = None) -> None:
    """Write an instance. An existing file is replaced only once the new one is whole.

    Args:
        instance: What to write.
        path: The file, or "-" for standard output. The endings .gz and .xz compress.
        format: json, csplib, pycsp3, dzn, dzn-confs, csv or xlsx. By default the ending's, and else json.

    Raises:
        InputError: The format would lose a rule, a history or the ends, or the file cannot be written.
    """
    require_instance(instance)
    format = instance_format(path, format)
    data = _TEXTS[format](instance).encode() if format in _TEXTS else _table_bytes(instance, format)
    with writing(path) as stream:
        stream.write(data)


def _table_bytes(instance: Instance, format: str) -> bytes:
    """The instance as CSV or xlsx. Raises InputError if that would not read back with the same meaning."""
    if any(line.history for line in instance.assembly_lines):
        raise InputError(f"{format} cannot hold a history", advice="JSON can")
    if instance.ends != "free":
        raise InputError(f"{format} cannot hold {instance.ends} ends", advice="JSON can")
    row_count = len(instance.cars) or len(instance.types)
    limits.require_within(row_count * len(instance.options), limits.CELLS, "cells")
    sheets = {"order": list(order_rows(instance)), "rules": rule_rows(instance.rules)}
    if instance.lines:
        sheets["lines"] = line_rows(instance.lines)
    if format == "csv":
        stacked, *others = sheets.values()
        for rows in others:
            stacked = [*stacked, [], *rows]  # a blank row parts the tables
        data = csv_bytes(stacked)
    else:
        data = workbook_bytes(sheets)
    # Names can clash with the table's own words in more ways than are worth listing: read it back instead.
    try:
        same = _meaning(parse_instance(data, notes=Notes(quiet=True))) == _meaning(instance)
    except InputError:
        same = False
    if not same:
        raise InputError(
            f"{format} cannot hold this order without changing its names or rules", advice="JSON can"
        )
    return data


def _meaning(instance: Instance) -> object:
    """What saving must keep: the rules and lines, and the cars as far as those can tell them apart."""
    rules = [rule._with_selectors(simplified) for rule in instance.all_rules]
    lines = [(line.name, line.cars) for line in instance.lines]
    return rules, lines, _cars_as_rules_see_them(instance)


def _cars_as_rules_see_them(instance: Instance) -> Counter[object]:
    """Count the cars by the options, the attributes and the type name that some rule reads."""
    rules = instance.all_rules
    options = {name for rule in rules for name in rule.option_names()}
    attributes = sorted({name for rule in rules for name in rule.attribute_names()})
    tests = [leaf for rule in rules for selector in rule.selectors() for leaf in leaves(selector)]
    type_names = {leaf.name for leaf in tests if isinstance(leaf, OfType)}
    load_rule_of = {rule.load: rule for rule in rules if isinstance(rule, LoadRule)}
    # An empty value equals a missing one, except in the attributes where a rule can select it.
    empty_matters = {rule.each for rule in rules}
    empty_matters |= {leaf.attribute for leaf in tests if isinstance(leaf, HasValue) and "" in leaf.values}

    def value_of(car_type: CarType, attribute: str) -> int | str | None:
        if attribute in load_rule_of:
            return load_rule_of[attribute].load_of(car_type)
        if attribute in empty_matters:
            return car_type.attributes.get(attribute)
        return car_type.attributes.get(attribute, "")

    cars: Counter[object] = Counter()
    for car_type in instance.types:
        ruled_options = frozenset(options.intersection(car_type.options))
        values = tuple(value_of(car_type, attribute) for attribute in attributes)
        name = car_type.name if car_type.name in type_names else None
        if car_type.count:
            cars[ruled_options, values, name] += car_type.count
    return cars

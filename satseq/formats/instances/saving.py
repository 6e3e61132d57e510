"""`save`: write an instance in another format, or refuse if that would lose a rule."""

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
from satseq.formats.tables.rules import rule_rows
from satseq.formats.tables.workbook import workbook_bytes
from satseq.model import limits
from satseq.model.instance import Instance, require_instance

_TEXTS: dict[str, Callable[[Instance], str]] = {
    "json": lambda instance: dump_json(to_dict(instance)),
    "csplib": csplib_text,
    "pycsp3": pycsp3_text,
    **{name: partial(minizinc_text, name=name) for name in DIALECTS},
}
FORMATS = (*_TEXTS, "csv", "xlsx")
_BY_ENDING = {".txt": "csplib", ".dzn": "dzn", ".csv": "csv", ".xlsx": "xlsx"}


def save(instance: Instance, path: PathLike, format: str | None = None) -> None:
    """The format is json, csplib, pycsp3, dzn, dzn-confs, csv or xlsx; by default the ending's, else json."""
    require_instance(instance)
    format = format or _BY_ENDING.get(plain_ending(path), "json")
    require_choice("format", format, FORMATS)
    data = _TEXTS[format](instance).encode() if format in _TEXTS else _table_bytes(instance, format)
    with writing(path) as stream:
        stream.write(data)


def _table_bytes(instance: Instance, format: str) -> bytes:
    if instance.history or instance.ends != "free":
        raise InputError(
            f"{format} cannot hold {'a history' if instance.history else 'bounded ends'}; JSON can"
        )
    limits.require_within(
        (len(instance.cars) or len(instance.types)) * len(instance.options), limits.CELLS, "cells"
    )
    order, rules = list(order_rows(instance)), rule_rows(instance.rules)
    data = (
        csv_bytes([*order, [], *rules])
        if format == "csv"
        else workbook_bytes({"order": order, "rules": rules})
    )
    # Names can clash with the table's own words in more ways than are worth listing: read it back instead.
    try:
        same = _meaning(parse_instance(data)) == _meaning(instance)
    except InputError:
        same = False
    if not same:
        raise InputError(f"{format} cannot hold this instance without changing its names or rules; JSON can")
    return data


def _meaning(instance: Instance) -> object:
    ruled = {name for rule in instance.rules for name in rule.option_names()}
    attributes = sorted({rule.attribute for rule in instance.rules if hasattr(rule, "attribute")})
    banned = {getattr(rule, "type", None) for rule in instance.rules}
    cars: Counter[object] = Counter()
    for each in instance.types:
        values = tuple(each.attributes[name] for name in attributes)
        cars[frozenset(ruled.intersection(each.options)), values, each.name in banned and each.name] += (
            each.count
        )
    return instance.rules, +cars

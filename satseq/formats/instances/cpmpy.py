"""The JSON data of CPMpy's car sequencing example: one problem, or a list of named ones."""

import re
from collections.abc import Mapping
from typing import Any

from satseq.errors import InputError, located
from satseq.formats.instances.ratio_form import GIVE_RATIOS, NO_RATIOS, RatioForm, chosen_index
from satseq.formats.io.jsontext import keyed
from satseq.model import fields, limits
from satseq.model.instance import Instance

_OPTIONAL = ("name", "note", "n_cars", "n_options", "n_classes", "capacity", "blocks", "block_size")


def is_cpmpy(document: Any) -> bool:
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, Mapping) and "n_cars_p_class" in first


def from_cpmpy(document: Any, wanted: str | None, has_rules: bool) -> Instance:
    """With `has_rules` from elsewhere, the ratios may be missing."""
    problems = [fields.mapping(each, "") for each in (document if isinstance(document, list) else [document])]
    names = [_short(str(each.get("name", at + 1))) for at, each in enumerate(problems)]
    index = chosen_index(names, wanted and _short(wanted))
    with located(f"instance {names[index]}" if len(problems) > 1 else None, join=", "):
        return _instance(keyed(problems[index], ["n_cars_p_class", "options"], _OPTIONAL), has_rules)


def _short(name: str) -> str:
    """Problem 4/72 (Regin & Puget #1) goes by 4/72, as in CSPLib's own file."""
    return re.sub(r"^Problem\s+(\S+).*", r"\1", name.strip(), flags=re.I)


def _instance(problem: Mapping[str, Any], has_rules: bool) -> Instance:
    def numbers(key: str, limit: int = limits.OPTIONS, what: str = "options") -> list[int]:
        items = fields.listed(problem.get(key) or (), key)
        limits.require_within(len(items), limit, what, key)
        return [fields.whole(each, key) for each in items]

    counts, at_most = numbers("n_cars_p_class", limits.TYPES, "types"), numbers("capacity")
    windows = numbers("blocks") or numbers("block_size")
    bits = [fields.listed(row, "options") for row in fields.listed(problem["options"], "options")]
    width = len(bits[0]) if bits else len(windows)
    sizes = {"n_cars": sum(counts), "n_classes": len(counts), "n_options": width}
    for key, size in sizes.items():
        if fields.whole(problem.get(key, size), key) != size:
            raise InputError(f"it is {problem[key]}, but the lists have {size}", key)
    if len(bits) != len(counts):
        raise InputError(f"expected {len(counts)} classes, found {len(bits)}", "options")
    if width and not at_most and not windows:
        if not has_rules:
            raise InputError(NO_RATIOS, advice=GIVE_RATIOS)
        return RatioForm.without_ratios(counts, bits)
    if not len(at_most) == len(windows) == width:
        raise InputError(f"expected {width} numbers in capacity and in blocks")
    return RatioForm(counts, bits, at_most, windows, [0] * width).instance()

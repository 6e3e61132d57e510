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
    """Read the `wanted` problem, or the only one. If rules come from elsewhere, its ratios may be missing."""
    items = document if isinstance(document, list) else [document]
    problems = [fields.mapping(item, "") for item in items]
    names = [_short_name(str(problem.get("name", number))) for number, problem in enumerate(problems, 1)]
    index = chosen_index(names, None if wanted is None else _short_name(wanted))
    place = f"instance {names[index]}" if len(problems) > 1 else None
    with located(place, join=", "):
        return _instance(keyed(problems[index], ["n_cars_p_class", "options"], _OPTIONAL), has_rules)


def _short_name(name: str) -> str:
    """Shorten "Problem 4/72 (Regin & Puget #1)" to "4/72", as CSPLib's own file calls it."""
    return re.sub(r"^Problem\s+(\S+).*", r"\1", name.strip(), flags=re.I)


def _instance(problem: Mapping[str, Any], has_rules: bool) -> Instance:
    """Build one problem. The sizes that it announces must be those of its lists."""

    def numbers(key: str, limit: int = limits.OPTIONS, what: str = "options") -> list[int]:
        items = fields.listed(problem.get(key) or (), key)
        limits.require_within(len(items), limit, what, key)
        return [fields.whole(item, key) for item in items]

    counts = numbers("n_cars_p_class", limits.TYPES, "types")
    at_most = numbers("capacity")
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
    if len(at_most) != width or len(windows) != width:
        raise InputError(f"expected {width} numbers in capacity and in blocks")
    return RatioForm(counts, bits, at_most, windows, at_least=[0] * width).instance()

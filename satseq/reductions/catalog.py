"""The reductions by name."""

from collections.abc import Callable
from typing import Any

from satseq.errors import InputError, require_choice
from satseq.model import fields
from satseq.reductions.base import Reduction
from satseq.reductions.hampath import GapReduction, SpacingReduction
from satseq.reductions.partition import PartitionReduction
from satseq.reductions.sources import PartitionSource, PathSource, Source, as_source

# Each reduction with the kind of source that it takes, and its class.
REDUCTIONS: dict[str, tuple[type, Callable[[Any, bool], Reduction]]] = {
    "hampath-gap": (PathSource, GapReduction),
    "hampath-spacing": (PathSource, SpacingReduction),
    "3partition": (PartitionSource, PartitionReduction),
}


def fitting(source: Source, reduction: str | None) -> list[str]:
    """The reduction that is named, or all that take this kind of source."""
    names = [name for name, (kind, _) in REDUCTIONS.items() if isinstance(source, kind)]
    if reduction is None:
        return names
    require_choice("reduction", reduction, REDUCTIONS)
    if reduction not in names:
        found = "a graph" if isinstance(source, PathSource) else "a list of numbers"
        raise InputError(f"{reduction} does not fit {found}; use {' or '.join(names)}", file=source.name)
    return [reduction]


def reduce(source: Any, reduction: str | None = None, *, as_printed: bool = False) -> Reduction:
    """Build the instance that a graph or a list of 3-Partition items becomes.

    Args:
        source: A networkx graph, a list of items, `{"items": [...], "bound": b}`, or one of `load_sources`.
        reduction: `hampath-gap` or `hampath-spacing` for a graph. Items need none, or `3partition`.
        as_printed: Follow the paper's text, without the repairs.

    Returns:
        The `Reduction`, with its `instance` and the ways `forward` and `backward`.

    Raises:
        InputError: The source is not valid, or the reduction does not fit it.
        LimitError: The instance would be too large.
    """
    fields.flag(as_printed, "as_printed")
    source = as_source(source)
    names = fitting(source, reduction)
    if len(names) > 1:
        raise InputError(f"name the reduction: {' or '.join(names)}")
    _, build = REDUCTIONS[names[0]]
    return build(source, as_printed)

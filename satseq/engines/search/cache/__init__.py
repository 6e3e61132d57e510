"""The kernel is compiled once, and its machine code is kept. Running it needs llvmlite, but not numba.

Importing this package is cheap, so the parent may ask `is_compiled()`.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from satseq.engines.search.cache.builder import Builder
from satseq.engines.search.cache.functions import EntryPoint, Inlined
from satseq.engines.search.cache.store import Store
from satseq.runtime.task import Report, silent

__all__ = ["compile_in_background", "compiled", "inlined", "is_compiled", "wait_until_compiled"]

Function = TypeVar("Function", bound=Callable[..., Any])

_SEARCH = Path(__file__).parents[1]
BUILDER = Builder(
    Store([_SEARCH / "kernel", _SEARCH / "warm_up.py"], _SEARCH / "__pycache__"),
    "satseq.engines.search.warm_up",
)


def compiled(function: Function) -> Function:
    """A kernel function that Python or the kernel may call.

    From Python it takes ints, floats, writable C-contiguous arrays and NamedTuples of those, by position,
    and returns a number or None. It sees an array as a bare pointer, with one index and no length.
    `warm_up.py` must call it once. It allocates nothing, and names only what the kernel's files define.
    """
    return cast(Function, EntryPoint(function, BUILDER))


def inlined(function: Function) -> Function:
    """A kernel function that is copied into its callers. Called from Python, it runs as plain Python."""
    return cast(Function, Inlined(function))


def is_compiled() -> bool:
    """Whether search can start at once."""
    return BUILDER.store.is_complete()


def compile_in_background() -> None:
    """See that the kernel gets compiled, even if this process ends first. Returns at once."""
    BUILDER.start()


def wait_until_compiled(report: Report = silent) -> None:
    """Reports a line of text twice a second while it waits. Entry points wait too, but in silence."""
    BUILDER.wait(report)

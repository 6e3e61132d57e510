"""Cardinality and sliding-window constraints as clauses, for any PySAT program.

The four names here are public. The modules work on numpy arrays, and are internal to satseq.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from encoders.public import at_least, at_most, sliding_at_least, sliding_at_most

__all__ = ["at_least", "at_most", "sliding_at_least", "sliding_at_most"]


def __getattr__(name: str) -> Any:
    """Load on first use, so that a command line can read `encoders.names` without importing numpy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from encoders import public

    return getattr(public, name)


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])

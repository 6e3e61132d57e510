"""One call of each of the kernel's entry points. It compiles them, or loads them if they are compiled."""

from satseq.engines.search.cache import BUILDER
from satseq.engines.search.walker import Walker
from satseq.lowering.forms import Problem


def warm_up() -> None:
    Walker(Problem(({"a": 2},), ()), [0, 0], 0).walk(0)


def main() -> None:
    """The process that `compile_in_background` starts."""
    BUILDER.fill(warm_up)

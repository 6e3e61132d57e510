"""One call of each of the kernel's entry points. It compiles them, or loads them if they are compiled."""

import numpy as np

from satseq.engines.search import kernel
from satseq.engines.search.board import board_of
from satseq.engines.search.cache import BUILDER
from satseq.lowering.rules import lower
from satseq.model.instance import CarType, Instance


def warm_up() -> None:
    problem = lower(Instance([], [CarType("a", 2)]))
    board = board_of(problem, [0, 0], 0)
    kernel.walk(board, 0, 0.0, 1)
    kernel.smooth(board, np.zeros((1, 1)), np.zeros((1, 1)), 0)


def main() -> None:
    """The process that `compile_in_background` starts."""
    BUILDER.fill(warm_up)

"""The arrays that the kernel works on. It sees them as bare pointers, so tables are flat, row after row.

An item is a class, or a single car when a secondary goal tells cars apart. Places count from 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satseq.engines.search.cache import inlined

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]

WINDOWS, REACH, RUNS, PAIRS, BLOCKS, PREFIXES, PLACEMENT, PRECEDENCE = range(8)

# The columns of `Board.forms`. Every kind has these. COST and DELTA are violations, without the penalty.
KIND, LEVEL, PENALTY, START, STOP, COST, DELTA = range(7)
CAP = 7  # the most that one violation counts
PAST, PAST_SIZE = 8, 9  # where in `data` the history's values stand, newest first
TABLE = 10  # where in `data` the kind's own table stands
SPAN = 11  # a window's length, or how far apart a pair may be
FIRST, LAST = 12, 13  # the starts of the windows that count
HEAD, TAIL = 14, 15  # the places of a reach's first and last member; TAIL also of the last leader
LEAST, MOST, PREVIOUS, RUN, FREE_START, FREE_END = range(11, 17)  # of runs
VALUES, OTHER, SYMMETRIC = 12, 13, 14  # of pairs
BOUNDS = 11  # where in `data` a count's spans stand, each as members, least and most
COLUMNS = 17
HOT_PER_CAR = 4

LEADER, FOLLOWER = 1, 2
NO_GOAL, LEVELNESS, DISPLACEMENT = range(3)


class Board(NamedTuple):
    length: int
    form_count: int
    items: int
    levels: int  # the length of `costs`
    line: Integers  # the item at each place
    forms: Integers  # in the order in which they are asked
    values: Integers  # [form, item]: the load or value, with 0 for none
    data: Integers
    costs: Integers  # per level, and last the secondary goal
    best_costs: Integers
    best_line: Integers
    hot: Integers  # places at violations
    random: NDArray[np.uint64]


class Policy(NamedTuple):
    """Which moves are tried, and what each violation weighs when one is judged."""

    weights: Reals  # [form]
    hopes: Integers  # [form]: the most violations that one move is expected to mend
    recoverable: Reals  # [form]: room for the weighted hopes of the forms after it
    mix: Integers  # rows of `moves.SHAPE` and so on, drawn with equal chance
    mix_rows: int
    aimed: int  # the percentage of moves that begin at a violation
    batches: int  # the form whose values make the batches that moves respect


class Goal(NamedTuple):
    """A secondary goal. `drift[column, place]` sums `shares` over the items before it."""

    kind: int
    weight: float
    columns: int
    shares: Reals  # [item, column]
    drift: Reals
    targets: Reals  # [item]: its ideal place or rank
    pulls: Reals  # [item]: how much that matters


@inlined
def below(random: NDArray[np.uint64], bound: int) -> int:
    """A number in [0, bound), from the high half of a 64-bit linear congruential generator."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(random[0] >> np.uint64(33)) * bound) >> 31


@inlined
def field(board: Board, f: int, column: int) -> int:
    return int(board.forms[f * COLUMNS + column])


@inlined
def value(board: Board, f: int, place: int) -> int:
    """What the form would see of the car that now stands at `place`."""
    return int(board.values[f * board.items + board.line[place]])


@inlined
def capped(board: Board, f: int, excess: int) -> int:
    return min(max(excess, 0), field(board, f, CAP))

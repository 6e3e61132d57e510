"""Runs and pairs, which are read off the line each time."""

from satseq.engines.search.cache import inlined
from satseq.engines.search.kernel.layout import (
    FREE_END,
    FREE_START,
    LEAST,
    MOST,
    OTHER,
    PREVIOUS,
    RUN,
    SPAN,
    START,
    STOP,
    TABLE,
    VALUES,
    Board,
    capped,
    field,
    value,
)
from satseq.engines.search.kernel.moves import REVERSE, Move, seen, source


@inlined
def run_cost(board: Board, f: int, own: int, begin: int, end: int) -> int:
    """Of the run of the value `own` on [begin, end), and of the history's run if this one ends it."""
    cost, length, is_last = 0, end - begin, end == field(board, f, STOP)
    if begin == field(board, f, START) and field(board, f, PREVIOUS):
        if own == field(board, f, PREVIOUS):
            if field(board, f, FREE_START):
                return 0
            length += field(board, f, RUN)
        elif not field(board, f, FREE_START):
            cost = capped(board, f, field(board, f, LEAST) - field(board, f, RUN))
    if own and not is_last:
        cost += capped(board, f, field(board, f, LEAST) - length)
    if own and not (is_last and field(board, f, FREE_END)):
        cost += capped(board, f, length - field(board, f, MOST))
    return cost


@inlined
def runs_cost(board: Board, f: int, move: Move, low: int, high: int, done: int) -> tuple[int, int]:
    """Of the runs from `done` on that lie in [low, high) or next to it; and the next `done`."""
    stop, floor = field(board, f, STOP), max(done, field(board, f, START))
    place, cost = max(low - 1, floor), 0
    while place <= high and place < stop:
        own, begin = value(board, f, source(move, place)), place
        while own and begin > floor and value(board, f, source(move, begin - 1)) == own:
            begin -= 1
        place += 1
        while own and place < stop and value(board, f, source(move, place)) == own:
            place += 1
        cost += run_cost(board, f, own, begin, place)
        floor = place
    return cost, floor


@inlined
def pair_cost(board: Board, f: int, earlier: int, later: int) -> int:
    if not field(board, f, VALUES):
        return field(board, f, OTHER) * (earlier != later and earlier != 0 and later != 0)
    return int(board.data[field(board, f, TABLE) + earlier * field(board, f, VALUES) + later])


@inlined
def pairs_cost(board: Board, f: int, move: Move, low: int, high: int, done: int) -> tuple[int, int]:
    """Of the pairs that end from `done` on, in [low, high) or soon after it; and the next `done`."""
    within = field(board, f, SPAN)
    stop, cost = min(high + within, field(board, f, STOP)), 0
    for place in range(max(low, done), stop):
        later = value(board, f, source(move, place))
        for distance in range(1, within + 1):
            cost += pair_cost(board, f, seen(board, f, move, place - distance), later)
    return cost, max(done, stop)


@inlined
def neighbours_delta(board: Board, f: int, move: Move) -> int:
    """For pairs of neighbours, and a move that leaves the stretch's first and last car alone."""
    kind, i, m, p, j = move
    before, after = value(board, f, i - 1), value(board, f, j)
    first, last = value(board, f, i), value(board, f, j - 1)
    old = pair_cost(board, f, before, first) + pair_cost(board, f, last, after)
    if kind == REVERSE:
        return pair_cost(board, f, before, last) + pair_cost(board, f, first, after) - old
    left_end, right_begin = value(board, f, m - 1), value(board, f, p)
    new = pair_cost(board, f, before, right_begin) + pair_cost(board, f, left_end, after)
    if m == p:
        return new + pair_cost(board, f, last, first) - old - pair_cost(board, f, left_end, right_begin)
    middle_begin, middle_end = value(board, f, m), value(board, f, p - 1)
    old += pair_cost(board, f, left_end, middle_begin) + pair_cost(board, f, middle_end, right_begin)
    return new + pair_cost(board, f, last, middle_begin) + pair_cost(board, f, middle_end, first) - old

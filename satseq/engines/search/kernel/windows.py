"""Capacities and reaches. `data[TABLE + start]` is the load less the limit of the window from `start`.

Only windows that cross one of a move's cuts can change, so a move is judged in time proportional to the
windows' length, whatever its own.
"""

from satseq.engines.search.cache import inlined
from satseq.engines.search.kernel.layout import (
    FIRST,
    HEAD,
    LAST,
    SPAN,
    START,
    STOP,
    TABLE,
    TAIL,
    Board,
    capped,
    field,
    value,
)
from satseq.engines.search.kernel.moves import REVERSE, Move, cut, flip, keeps_middle, seen, source, stay


@inlined
def excess_at(board: Board, f: int, start: int) -> int:
    return int(board.data[field(board, f, TABLE) + start])


@inlined
def _shifted(board: Board, f: int, start: int, change: int) -> int:
    excess = excess_at(board, f, start)
    return capped(board, f, excess + change) - capped(board, f, excess)


@inlined
def swap_delta(board: Board, f: int, left: int, right: int) -> int:
    change = value(board, f, right) - value(board, f, left)
    if not change:
        return 0
    window, first, last = field(board, f, SPAN), field(board, f, FIRST), field(board, f, LAST)
    left_inside, right_inside = left >= field(board, f, START), right < field(board, f, STOP)
    delta = 0
    if left_inside:  # a window that holds both cars keeps its load
        for start in range(max(first, left - window + 1), min(last, left, right - window * right_inside) + 1):
            delta += _shifted(board, f, start, change)
    if right_inside:
        for start in range(
            max(first, left + 1 if left_inside else first, right - window + 1), min(last, right) + 1
        ):
            delta += _shifted(board, f, start, -change)
    return delta


@inlined
def reverse_delta(board: Board, f: int, i: int, j: int) -> int:
    """For a reversal inside the stretch."""
    window, first, last = field(board, f, SPAN), field(board, f, FIRST), field(board, f, LAST)
    delta = change = 0
    for depth in range(1, min(window, j - i)):  # how far a window reaches into the segment
        change += value(board, f, j - depth) - value(board, f, i + depth - 1)
        if first <= i + depth - window:
            delta += _shifted(board, f, i + depth - window, change)
        if j - depth <= last:
            delta += _shifted(board, f, j - depth, -change)
    return delta


@inlined
def exchange_delta(board: Board, f: int, move: Move) -> int:
    """For an exchange that is at least a window away from the stretch's ends."""
    window, delta, done = field(board, f, SPAN), 0, 0
    for index in range(4):
        border = cut(move, index, False)
        for start in range(max(done, border - window + 1), border):
            delta -= capped(board, f, excess_at(board, f, start))
        done = border
    # Slide from a window that the move leaves as it is: the one that ends at the cut, or the last one seen.
    start, excess = -1, 0
    for index in range(4):
        border = cut(move, index, True)
        if border - window > start:
            start = border - window
            excess = excess_at(board, f, source(move, start))
        while start < border - 1:
            excess += value(board, f, source(move, start + window)) - value(board, f, source(move, start))
            delta += capped(board, f, excess)
            start += 1
    return delta


@inlined
def windows_cost(board: Board, f: int, move: Move, low: int, high: int, done: int) -> tuple[int, int]:
    """Of the windows from `done` on that reach into [low, high) or across it; and the next `done`."""
    window = field(board, f, SPAN)
    first = max(done, low - window + 1, field(board, f, FIRST))
    stop = min(high, field(board, f, LAST) + 1)
    cost = 0
    if not move[4]:
        for start in range(first, stop):
            cost += capped(board, f, excess_at(board, f, start))
    elif first < stop:
        excess = excess_at(board, f, field(board, f, STOP))  # an empty window
        for place in range(first, stop + window - 1):
            excess += seen(board, f, move, place)
            if place >= first + window - 1:
                cost += capped(board, f, excess)
                excess -= seen(board, f, move, place - window + 1)
    return cost, max(done, stop)


@inlined
def _slide(board: Board, f: int, first: int, stop: int) -> None:
    """Work out the windows that start in [first, stop), each from the one before it."""
    window, table = field(board, f, SPAN), field(board, f, TABLE)
    excess = board.data[table + first - 1]
    inner_first, inner_last = field(board, f, START) + 1, field(board, f, STOP) - window
    for start in range(first, stop):
        if inner_first <= start <= inner_last:
            excess += value(board, f, start + window - 1) - value(board, f, start - 1)
        else:
            excess += seen(board, f, stay(), start + window - 1) - seen(board, f, stay(), start - 1)
        board.data[table + start] = excess


@inlined
def slide(board: Board, f: int, move: Move) -> None:
    """Bring the windows up to date, after the move."""
    shape, i, m, p, j = move
    window, start, stop = field(board, f, SPAN), field(board, f, START), field(board, f, STOP)
    if shape == REVERSE and start <= i and j <= stop and j - i > 2 * window:
        flip(board.data, field(board, f, TABLE) + i, field(board, f, TABLE) + j - window + 1)
        m, p = i, j  # only the windows across its ends are new
    elif not keeps_middle(move) or m + window > p:
        m = p = j
    for part in range(2 if m < p else 1):
        low, high = max(p if part else i, start), min(j if part else m, stop)
        if low < high or (low == high and shape == REVERSE):
            _slide(board, f, low - window + 1, high)


@inlined
def outer_members(board: Board, f: int, move: Move) -> tuple[int, int]:
    """The places of a reach's first and last member after the move. Members have no load."""
    head, tail, i, j = field(board, f, HEAD), field(board, f, TAIL), move[1], move[4]
    if i <= head < j:
        head = i
        while value(board, f, source(move, head)):
            head += 1
    if i <= tail < j:
        tail = j - 1
        while value(board, f, source(move, tail)):
            tail -= 1
    return head, tail


@inlined
def _free_windows(board: Board, f: int, head: int, tail: int) -> int:
    window = field(board, f, SPAN)
    return max(head - window + 1, 0) + max(board.length - tail - window, 0)


@inlined
def free_ends_delta(board: Board, f: int, move: Move) -> int:
    """A reach does not count the empty windows before its first member and after its last."""
    head, tail = field(board, f, HEAD), field(board, f, TAIL)
    if head < move[1] and move[4] <= tail:
        return 0
    new_head, new_tail = outer_members(board, f, move)
    return _free_windows(board, f, head, tail) - _free_windows(board, f, new_head, new_tail)

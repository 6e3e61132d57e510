"""The compiled inner loops.

A move rearranges the places [i, j). Only windows that cross one of its cuts can change the cost, so a move is
judged in time proportional to the windows' lengths, whatever its own.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satseq.engines.search.cache import compiled as _compiled, inlined as _inlined

Integers = NDArray[np.int64]

SWAP, REVERSE, ROTATE = 0, 1, 2
CAPACITY, REACH, EXCLUSION, SWITCH = 0, 1, 2, 3
# The columns of `Board.forms`. HEAD and TAIL are the places of a reach's first and last member.
KIND, LEVEL, PENALTY, WINDOW, FIRST, LAST, COST, DELTA, HEAD, TAIL = range(10)
_NEAR = 24
_FAR = 1000
_AIMED_PERCENT = 30
_NEAR_PERCENT = 20
_SWAP_PERCENT = 45
_REVERSE_PERCENT = 45


class Board(NamedTuple):
    """Places are shifted by `start`: before and after the new cars stand stand-ins for history and void."""

    line: Integers
    start: int
    stop: int
    forms: Integers  # sorted by level
    level_starts: Integers
    loads: Integers  # [form, class]: the load, membership or value
    excess: Integers  # [form, place]: the load less the limit of the window from there, or 1 where barred
    costs: Integers  # per level
    best_costs: Integers
    best_line: Integers
    hot: Integers  # places at violations
    random: NDArray[np.uint64]


@_inlined
def _at(index: int) -> int:
    """An unsigned index spares numba's test for negative ones."""
    return np.uint64(index)  # type: ignore[return-value]


@_inlined
def _below(random: NDArray[np.uint64], bound: int) -> int:
    """A number in [0, bound), from the high half of a 64-bit linear congruential generator."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(random[0] >> np.uint64(33)) * bound) >> 31


@_inlined
def _source(move: int, i: int, m: int, j: int, place: int) -> int:
    """Where the car stood that the move brings to `place`. A rotation brings [m, j) to the front."""
    if place < i or place >= j:
        return place
    if move == REVERSE:
        return i + j - 1 - place
    if move == SWAP:
        return j - 1 if place == i else i if place == j - 1 else place
    return place + m - i if place < i + j - m else place + m - j


@_inlined
def _load(board: Board, f: int, place: int) -> int:
    return int(board.loads[_at(f), _at(board.line[_at(place)])])


@_inlined
def _shifted(board: Board, f: int, start: int, change: int) -> int:
    excess = int(board.excess[_at(f), _at(start)])
    return max(excess + change, 0) - max(excess, 0)


@_inlined
def _swap_delta(board: Board, f: int, i: int, j: int, window: int, first: int, last: int) -> int:
    change = _load(board, f, j - 1) - _load(board, f, i)
    delta = 0
    if change:
        for start in range(max(first, i - window + 1), min(last, i, j - 1 - window) + 1):
            delta += _shifted(board, f, start, change)
        for start in range(max(first, i + 1, j - window), min(last, j - 1) + 1):
            delta += _shifted(board, f, start, -change)
    return delta


@_inlined
def _reverse_delta(board: Board, f: int, i: int, j: int, window: int, first: int, last: int) -> int:
    delta = change = 0
    for depth in range(1, min(window, j - i)):  # how far a window reaches into the segment
        change += _load(board, f, j - depth) - _load(board, f, i + depth - 1)
        if first <= i + depth - window:
            delta += _shifted(board, f, i + depth - window, change)
        if j - depth <= last:
            delta += _shifted(board, f, j - depth, -change)
    return delta


@_inlined
def _rotate_delta(board: Board, f: int, i: int, m: int, j: int, window: int, first: int, last: int) -> int:
    delta = 0
    done = first
    for cut in (i, m, j):
        for start in range(max(done, cut - window + 1), min(last + 1, cut)):
            delta -= max(int(board.excess[_at(f), _at(start)]), 0)
        done = max(done, cut)
    # Slide from a window that the move leaves as it is: the one that ends at the cut, or the last one seen.
    start, excess = i - window, int(board.excess[_at(f), _at(i - window)])
    for cut in (i, i + j - m, j):
        if cut - window > start:
            start = cut - window
            excess = int(board.excess[_at(f), _at(_source(ROTATE, i, m, j, start))])
        while start < cut - 1:
            excess -= _load(board, f, _source(ROTATE, i, m, j, start))
            excess += _load(board, f, _source(ROTATE, i, m, j, start + window))
            start += 1
            if first <= start <= last:
                delta += max(excess, 0)
    return delta


@_compiled
def _outer_members(board: Board, f: int, move: int, i: int, m: int, j: int) -> tuple[int, int]:
    """The places of a reach's first and last member after the move. Members have no load."""
    head, tail = int(board.forms[f, HEAD]), int(board.forms[f, TAIL])
    if i <= head < j:
        head = i
        while _load(board, f, _source(move, i, m, j, head)):
            head += 1
    if i <= tail < j:
        tail = j - 1
        while _load(board, f, _source(move, i, m, j, tail)):
            tail -= 1
    return head, tail


@_inlined
def _free_windows(board: Board, window: int, head: int, tail: int) -> int:
    """Empty windows before the first member and after the last, which a reach does not count."""
    return max(head - board.start - window + 1, 0) + max(board.stop - tail - window, 0)


@_inlined
def _differ(board: Board, f: int, left: int, right: int) -> int:
    before, after = _load(board, f, left), _load(board, f, right)
    return int(before != after and before >= 0 and after >= 0)


@_inlined
def _switch_delta(board: Board, f: int, move: int, i: int, m: int, j: int) -> int:
    delta = _differ(board, f, i - 1, _source(move, i, m, j, i)) - _differ(board, f, i - 1, i)
    delta += _differ(board, f, _source(move, i, m, j, j - 1), j) - _differ(board, f, j - 1, j)
    if move == ROTATE:
        delta += _differ(board, f, j - 1, i) - _differ(board, f, m - 1, m)
    elif move == SWAP and j - i > 2:
        delta += _differ(board, f, j - 1, i + 1) - _differ(board, f, i, i + 1)
        delta += _differ(board, f, j - 2, i) - _differ(board, f, j - 2, j - 1)
    return delta


@_compiled
def _exclusion_delta(board: Board, f: int, move: int, i: int, m: int, j: int) -> int:
    low, high = max(i, board.forms[f, FIRST]), min(j, board.forms[f, LAST] + 1)
    delta = 0
    for place in range(i, j, j - 1 - i) if move == SWAP else range(low, high, 1):
        if board.excess[f, place]:
            delta += _load(board, f, _source(move, i, m, j, place)) - _load(board, f, place)
    return delta


@_inlined
def _form_delta(board: Board, f: int, move: int, i: int, m: int, j: int) -> int:
    forms, row = board.forms, _at(f)
    if forms[row, KIND] == SWITCH:
        return _switch_delta(board, f, move, i, m, j)
    if forms[row, KIND] == EXCLUSION:
        return _exclusion_delta(board, f, move, i, m, j)
    window, first, last = forms[row, WINDOW], forms[row, FIRST], forms[row, LAST]
    if move == SWAP:
        delta = _swap_delta(board, f, i, j, window, first, last)
    elif move == REVERSE:
        delta = _reverse_delta(board, f, i, j, window, first, last)
    else:
        delta = _rotate_delta(board, f, i, m, j, window, first, last)
    if forms[row, KIND] == REACH and (i <= forms[row, HEAD] or forms[row, TAIL] < j):
        head, tail = _outer_members(board, f, move, i, m, j)
        delta += _free_windows(board, window, forms[row, HEAD], forms[row, TAIL])
        delta -= _free_windows(board, window, head, tail)
    return delta


@_inlined
def _judge(board: Board, move: int, i: int, m: int, j: int, allowance: int) -> int:
    """-1 to refuse the move, 0 if it is no worse, 1 if it is worse by no more than the allowance.

    The allowance is for the hard level while that has a cost, and then for the last one. Judging stops as
    soon as the forms not yet seen have too little cost to make up for the loss.
    """
    forms, levels = board.forms, len(board.costs)
    verdict, decided = 0, False
    # Hard forms that hold can only veto, so they are asked last.
    offset = int(board.costs[0] == 0)
    for step in range(offset, levels + offset):
        level = step if step < levels else 0
        decided = decided and step < levels
        slack = allowance if step == offset * (levels - 1) else 0
        delta, recoverable = 0, board.costs[level]
        for f in range(board.level_starts[level], board.level_starts[level + 1]):
            change = _form_delta(board, f, move, i, m, j) * forms[_at(f), PENALTY]
            forms[_at(f), DELTA] = change
            delta += change
            recoverable -= forms[_at(f), COST]
            if delta - recoverable > slack and not decided:
                return -1
        if delta and not decided:
            verdict, decided = int(delta > 0), True
    return verdict


@_inlined
def _flip(line: Integers, i: int, j: int) -> None:
    for step in range((j - i) // 2):
        left, right = _at(i + step), _at(j - 1 - step)
        line[left], line[right] = line[right], line[left]


@_inlined
def _slide(board: Board, f: int, low: int, high: int) -> None:
    """Work out the windows that start in [low, high) again."""
    window, excess = board.forms[f, WINDOW], board.excess[f, low - 1]
    for start in range(low, high):
        excess += _load(board, f, start + window - 1) - _load(board, f, start - 1)
        board.excess[_at(f), _at(start)] = excess


@_compiled
def _apply(board: Board, move: int, i: int, m: int, j: int) -> None:
    """Make a move that `_judge` has just accepted."""
    forms, line = board.forms, board.line
    for f in range(len(forms)):
        forms[f, COST] += forms[f, DELTA]
        board.costs[forms[f, LEVEL]] += forms[f, DELTA]
        if forms[f, KIND] == REACH:
            forms[f, HEAD], forms[f, TAIL] = _outer_members(board, f, move, i, m, j)
    if move == SWAP:
        line[i], line[j - 1] = line[j - 1], line[i]
    else:
        if move == ROTATE:
            _flip(line, i, m)
            _flip(line, m, j)
        _flip(line, i, j)
    for f in range(len(forms)):
        window = forms[f, WINDOW]
        if forms[f, KIND] > REACH or (move == SWAP and _load(board, f, i) == _load(board, f, j - 1)):
            continue
        if move == SWAP and j - i > window:
            _slide(board, f, i - window + 1, i + 1)
            _slide(board, f, j - window, j)
        else:
            _slide(board, f, i - window + 1, j)


@_compiled
def _find_hot(board: Board) -> int:
    """List a random place in each violated window of the most important level that has a cost."""
    count, level = 0, 0
    while level < len(board.costs) - 1 and not board.costs[level]:
        level += 1
    level += _below(board.random, len(board.costs) - level) if board.costs[0] == 0 else 0
    for f in range(board.level_starts[level], board.level_starts[level + 1]):
        kind, window = board.forms[f, KIND], board.forms[f, WINDOW]
        first, last = board.forms[f, FIRST], board.forms[f, LAST]
        if kind == REACH:
            first, last = max(first, board.forms[f, HEAD]), min(last, board.forms[f, TAIL])
        for start in range(first, last + 1 if board.forms[f, COST] else first):
            if kind == SWITCH:
                violated = _differ(board, f, start, start + 1) > 0
            else:
                violated = board.excess[_at(f), _at(start)] > 0 and (
                    kind <= REACH or _load(board, f, start) > 0
                )
            if violated and count < len(board.hot):
                board.hot[count] = min(max(start + _below(board.random, window), board.start), board.stop - 1)
                count += 1
    return count


@_inlined
def _draw(board: Board, hot: int, reach: int) -> tuple[int, int, int, int]:
    """A random move with i < m < j, or with j - i < 2 for none."""
    random, length = board.random, board.stop - board.start
    aimed = hot > 0 and _below(random, 100) < _AIMED_PERCENT
    here = int(board.hot[_below(random, hot)]) if aimed else board.start + _below(random, length)
    dice = _below(random, 100)
    move = SWAP if dice < _SWAP_PERCENT else REVERSE if dice < _SWAP_PERCENT + _REVERSE_PERCENT else ROTATE
    if _below(random, 100) < _NEAR_PERCENT:
        reach = min(reach, _NEAR)
    elif move != SWAP:
        reach = min(reach, _FAR)
    low, high = max(board.start, here - reach), min(board.stop, here + reach + 1)
    there = low + _below(random, high - low)
    i, j = min(here, there), max(here, there) + 1
    m = i + 1
    if move == ROTATE:
        block = 1 + _below(random, min(j - i - 1, 1 + _below(random, 12)))
        m = i + block if here == i else j - block
    elif move == SWAP and board.line[_at(i)] == board.line[_at(j - 1)]:
        j = i
    return move, i, m, j


@_compiled
def _keep_if_better(board: Board) -> None:
    level = 0
    while level < len(board.costs) - 1 and board.costs[level] == board.best_costs[level]:
        level += 1
    if board.costs[level] < board.best_costs[level]:
        for level in range(len(board.costs)):
            board.best_costs[level] = board.costs[level]
        for place in range(len(board.line)):
            board.best_line[place] = board.line[place]


@_compiled
def walk(board: Board, moves: int, heat: float, unit: int) -> int:
    """Take every move that is no worse, and one that is worse by k units with the chance `heat` to the k.

    Stops early at cost 0. Returns the number of moves judged, which leaves out those that change nothing.
    """
    length = board.stop - board.start
    threshold = int(heat * 2**30)
    judged = 0
    for _ in range(max(1, moves // max(length, 200))):
        total = 0
        for cost in board.costs:
            total += cost
        if total == 0:
            break
        hot = _find_hot(board)
        for _ in range(max(length, 200)):
            move, i, m, j = _draw(board, hot, length)
            if j - i < 2:
                continue
            judged += 1
            allowance = 0
            while _below(board.random, 2**30) < threshold:
                allowance += unit
            verdict = _judge(board, move, i, m, j, allowance)
            if verdict > 0:
                _keep_if_better(board)
            if verdict >= 0:
                _apply(board, move, i, m, j)
    _keep_if_better(board)
    return judged


@_compiled
def smooth(board: Board, shares: NDArray[np.float64], drift: NDArray[np.float64], moves: int) -> float:
    """Take short moves that cost no more and lower Monden's measure, or keep it. Returns the gain.

    `shares[class, option]` is the option's bit less its rate; `drift[place]` sums that over the cars before.
    """
    gain = 0.0
    for _ in range(moves):
        move, i, m, j = _draw(board, 0, 4 << _below(board.random, 5))
        if j - i < 2 or _judge(board, move, i, m, j, 0) < 0:
            continue
        change = 0.0
        for option in range(shares.shape[1]):
            level = drift[i, option]
            for place in range(i, j - 1):
                level += shares[board.line[_source(move, i, m, j, place)], option]
                change += level * level - drift[place + 1, option] ** 2
        if change < 1e-9:
            gain -= change
            _apply(board, move, i, m, j)
            for place in range(i, j - 1):
                for option in range(shares.shape[1]):
                    drift[place + 1, option] = drift[place, option] + shares[board.line[place], option]
    return gain

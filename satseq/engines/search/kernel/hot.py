"""Find the places at violations, which moves are aimed at."""

from satseq.engines.search.cache import inlined
from satseq.engines.search.kernel.layout import (
    BLOCKS,
    COST,
    FIRST,
    FOLLOWER,
    HEAD,
    HOT_PER_CAR,
    KIND,
    LAST,
    LEVEL,
    PAIRS,
    PLACEMENT,
    PREFIXES,
    REACH,
    RUNS,
    SPAN,
    START,
    STOP,
    TAIL,
    Board,
    below,
    field,
    value,
)
from satseq.engines.search.kernel.moves import stay
from satseq.engines.search.kernel.neighbours import pairs_cost, run_cost
from satseq.engines.search.kernel.positions import placement_cost, span_at, span_cost
from satseq.engines.search.kernel.windows import excess_at


@inlined
def _add(board: Board, count: int, place: int, low: int, high: int) -> int:
    if count == HOT_PER_CAR * board.length:
        return count
    board.hot[count] = min(max(place, low), high - 1)
    return count + 1


@inlined
def _hot_windows(board: Board, f: int, count: int, low: int, high: int) -> int:
    window, first, last = field(board, f, SPAN), field(board, f, FIRST), field(board, f, LAST)
    if field(board, f, KIND) == REACH:
        first, last = max(first, field(board, f, HEAD)), min(last, field(board, f, TAIL))
    for start in range(max(first, low - window + 1), min(last + 1, high)):
        if excess_at(board, f, start) > 0:
            count = _add(board, count, start + below(board.random, window), low, high)
    return count


@inlined
def _hot_places(board: Board, f: int, count: int, low: int, high: int) -> int:
    kind, begin = field(board, f, KIND), low
    for place in range(low, high):
        hot, own = place, value(board, f, place)
        if kind == RUNS:
            if place + 1 < high and value(board, f, place + 1) == own:
                continue
            violated = run_cost(board, f, own, begin, place + 1) > 0
            hot, begin = begin + below(board.random, place + 2 - begin), place + 1
        elif kind == PAIRS:
            violated = pairs_cost(board, f, stay(), place, place + 1 - field(board, f, SPAN), place)[0] > 0
            hot -= below(board.random, 2) if violated else 0
        elif kind == PLACEMENT:
            violated = placement_cost(board, f, board.line[place], place) > 0
        elif BLOCKS <= kind <= PREFIXES:
            span = span_at(board, f, place)
            # Taking this car's place helps: it is a member where there are too many, or the reverse.
            violated = span >= 0 and span_cost(board, f, span, 0) > 0
            violated = violated and span_cost(board, f, span, 1 - 2 * own) <= span_cost(board, f, span, 0)
        else:
            violated = place == field(board, f, TAIL) or (place < field(board, f, TAIL) and own == FOLLOWER)
        if violated:
            count = _add(board, count, hot, low, high)
    return count


@inlined
def find_hot(board: Board, low: int, high: int) -> int:
    """List places of [low, high): at the hard violations, or else at those of a random level with a cost."""
    count, level, levels = 0, 0, board.levels - 1
    while level < levels - 1 and not board.costs[level]:
        level += 1
    level += below(board.random, levels - level) if level else 0
    for f in range(board.form_count):
        if field(board, f, LEVEL) == level and field(board, f, COST):
            first, stop = max(low, field(board, f, START)), min(high, field(board, f, STOP))
            if first >= stop:
                continue
            if field(board, f, KIND) <= REACH:
                count = _hot_windows(board, f, count, first, stop)
            else:
                count = _hot_places(board, f, count, first, stop)
    return count

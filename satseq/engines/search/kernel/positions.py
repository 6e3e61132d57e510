"""Forms that depend on the place itself: counts, placements and precedences.

For a count, `data[TABLE + place]` is the block that holds the place or the prefix that ends with it, or -1.
For a placement, an item's value is its first place, and `data[TABLE + item]` its last.
"""

from satseq.engines.search.cache import inlined
from satseq.engines.search.kernel.layout import (
    BOUNDS,
    FOLLOWER,
    LEADER,
    START,
    STOP,
    TABLE,
    TAIL,
    Board,
    capped,
    field,
    value,
)
from satseq.engines.search.kernel.moves import Move, changed, keeps_middle, source


@inlined
def span_at(board: Board, f: int, place: int) -> int:
    return int(board.data[field(board, f, TABLE) + place])


@inlined
def span_cost(board: Board, f: int, span: int, more: int) -> int:
    row = field(board, f, BOUNDS) + 3 * span
    members = board.data[row] + more
    return capped(board, f, max(board.data[row + 1] - members, members - board.data[row + 2]))


@inlined
def _recounted(board: Board, f: int, span: int, more: int, commit: bool) -> int:
    if span < 0 or not more:
        return 0
    if commit:
        board.data[field(board, f, BOUNDS) + 3 * span] += more
        return 0
    return span_cost(board, f, span, more) - span_cost(board, f, span, 0)


@inlined
def blocks_delta(board: Board, f: int, move: Move, commit: bool) -> int:
    """With `commit`, the counts are changed instead. The move must not have been made yet."""
    delta, span, more = 0, -1, 0
    i, j = move[1], move[4]
    if (
        field(board, f, START) <= i
        and j <= field(board, f, STOP)
        and span_at(board, f, i) == span_at(board, f, j - 1) >= 0
    ):
        return 0
    for part in range(2):
        low, high = changed(board, f, move, part)
        for place in range(low, high):
            if span_at(board, f, place) != span:
                delta += _recounted(board, f, span, more, commit)
                span, more = span_at(board, f, place), 0
            more += value(board, f, source(move, place)) - value(board, f, place)
    return delta + _recounted(board, f, span, more, commit)


@inlined
def prefixes_delta(board: Board, f: int, move: Move, commit: bool, enough: float) -> int:
    """As `blocks_delta`. It may stop once the change is above `enough`."""
    delta = more = 0
    place, stop = max(move[1], field(board, f, START)), field(board, f, STOP)
    while place < stop and (more or place < move[4]) and delta <= enough:
        if not more and keeps_middle(move) and move[2] <= place < move[3]:
            place = move[3]
            continue
        more += value(board, f, source(move, place)) - value(board, f, place)
        delta += _recounted(board, f, span_at(board, f, place), more, commit)
        place += 1
    return delta


@inlined
def placement_cost(board: Board, f: int, item: int, place: int) -> int:
    early = board.values[f * board.items + item] - place
    late = place - board.data[field(board, f, TABLE) + item]
    return capped(board, f, max(early, 0) + max(late, 0))


@inlined
def placement_delta(board: Board, f: int, move: Move) -> int:
    delta = 0
    for part in range(2):
        low, high = changed(board, f, move, part)
        for place in range(low, high):
            delta += placement_cost(board, f, board.line[source(move, place)], place)
            delta -= placement_cost(board, f, board.line[place], place)
    return delta


@inlined
def last_leader(board: Board, f: int, move: Move) -> int:
    """Its place after the move, or the stretch's start if there is none."""
    _, i, m, p, j = move
    last, place = field(board, f, TAIL), min(j, field(board, f, STOP)) - 1
    if last >= j:
        return last
    while place > field(board, f, START) and value(board, f, source(move, place)) != LEADER:
        if place > last and place < i:
            place = last
        elif place > last and keeps_middle(move) and m <= place < p:
            place = max(last, m - 1)
        else:
            place -= 1
    return max(place, field(board, f, START))


@inlined
def precedence_delta(board: Board, f: int, move: Move) -> int:
    old, new = field(board, f, TAIL), last_leader(board, f, move)
    delta = 0
    for part in range(2):
        low, high = changed(board, f, move, part)
        for place in range(low, min(high, old)):
            delta += int(value(board, f, source(move, place)) == FOLLOWER) - int(
                value(board, f, place) == FOLLOWER
            )
    for place in range(min(old, new), max(old, new)):
        delta += (1 if new > old else -1) * (value(board, f, source(move, place)) == FOLLOWER)
    return delta

"""What a move does to one form, whatever its kind."""

from satseq.engines.search.cache import inlined
from satseq.engines.search.kernel.layout import (
    BLOCKS,
    COLUMNS,
    COST,
    HEAD,
    KIND,
    PAIRS,
    PLACEMENT,
    PRECEDENCE,
    PREFIXES,
    REACH,
    RUNS,
    SPAN,
    START,
    STOP,
    SYMMETRIC,
    TAIL,
    Board,
    field,
    value,
)
from satseq.engines.search.kernel.moves import REVERSE, SWAP, Move, changed, cut, stay
from satseq.engines.search.kernel.neighbours import neighbours_delta, pairs_cost, runs_cost
from satseq.engines.search.kernel.positions import (
    blocks_delta,
    last_leader,
    placement_delta,
    precedence_delta,
    prefixes_delta,
)
from satseq.engines.search.kernel.windows import (
    exchange_delta,
    free_ends_delta,
    outer_members,
    reverse_delta,
    slide,
    swap_delta,
    windows_cost,
)

_NOTHING_DONE = -(2**62)


@inlined
def _delta_nearby(board: Board, f: int, move: Move, at_cuts: bool) -> int:
    """The cost after the move less that before it, around its cuts or else on all that it changes."""
    kind, delta = field(board, f, KIND), 0
    for side in range(0 if field(board, f, COST) or kind == REACH else 1, 2):
        done, made = _NOTHING_DONE, move if side else stay()
        for index in range(4 if at_cuts else 2):
            if at_cuts:
                low = high = cut(move, index, side == 1)
            else:
                low, high = changed(board, f, move, index)
                if low >= high:
                    continue
            if kind == RUNS:
                cost, done = runs_cost(board, f, made, low, high, done)
            elif kind == PAIRS:
                cost, done = pairs_cost(board, f, made, low, high, done)
            else:
                cost, done = windows_cost(board, f, made, low, high, done)
            delta += cost if side else -cost
    return delta


@inlined
def form_delta(board: Board, f: int, move: Move, room: float, weight: float) -> int:
    """The change in violations. Once its `weight` is known to pass `room`, it need not be exact."""
    kind, start, stop = field(board, f, KIND), field(board, f, START), field(board, f, STOP)
    shape, i, _, _, j = move
    if j <= start or stop <= i:
        return 0
    at_cuts, delta = start <= i and j <= stop, 0
    if kind <= REACH:
        delta = free_ends_delta(board, f, move) if kind == REACH else 0
        if shape == SWAP:
            return delta + swap_delta(board, f, i, j - 1)
        if shape == REVERSE and at_cuts:
            return delta + reverse_delta(board, f, i, j)
        if start <= i - field(board, f, SPAN) and j + field(board, f, SPAN) <= stop:
            return delta + exchange_delta(board, f, move)
    elif kind == PLACEMENT:
        return placement_delta(board, f, move)
    elif shape == SWAP and value(board, f, i) == value(board, f, j - 1):
        return 0
    elif kind == BLOCKS:
        return blocks_delta(board, f, move, False)
    elif kind == PREFIXES:
        return prefixes_delta(board, f, move, False, room / weight + field(board, f, COST) + 1)
    elif kind == PRECEDENCE:
        return precedence_delta(board, f, move)
    elif kind == PAIRS:
        at_cuts = at_cuts and (shape != REVERSE or field(board, f, SYMMETRIC) == 1)
        if at_cuts and field(board, f, SPAN) == 1 and start < i and j < stop:
            return neighbours_delta(board, f, move)
    return delta + _delta_nearby(board, f, move, at_cuts)


@inlined
def is_touched(board: Board, f: int, move: Move) -> bool:
    shape, i, _, _, j = move
    if j <= field(board, f, START) or field(board, f, STOP) <= i:
        return False
    return shape != SWAP or value(board, f, i) != value(board, f, j - 1)


@inlined
def before_move(board: Board, f: int, move: Move) -> None:
    """Bring up to date what is worked out from the old line and the move."""
    kind = field(board, f, KIND)
    if kind == REACH:
        board.forms[f * COLUMNS + HEAD], board.forms[f * COLUMNS + TAIL] = outer_members(board, f, move)
    elif kind == BLOCKS:
        blocks_delta(board, f, move, True)
    elif kind == PREFIXES:
        prefixes_delta(board, f, move, True, 0.0)
    elif kind == PRECEDENCE:
        board.forms[f * COLUMNS + TAIL] = last_leader(board, f, move)


@inlined
def after_move(board: Board, f: int, move: Move) -> None:
    if field(board, f, KIND) <= REACH:
        slide(board, f, move)

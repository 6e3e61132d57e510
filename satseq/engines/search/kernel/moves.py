"""Moves, and how they are drawn.

A move (kind, i, m, p, j) rearranges the places [i, j). It reverses them, with m = p = j, or it exchanges the
blocks [i, m) and [p, j). A swap is the exchange of two single cars.
"""

from satseq.engines.search.cache import inlined
from satseq.engines.search.kernel.layout import (
    PAST,
    PAST_SIZE,
    START,
    STOP,
    Board,
    Integers,
    Policy,
    below,
    field,
    value,
)

Move = tuple[int, int, int, int, int]

SWAP, REVERSE, EXCHANGE = range(3)
# Further shapes to draw, all of them exchanges: one block moves, or two of equal or of any length.
INSERT, EQUAL_BLOCKS, ANY_BLOCKS = range(2, 5)
SHAPE, DISTANCE, BLOCK, IN_BATCHES = range(4)  # the columns of `Policy.mix`
MIX_COLUMNS = 4
_LONGEST_BATCH = 40


@inlined
def stay() -> Move:
    return EXCHANGE, 0, 0, 0, 0


@inlined
def source(move: Move, place: int) -> int:
    """Where the car stood that the move brings to `place`."""
    kind, i, m, p, j = move
    if place < i or place >= j:
        return place
    if kind == REVERSE:
        return i + j - 1 - place
    if place < i + j - p:
        return place + p - i
    return place + m - j if place >= j - m + i else place + m - i - j + p


@inlined
def seen(board: Board, f: int, move: Move, place: int) -> int:
    """What the form sees at any place after the move: a car of its stretch, of the history, or none."""
    age = field(board, f, START) - 1 - place
    if age >= 0:
        return int(board.data[field(board, f, PAST) + age]) if age < field(board, f, PAST_SIZE) else 0
    return value(board, f, source(move, place)) if place < field(board, f, STOP) else 0


@inlined
def keeps_middle(move: Move) -> bool:
    kind, i, m, p, j = move
    return kind != REVERSE and m - i == j - p


@inlined
def changed(board: Board, f: int, move: Move, part: int) -> tuple[int, int]:
    """Part 0 or 1 of the places of the form's stretch that get another car. It may be empty."""
    _, i, m, p, j = move
    if keeps_middle(move):
        low, high = (p, j) if part else (i, m)
    else:
        low, high = (j, j) if part else (i, j)
    return max(low, field(board, f, START)), min(high, field(board, f, STOP))


@inlined
def cut(move: Move, index: int, after: bool) -> int:
    """The move's four cuts in order, before or after it. Only there do cars get new neighbours."""
    _, i, m, p, j = move
    if index == 0 or index == 3:
        return j if index else i
    if after:
        return i + j - p if index == 1 else j - m + i
    return m if index == 1 else p


@inlined
def flip(line: Integers, i: int, j: int) -> None:
    for step in range((j - i) // 2):
        left, right = i + step, j - 1 - step
        line[left], line[right] = line[right], line[left]


@inlined
def rearrange(line: Integers, move: Move) -> None:
    kind, i, m, p, j = move
    if keeps_middle(move):
        for step in range(m - i):
            left, right = i + step, p + step
            line[left], line[right] = line[right], line[left]
        return
    for index in range(0 if kind == REVERSE else 3):
        flip(line, cut(move, index, False), cut(move, index + 1, False))
    flip(line, i, j)


@inlined
def _batch_edge(board: Board, f: int, place: int, step: int, end: int) -> int:
    """The last place of the batch at `place`, in the direction of `step`, up to `end`."""
    own = value(board, f, place)
    for _ in range(min(_LONGEST_BATCH, (end - place) * step)):
        if value(board, f, place + step) != own:
            break
        place += step
    return place


@inlined
def draw(board: Board, policy: Policy, hot: int, low: int, high: int) -> Move:
    """A random move within [low, high), or one with j - i < 2 for none."""
    random, mix = board.random, policy.mix
    row = MIX_COLUMNS * below(random, policy.mix_rows)
    aimed = hot > 0 and below(random, 100) < policy.aimed
    here = int(board.hot[below(random, hot)]) if aimed else low + below(random, high - low)
    nearest = max(low, here - mix[row + DISTANCE])
    there = nearest + below(random, min(high, here + mix[row + DISTANCE] + 1) - nearest)
    i, j, shape = min(here, there), max(here, there) + 1, mix[row + SHAPE]
    if shape == SWAP:
        return SWAP, i, i + 1, j - 1, i if board.line[i] == board.line[j - 1] else j
    dice = below(random, 256)
    in_batches, on_left = mix[row + IN_BATCHES], here == i
    if in_batches and dice & 3:
        i = _batch_edge(board, policy.batches, i, -1, low)
    if in_batches and dice & 12:
        j = _batch_edge(board, policy.batches, j - 1, 1, high - 1) + 1
    if shape == REVERSE:
        return REVERSE, i, j, j, j
    left = 1 + below(random, 1 + below(random, mix[row + BLOCK]))
    right = 1 + below(random, mix[row + BLOCK]) if shape == ANY_BLOCKS else left
    if in_batches and dice & 48:
        left = _batch_edge(board, policy.batches, i, 1, j - 1) + 1 - i
    if in_batches and dice & 192:
        right = j - _batch_edge(board, policy.batches, j - 1, -1, i)
    if shape == INSERT:
        m = min(i + left, j - 1) if on_left else max(j - right, i + 1)
        return EXCHANGE, i, m, m, j
    if shape == EQUAL_BLOCKS:
        left = right = left if on_left else right
    return EXCHANGE, i, i + left, j - right, j if left + right <= j - i else i

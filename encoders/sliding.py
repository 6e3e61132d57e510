"""Constraints on every window of a row, sharing work between windows that overlap.

Short windows get direct clauses, each one once: no bound + 1 literals within a window's length are all true.
For long ones the row is cut into blocks of the window's length. Each window is then a suffix of one block
and a prefix of the next, so two unary counters per block serve all of its windows. The blocks are the idea
of the duplex encoding (Fazekas, Sinnl, Biere and Parragh, 2020) and of the staircase encoding SCL (Truong,
Kieu and To, 2025).
"""

from itertools import combinations
from math import comb

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cnf_out.formula import FALSE, Formula, Literals
from encoders.cardinality import at_most, at_most_template
from encoders.names import DEFAULT_ENCODING
from encoders.prefix import PrefixCounter

_DIRECT_SURPLUS = 1.3  # direct clauses need no variables, so there may be this many times as many
_LONG_WINDOW = 64  # past this, sharing always wins and the network is not even drafted
_LONGEST_PLAIN_CLAUSE = 16  # literals; a longer window's "one of these" takes two, which are new variables


def windows(rows: Literals, length: int) -> Literals:
    """A view with one more axis: the literals of each full window."""
    return sliding_window_view(rows, length, axis=-1)


def shared_size(length: int, bound: int) -> int:
    """About how many clauses each window costs when shared."""
    return 4 * bound * (length - bound) // length + min(bound, length - bound) + 2


def sliding_at_most(formula: Formula, rows: Literals, length: int, bound: int, encoding: str) -> None:
    """Every `length` consecutive literals of each row hold at most `bound` true ones."""
    window_count = rows.shape[1] - length + 1
    if window_count <= 0 or bound >= length:
        return
    shares = bound > 0 and encoding == DEFAULT_ENCODING and window_count > 1
    if bound == 0:
        formula.add(-rows)
    elif shares and _direct_pays(length, bound, window_count):
        _direct_at_most(formula, rows, length, bound)
    elif shares and _sharing_pays(length, bound, window_count):
        _shared_at_most(formula, rows, length, bound)
    else:
        at_most(formula, windows(rows, length), bound, encoding)


def _direct_pays(length: int, bound: int, window_count: int) -> bool:
    """Whether direct clauses are about as few as a network for each window, or shared counters, take."""
    if length > _LONG_WINDOW:
        return False
    direct = comb(length - 1, bound) * (window_count - 1) + comb(length, bound + 1)
    alone = at_most_template(length, bound, DEFAULT_ENCODING).size
    return direct <= _DIRECT_SURPLUS * window_count * min(alone, shared_size(length, bound))


def _direct_at_most(formula: Formula, rows: Literals, length: int, bound: int) -> None:
    """Forbid each bound + 1 literals that fit in a window.

    Each such clause is written once, from its first literal. Past the row's end stands FALSE.
    """
    offsets = np.array([(0, *others) for others in combinations(range(1, length), bound)])
    formula.expect(len(rows) * (rows.shape[1] - length) * len(offsets))
    padded = np.pad(rows, ((0, 0), (0, length - 1)), constant_values=FALSE)
    formula.add_rows(-windows(padded, length)[..., offsets])


def _sharing_pays(length: int, bound: int, window_count: int) -> bool:
    """Whether counters on blocks take fewer clauses than a network for each window."""
    shared = shared_size(length, bound) * (window_count + 2 * length)
    if length > _LONG_WINDOW:
        # A network has about n log² k clauses.
        alone = length * (1 + min(bound, length - bound).bit_length() ** 2)
    else:
        alone = at_most_template(length, bound, DEFAULT_ENCODING).size
    return shared < window_count * alone


def _blocks(rows: Literals, length: int) -> Literals:
    """Rows as (row, block, place), padded with FALSE so that the last full window has a next block."""
    count = rows.shape[1] // length + 1
    padded = np.full((len(rows), count * length), FALSE, np.int32)
    padded[:, : rows.shape[1]] = rows
    return padded.reshape(len(rows), count, length)


def _shared_at_most(formula: Formula, rows: Literals, length: int, bound: int) -> None:
    """Count each block from both ends, and bound the sum of each suffix and the prefix that follows it."""
    blocks = _blocks(rows, length)
    sizes = np.arange(length + 1)
    # A count below `low` cannot pass the bound whatever the rest of the window holds.
    low = np.maximum(bound - (length - sizes), 0)
    high = np.minimum(sizes, bound)
    suffixes = PrefixCounter(formula, blocks[:, :-1, ::-1].reshape(-1, length), low, high, exact=False)
    prefixes = PrefixCounter(formula, blocks[:, 1:].reshape(-1, length), low, high, exact=False)
    size, count = suffixes.cells()
    formula.add(-suffixes.at_least(size, count), -prefixes.at_least(length - size, bound + 1 - count))


def sliding_any(formula: Formula, rows: Literals, length: int) -> Literals:
    """For each full window, a few literals of which one can be true only if one of the window's is."""
    if length <= _LONGEST_PLAIN_CLAUSE:
        return windows(rows, length)
    blocks = _blocks(rows, length)
    in_suffix = any_from_here(formula, blocks).reshape(len(rows), -1)
    in_prefix = any_so_far(formula, blocks).reshape(len(rows), -1)
    starts = np.arange(rows.shape[1] - length + 1)
    return np.stack([in_suffix[:, starts], in_prefix[:, starts + length - 1]], axis=-1)


def any_so_far(formula: Formula, rows: Literals) -> Literals:
    """Literals equivalent to "one of the row's literals up to here is true"."""
    so_far = np.concatenate([rows[..., :1], formula.new_variables(*rows[..., 1:].shape)], axis=-1)
    formula.add(-rows[..., 1:], so_far[..., 1:])
    formula.add(-so_far[..., :-1], so_far[..., 1:])
    formula.add(-so_far[..., 1:], so_far[..., :-1], rows[..., 1:])
    return so_far


def any_from_here(formula: Formula, rows: Literals) -> Literals:
    """Literals equivalent to "one of the row's literals from here on is true"."""
    return any_so_far(formula, rows[..., ::-1])[..., ::-1]

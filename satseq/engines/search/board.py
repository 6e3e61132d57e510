"""Lay a problem and a line out as the arrays that the kernel works on."""

from collections.abc import Sequence

import numpy as np

from satseq.engines.search import kernel
from satseq.engines.search.kernel import Board, Integers
from satseq.errors import LimitError
from satseq.lowering.forms import (
    Capacity,
    Exclusion,
    Fixed,
    Problem,
    Reach,
    Switch,
    as_windows,
    utilisation,
    worst_cost,
)

_MAX_CELLS = 60_000_000


def board_of(problem: Problem, line: Sequence[int], seed: int) -> Board:
    """Fixed costs are left out."""
    # Tight forms refuse the most moves, so they are asked first.
    forms = sorted(
        (form for form in problem.forms if not isinstance(form, Fixed)),
        key=lambda form: (form.level, not isinstance(form, Switch), -utilisation(form, problem)),
    )
    windows = [as_windows(form, problem) for form in forms if isinstance(form, Capacity | Reach)]
    classes, length = len(problem.classes), problem.length
    start = 1 + max((form.window for form in windows), default=1)
    if len(forms) * (length + 3 * start + classes) > _MAX_CELLS:
        raise LimitError(f"local search is limited to {_MAX_CELLS:,} pairs of a rule and a car")
    if sum(worst_cost(form, problem) for form in forms) >= 2**62:
        raise LimitError("the weights and penalties are too large for local search's 64-bit sums")

    # Class `classes + k` stands for the car at shifted place k < start, and the last class for no car.
    padded = np.concatenate([classes + np.arange(start), line, np.full(start, classes + start)])
    levels = np.array([form.level for form in forms], np.int64)
    board = Board(
        line=padded.astype(np.int64),
        start=start,
        stop=start + length,
        forms=np.zeros((len(forms), 10), np.int64),
        level_starts=np.searchsorted(levels, np.arange(problem.levels + 2)).astype(np.int64),
        loads=np.zeros((len(forms), classes + start + 1), np.int64),
        excess=np.zeros((len(forms), len(padded)), np.int64),
        costs=np.zeros(problem.levels + 1, np.int64),
        best_costs=np.zeros(problem.levels + 1, np.int64),
        best_line=padded.astype(np.int64),
        hot=np.zeros(4 * length, np.int64),
        random=np.array([(seed + 1) * 0x9E3779B97F4A7C15 % 2**64], np.uint64),
    )
    for row, form in enumerate(forms):
        if isinstance(form, Switch):
            amount = _set_switch(board, row, form)
        elif isinstance(form, Exclusion):
            amount = _set_exclusion(board, row, form)
        else:
            amount = _set_windows(board, row, as_windows(form, problem))
            if isinstance(form, Reach):
                amount -= _set_free_ends(board, row, form)
        board.forms[row, [kernel.LEVEL, kernel.PENALTY, kernel.COST]] = (
            form.level,
            form.penalty,
            amount * form.penalty,
        )
        board.costs[form.level] += amount * form.penalty
    board.best_costs[:] = board.costs
    return board


def best_line(board: Board) -> list[int]:
    line: list[int] = board.best_line[board.start : board.stop].tolist()
    return line


def _set_shape(board: Board, row: int, kind: int, window: int, first: int, last: int) -> None:
    columns = [kernel.KIND, kernel.WINDOW, kernel.FIRST, kernel.LAST]
    board.forms[row, columns] = kind, window, board.start + first, board.start + last


def _line_loads(board: Board, row: int) -> Integers:
    loads: Integers = board.loads[row, board.line]
    return loads


def _set_windows(board: Board, row: int, form: Capacity) -> int:
    _set_shape(board, row, kernel.CAPACITY, form.window, form.first, form.last)
    board.loads[row, list(form.loads)] = list(form.loads.values())
    board.loads[row, -1 - len(form.past) : -1] = form.past
    sums = np.concatenate([[0], np.cumsum(_line_loads(board, row))])
    board.excess[row, : len(sums) - form.window] = sums[form.window :] - sums[: -form.window] - form.limit
    return int(np.maximum(board.excess[row, board.start + form.first : board.start + form.last + 1], 0).sum())


def _set_free_ends(board: Board, row: int, form: Reach) -> int:
    members = np.flatnonzero(_line_loads(board, row)[board.start : board.stop] == 0)
    head = members[0] if form.since is None else -1 - form.since
    columns = [kernel.KIND, kernel.HEAD, kernel.TAIL]
    board.forms[row, columns] = kernel.REACH, board.start + head, board.start + members[-1]
    return int(max(head - form.limit, 0) + max(board.stop - board.start - 1 - members[-1] - form.limit, 0))


def _set_exclusion(board: Board, row: int, form: Exclusion) -> int:
    _set_shape(board, row, kernel.EXCLUSION, 1, form.places[0], form.places[-1])
    board.loads[row, list(form.members)] = 1
    board.excess[row, board.start + np.array(form.places)] = 1
    return int(board.excess[row] @ _line_loads(board, row))


def _set_switch(board: Board, row: int, form: Switch) -> int:
    _set_shape(board, row, kernel.SWITCH, 2, -1, board.stop - board.start - 2)
    board.loads[row] = -1
    board.loads[row, : len(form.values)] = form.values
    board.loads[row, -2] = -1 if form.previous is None else form.previous
    values = _line_loads(board, row)
    return int(np.count_nonzero(np.diff(values[values >= 0])))

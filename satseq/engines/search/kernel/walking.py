"""The walk: draw a move, judge it, make it, and keep the best line."""

import math

from satseq.engines.search.cache import compiled, inlined
from satseq.engines.search.kernel.forms import after_move, before_move, form_delta, is_touched
from satseq.engines.search.kernel.goals import follow_drift, goal_delta
from satseq.engines.search.kernel.hot import find_hot
from satseq.engines.search.kernel.layout import (
    COLUMNS,
    COST,
    DELTA,
    LEVEL,
    NO_GOAL,
    PENALTY,
    Board,
    Goal,
    Policy,
    below,
    field,
)
from satseq.engines.search.kernel.moves import Move, draw, rearrange

_FEWEST_PER_ROUND = 200
_ROUNDING = 1e-9


@inlined
def _ready(board: Board, policy: Policy) -> None:
    later = 0.0
    for f in range(board.form_count - 1, -1, -1):
        policy.recoverable[f] = later
        later += policy.weights[f] * min(field(board, f, COST), policy.hopes[f])


@inlined
def _judge(board: Board, policy: Policy, move: Move, allowance: float) -> float:
    """The weighted change, or infinity once the forms not yet seen cannot bring it within the allowance."""
    total = 0.0
    for f in range(board.form_count):
        room = allowance + policy.recoverable[f] - total
        delta = form_delta(board, f, move, room, policy.weights[f])
        board.forms[f * COLUMNS + DELTA] = delta
        if delta * policy.weights[f] > room:
            return math.inf
        total += delta * policy.weights[f]
    return total


@inlined
def _compared_with_best(board: Board) -> int:
    for level in range(board.levels):
        if board.costs[level] != board.best_costs[level]:
            return 1 if board.costs[level] > board.best_costs[level] else -1
    return 0


@inlined
def _is_free(board: Board) -> bool:
    level = 0
    while level < board.levels and not board.costs[level]:
        level += 1
    return level == board.levels


@inlined
def _copy(board: Board, low: int, high: int) -> None:
    for place in range(low, high):
        board.best_line[place] = board.line[place]


@inlined
def _make(board: Board, goal: Goal, move: Move) -> None:
    for f in range(board.form_count):
        if is_touched(board, f, move):
            before_move(board, f, move)
    rearrange(board.line, move)
    for f in range(board.form_count):
        if is_touched(board, f, move):
            after_move(board, f, move)
    if goal.kind != NO_GOAL:
        follow_drift(board, goal, move)


@compiled
def walk(
    board: Board, policy: Policy, goal: Goal, moves: int, low: int, high: int, temperature: float
) -> int:
    """Take each move within [low, high) that is no worse, and one worse by d with the chance exp(-d / T).

    Without a goal it stops early at cost 0, and on a part of the line when that part has no violation.
    Only [low, high) is copied to the best line, so a walk on a part must begin at the best line.
    Returns the number of moves judged, which leaves out those that change nothing.
    """
    judged = 0
    _ready(board, policy)
    is_unsaved = _compared_with_best(board) == 0  # the best line is copied only when the walk leaves it
    per_round = max(high - low, _FEWEST_PER_ROUND)
    for _ in range(max(1, moves // per_round)):
        hot = find_hot(board, low, high)
        if goal.kind == NO_GOAL and (not hot if high - low < board.length else _is_free(board)):
            break
        for _ in range(per_round):
            move = draw(board, policy, hot, low, high)
            if move[4] - move[1] < 2:
                continue
            judged += 1
            allowance = _ROUNDING
            if temperature:
                allowance -= temperature * math.log((below(board.random, 2**31) + 0.5) / 2**31)
            loss = _judge(board, policy, move, allowance)
            if loss > allowance:
                continue
            if goal.kind != NO_GOAL:
                secondary = goal_delta(board, goal, move)
                if loss + goal.weight * secondary > allowance:
                    continue
                board.costs[board.levels - 1] += secondary
            has_changed = False
            for f in range(board.form_count):
                delta = field(board, f, DELTA)
                if delta:
                    board.forms[f * COLUMNS + COST] += delta
                    board.costs[field(board, f, LEVEL)] += delta * field(board, f, PENALTY)
                    has_changed = True
            if has_changed or goal.kind != NO_GOAL:
                _ready(board, policy)
                comparison = _compared_with_best(board)
                if comparison > 0 and is_unsaved:
                    _copy(board, low, high)
                for level in range(board.levels if comparison < 0 else 0):
                    board.best_costs[level] = board.costs[level]
                is_unsaved = comparison <= 0
            _make(board, goal, move)
    if is_unsaved:
        _copy(board, low, high)
    return judged

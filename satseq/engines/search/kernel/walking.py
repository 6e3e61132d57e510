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
def _ready(board: Board, policy: Policy, hard_forms: int) -> int:
    """The form to ask first. Hard forms that hold can only veto, so they are asked last."""
    forms = board.form_count
    first = hard_forms if hard_forms < forms and not board.costs[0] else 0
    later = 0.0
    for step in range(forms - 1, -1, -1):
        f = first + step if first + step < forms else first + step - forms
        policy.recoverable[f] = later
        later += policy.weights[f] * min(field(board, f, COST), policy.hope)
    return first


@inlined
def _judge(board: Board, policy: Policy, move: Move, first: int, allowance: float) -> float:
    """The weighted change, or infinity once the forms not yet seen cannot bring it within the allowance."""
    forms, total = board.form_count, 0.0
    for step in range(forms):
        f = first + step if first + step < forms else first + step - forms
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
    hard_forms = judged = 0
    while hard_forms < board.form_count and not field(board, hard_forms, LEVEL):
        hard_forms += 1
    first = _ready(board, policy, hard_forms)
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
            loss = _judge(board, policy, move, first, allowance)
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
                first = _ready(board, policy, hard_forms)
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

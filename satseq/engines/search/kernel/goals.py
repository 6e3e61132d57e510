"""The secondary goals, in whole numbers: levelness in thousandths, and displacement."""

from satseq.engines.search.cache import inlined
from satseq.engines.search.kernel.layout import LEVELNESS, Board, Goal
from satseq.engines.search.kernel.moves import Move, keeps_middle, source


@inlined
def _levelness_delta(board: Board, goal: Goal, move: Move) -> float:
    """The squares of each option's drift, and of each car's distance from its type's even spacing."""
    _, i, m, p, j = move
    delta = 0.0
    for column in range(goal.columns):
        gained, place = 0.0, i
        while place < j - 1:
            if keeps_middle(move) and m <= place < p:
                total = 0.0
                for middle in range(m, p if abs(gained) > 1e-9 else m):
                    total += goal.drift[column * (board.length + 1) + middle + 1]
                delta += gained * (2 * total + gained * (p - m))
                place = p
                continue
            gained += goal.shares[board.line[source(move, place)] * goal.columns + column]
            gained -= goal.shares[board.line[place] * goal.columns + column]
            delta += gained * (2 * goal.drift[column * (board.length + 1) + place + 1] + gained)
            place += 1
    place = i
    while place < j:
        old = source(move, place)
        item = board.line[old]
        delta += goal.pulls[item] * (place - old) * (place + old - 2 * goal.targets[item])
        place = p if place + 1 == m and keeps_middle(move) else place + 1
    return delta


@inlined
def _displacement_delta(board: Board, goal: Goal, move: Move) -> float:
    """An old car's share is 1, so the drift before it is its rank."""
    _, i, m, p, j = move
    delta, rank, place = 0.0, goal.drift[i], i
    while place < j:
        if keeps_middle(move) and m <= place < p and rank == goal.drift[place]:
            place, rank = p, goal.drift[p]
        old = source(move, place)
        item = board.line[old]
        delta += goal.shares[item] * (
            abs(rank - goal.targets[item]) - abs(goal.drift[old] - goal.targets[item])
        )
        rank += goal.shares[item]
        place += 1
    return delta


@inlined
def goal_delta(board: Board, goal: Goal, move: Move) -> int:
    delta = (
        1000 * _levelness_delta(board, goal, move)
        if goal.kind == LEVELNESS
        else _displacement_delta(board, goal, move)
    )
    return int(delta + 0.5) if delta > 0 else -int(0.5 - delta)


@inlined
def follow_drift(board: Board, goal: Goal, move: Move) -> None:
    """After the move."""
    for column in range(goal.columns):
        drift = goal.drift[column * (board.length + 1) + move[1]]
        for place in range(move[1], move[4] - 1):
            drift += goal.shares[board.line[place] * goal.columns + column]
            goal.drift[column * (board.length + 1) + place + 1] = drift

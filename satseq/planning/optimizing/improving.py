"""A turn of local search for the least cost, as a worker runs it."""

from satseq.engines.search.annealing import cooling, mending
from satseq.engines.search.search import Search
from satseq.engines.search.starts import batched_sequence
from satseq.lowering.classes import merged_with_numbers
from satseq.planning.optimizing.messages import Candidate, Turn, TurnResult
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report


def improve(turn: Turn, report: Report) -> TurnResult:
    """Later levels are left out, and cars that only those tell apart are one class."""
    clock, problem, level = Clock(turn.seconds), turn.problem, turn.level
    start = batched_sequence(problem, turn.seed) if turn.start is None else turn.start
    stage, number = merged_with_numbers(
        problem.with_forms([form for form in problem.forms if form.level <= level])
    )
    search = Search(stage, [number[each] for each in start], turn.seed, clock)
    at_first = reported = search.costs[: level + 1]
    pause = Clock(_pause(problem.length))
    breaks_out = turn.breaks_out and search.traits.rare_window > 0
    steps = (
        cooling(search, level, turn.work, heat=turn.heat, breaking_out=breaks_out)
        if level
        else mending(search)
    )
    for _ in steps if at_first[level] > turn.floor and len(stage.classes) > 1 else ():
        costs = search.costs[: level + 1]
        if costs[level] <= turn.floor or clock.expired or search.work >= turn.work:
            break
        if costs != reported and pause.expired:
            report(Candidate([start[car] for car in search.cars]))
            reported, pause = costs, Clock(_pause(problem.length))
    sequence, costs = [start[car] for car in search.cars], search.costs[: level + 1]
    if not costs[0] and (costs != reported or turn.start is None):
        report(Candidate(sequence))
    return TurnResult(sequence, costs, at_first, search.work if len(stage.classes) > 1 else turn.work)


def _pause(cars: int) -> float:
    """Seconds between reports, since the parent checks every one."""
    return 0.3 + cars / 10_000

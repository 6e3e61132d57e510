"""A turn of local search for the least cost, as a worker runs it."""

from collections.abc import Iterator

from satseq.engines.search.annealing import cooling, mending
from satseq.engines.search.search import Search
from satseq.engines.search.starts import batched_sequence
from satseq.lowering.classes import merged_with_numbers
from satseq.planning.optimizing import tuning
from satseq.planning.optimizing.messages import Candidate, Turn, TurnResult
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report


def improve(turn: Turn, report: Report) -> TurnResult:
    """Carry out one turn, and report its gains on the way.

    Later levels are left out, and cars that only those tell apart are one class.
    """
    clock = Clock(turn.seconds)
    problem, level = turn.problem, turn.level
    start = batched_sequence(problem, turn.seed) if turn.start is None else turn.start
    forms = [form for form in problem.forms if form.level <= level]
    stage, merged_class = merged_with_numbers(problem.with_forms(forms))
    search = Search(stage, [merged_class[car_class] for car_class in start], turn.seed, clock)
    first_costs = reported_costs = search.costs[: level + 1]
    pause = _pause_between_reports(problem.length)
    has_choices = len(stage.classes) > 1
    if has_choices and first_costs[level] > turn.floor:
        for _ in _steps(search, turn):
            costs = search.costs[: level + 1]
            if costs[level] <= turn.floor or clock.expired or search.work >= turn.work:
                break
            if costs != reported_costs and pause.expired:
                report(Candidate([start[car] for car in search.cars]))
                reported_costs = costs
                pause = _pause_between_reports(problem.length)
    sequence = [start[car] for car in search.cars]
    costs = search.costs[: level + 1]
    keeps_hard_rules = costs[0] == 0
    if keeps_hard_rules and (costs != reported_costs or turn.start is None):
        report(Candidate(sequence))
    return TurnResult(sequence, costs, first_costs, search.work if has_choices else turn.work)


def _steps(search: Search, turn: Turn) -> Iterator[object]:
    """Advance the search step by step: mend the hard rules, or cool a level of cost."""
    if turn.level == 0:
        return mending(search)
    breaks_out = turn.breaks_out and search.traits.rare_window > 0
    return cooling(search, turn.level, turn.work, heat=turn.heat, breaking_out=breaks_out)


def _pause_between_reports(cars: int) -> Clock:
    return Clock(tuning.REPORT_PAUSE_SECONDS + cars / tuning.CARS_PER_SECOND_OF_PAUSE)

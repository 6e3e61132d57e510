"""Instant refutation: cut the line into windows, and add up what each can hold."""

from satseq.engines.outcome import Outcome, outweighed, settled, undecided
from satseq.lowering.forms import Capacity, Problem
from satseq.lowering.restating import long_runs_as_windows


def greatest_load(form: Capacity, length: int) -> int:
    """No `length` consecutive cars that keep the form carry more."""
    windows, rest = divmod(length, form.window)
    return windows * min(form.limit, form.window * form.heaviest) + min(form.limit, rest * form.heaviest)


def run(problem: Problem) -> Outcome:
    for form in long_runs_as_windows(problem.forms, problem):
        if isinstance(form, Capacity) and not form.level and form.covers(problem.length):
            room = greatest_load(form, problem.length)
            if problem.total(form.loads) > room:
                weights = [form.loads.get(member, 0) for member in range(len(problem.classes))]
                return outweighed(problem.with_forms([form]), weights, room)
    return settled(problem) or undecided("every station has room for its load")

"""Clauses for the forms that must hold."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cnf_out.formula import FALSE, TRUE, Literals
from encoders.sliding import any_so_far, sliding_any, sliding_at_most, windows
from encoders.weighted import weighted_at_most
from satseq.compiler.line import Line
from satseq.lowering.forms import Capacity, Exclusion, Fixed, Form, Reach


def add_hard_rules(line: Line, forms: Sequence[Form]) -> None:
    """Forms of one shape are encoded together, as rows of one array."""
    formula = line.formula
    counted: dict[tuple[int, int], list[Literals]] = defaultdict(list)
    reaches: dict[tuple[int, int | None], list[Literals]] = defaultdict(list)
    with formula.group("windows"):
        for form in forms:
            if isinstance(form, Capacity):
                _add_first_windows(line, form)
                if len(set(form.loads.values())) == 1:
                    shape = min(form.window, line.problem.length), form.limit // form.heaviest
                    counted[shape].append(line.selected(frozenset(form.loads)))
                else:
                    _add_weighted_windows(line, form)
        for (window, limit), rows in counted.items():
            sliding_at_most(formula, np.array(rows), window, limit, line.encoding)
    with formula.group("longest gaps"):
        for form in forms:
            if isinstance(form, Reach):
                reaches[form.limit, form.since].append(line.selected(form.members))
        for (limit, since), rows in reaches.items():
            formula.add_rows(reach_clauses(line, np.array(rows), limit, since))
    with formula.group("bans"):
        for form in forms:
            if isinstance(form, Exclusion):
                formula.add(-line.x[np.ix_(sorted(form.members), form.places)])
    if any(isinstance(form, Fixed) for form in forms):
        with formula.group("broken in any order"):
            formula.add_contradiction()


def _add_weighted_windows(line: Line, form: Capacity) -> None:
    steps, weights = line.steps(form.loads)
    window = min(form.window, line.problem.length)
    rows = windows(steps.ravel(), window * len(weights))[:: len(weights)]
    weighted_at_most(line.formula, rows, weights * window, form.limit, line.encoding)


def _add_first_windows(line: Line, form: Capacity) -> None:
    """Windows that begin in the history have less room. Of those with equal room, the longest says it all."""
    if not form.past:
        return
    steps, weights = line.steps(form.loads)
    longest = {room: stop for _, stop, room in form.spans(line.problem.length) if room < form.limit}
    for room, stop in longest.items():
        weighted_at_most(line.formula, steps[:stop].ravel(), weights * stop, room, line.encoding)


def reach_clauses(line: Line, rows: Literals, limit: int, since: int | None) -> Literals:
    """For each window of limit + 1 places: it holds a member, or none stands before it, or none after it."""
    if since is not None:
        rows = np.hstack([np.tile(np.array([TRUE] + [FALSE] * since, np.int32), (len(rows), 1)), rows])
    inner = rows.shape[1] - limit - 2
    if inner <= 0:
        return np.empty((0, 1), np.int32)
    before = any_so_far(line.formula, rows[:, :inner])
    after = any_so_far(line.formula, rows[:, : limit + 1 : -1])[:, ::-1]
    inside = sliding_any(line.formula, rows[:, 1:-1], limit + 1)
    return np.concatenate([-before[..., None], inside, -after[..., None]], axis=-1)

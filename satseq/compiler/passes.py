"""The position formula: its passes in order, and the way back from a model.

`x[c, k]` says that a car of class c stands at place k. Each place has one class, and each class its count.
A hard rule on few cars becomes distances between them (`few_cars`). Any other becomes clauses on the
literals "one of these classes stands here" (`rules`), and is said again on a prefix counter (`counters`), so
that a solver sees early when the cars left can no longer fit. Soft rules become soft clauses (`costs`).
"""

from collections.abc import Sequence

import numpy as np

from cnf_out.formula import Formula, FormulaTooLarge
from satseq.compiler.choice import few_classes
from satseq.compiler.costs import add_costs
from satseq.compiler.counters import (
    add_class_counts,
    add_option_counters,
    choose_option_counters,
    left_by_counters,
)
from satseq.compiler.few_cars import add_few_car_rules
from satseq.compiler.neighbours import add_neighbours
from satseq.compiler.positions import Positions
from satseq.compiler.rules import add_hard_rules
from satseq.compiler.settings import Settings
from satseq.compiler.size import require_size, too_large
from satseq.compiler.symmetry import break_symmetry
from satseq.errors import AnswerError
from satseq.lowering.forms import Form, Problem
from satseq.lowering.restating import long_runs_as_windows


def compile_problem(problem: Problem, settings: Settings) -> Formula:
    """A formula whose variable c * length + k + 1 says that a car of class c stands at place k."""
    require_size(problem, settings)
    formula = Formula(settings.max_clauses)
    forms = list(long_runs_as_windows(problem.forms, problem))
    hard, soft = [form for form in forms if not form.level], [form for form in forms if form.level]
    few, common, ordered = _by_rarity(problem, hard) if settings.implied else ([], hard, set())
    counters = choose_option_counters(problem, common, settings) if settings.implied else {}
    counted = {min(each) for group in counters.values() for each in group.sets if len(each) == 1}
    try:
        positions = Positions(formula, problem, settings.encoding)
        add_class_counts(positions, hard, settings, ordered, counted)
        add_few_car_rules(positions, few)
        add_hard_rules(positions, left_by_counters(common, counters, settings.lean))
        if settings.implied:
            add_option_counters(positions, counters)
            add_neighbours(positions, common)
        add_costs(positions, soft)
        if settings.symmetry:
            break_symmetry(positions, few)
    except FormulaTooLarge as error:
        raise too_large(error.args[0], settings) from None
    return formula


def _by_rarity(problem: Problem, forms: Sequence[Form]) -> tuple[list[Form], list[Form], set[int]]:
    """The forms on few cars, the others, and the classes that the first name."""
    few: list[Form] = []
    common: list[Form] = []
    named: set[int] = set()
    for form in forms:
        members = few_classes(form, problem)
        (few if members else common).append(form)
        named.update(members)
    return few, common, named


def sequence_of_model(problem: Problem, model: Sequence[int]) -> list[int]:
    """The class at each place."""
    literals = np.asarray(model, np.int64)
    placed = np.zeros((len(problem.classes), problem.length), bool)
    placed.flat[literals[(literals > 0) & (literals <= placed.size)] - 1] = True
    for place in np.flatnonzero(placed.sum(axis=0) != 1)[:1]:
        raise AnswerError(f"the model puts {placed[:, place].sum()} cars at position {place + 1}")
    if placed.sum(axis=1).tolist() != list(problem.counts):
        raise AnswerError("the model does not build the cars that are ordered")
    sequence: list[int] = np.nonzero(placed.T)[1].tolist()
    return sequence


def variables_of_sequence(problem: Problem, sequence: Sequence[int]) -> list[int]:
    return [member * problem.length + place + 1 for place, member in enumerate(sequence)]

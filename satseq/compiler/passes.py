"""The position formula: its passes in order, and the way back from a model.

`x[c, k]` says that a car of class c stands at place k. Each place has one class, and each class its count.
A hard rule on few cars becomes distances between them (`few_cars`). Any other becomes clauses on the
literals "one of these classes stands here" (`rules`), and is said again on a prefix counter (`counters`), so
that a solver sees early when the cars left can no longer fit. Soft rules become soft clauses (`costs`).
A formula that is to be solved from the front is also steered along the even pace (`steering`).
"""

from collections.abc import Sequence

import numpy as np

from cnf_out.formula import Clauses, Formula, FormulaTooLarge
from cnf_out.ordering import OrderedFormula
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
from satseq.compiler.steering import Steering
from satseq.compiler.symmetry import break_symmetry
from satseq.errors import AnswerError, LimitError
from satseq.lowering.forms import Form, Problem
from satseq.lowering.restating import long_runs_as_windows


def compile_problem(problem: Problem, settings: Settings) -> Formula:
    """A formula whose variable c * length + k + 1 says that a car of class c stands at place k."""
    require_size(problem, settings)
    formula = Formula(settings.max_clauses)
    _add_clauses(formula, problem, settings, None)
    return formula


def compile_paced(problem: Problem, settings: Settings, phase: bool, seed: int = 0) -> Clauses:
    """As `compile_problem` for hard forms, but steered for a solver that first tries the value `phase`."""
    require_size(problem, settings)
    formula = Formula(settings.max_clauses)
    steering = Steering(formula, problem, complete=settings.corridor is None, seed=seed)
    try:
        _add_clauses(formula, problem, settings, steering)
    except LimitError:
        if not steering.uses_strips:
            raise
        # Strips have the larger budget, so the formula may still fit without them.
        return compile_problem(problem, settings)
    return OrderedFormula(formula, len(problem.classes) * problem.length, phase)


def _add_clauses(formula: Formula, problem: Problem, settings: Settings, steering: Steering | None) -> None:
    forms = list(long_runs_as_windows(problem.forms, problem))
    hard, soft = [form for form in forms if not form.level], [form for form in forms if form.level]
    few, common, ordered = _by_rarity(problem, hard) if settings.implied else ([], hard, set())
    try:
        positions = Positions(formula, problem, settings.encoding, steering)
        counters = choose_option_counters(positions, common, settings) if settings.implied else {}
        whole_sets = [each for group in counters.values() if not group.in_strips for each in group.sets]
        counted = {min(each) for each in whole_sets if len(each) == 1}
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

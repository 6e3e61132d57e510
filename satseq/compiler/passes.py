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
from satseq.compiler.counters.classes import add_class_counts
from satseq.compiler.counters.options import (
    add_option_counters,
    choose_option_counters,
    classes_counted_alone,
    forms_needing_clauses,
)
from satseq.compiler.few_cars import add_few_car_rules
from satseq.compiler.neighbours import add_neighbours
from satseq.compiler.positions import Positions
from satseq.compiler.rules import add_hard_rules
from satseq.compiler.settings import Settings
from satseq.compiler.size import refuse_if_too_large, too_large_error
from satseq.compiler.steering import Steering
from satseq.compiler.symmetry import break_symmetry
from satseq.errors import AnswerError, LimitError
from satseq.lowering.forms import Form, Problem
from satseq.lowering.restating import long_runs_as_windows


def compile_problem(problem: Problem, settings: Settings) -> Formula:
    """Write the position formula. Its variable c * length + k + 1 is x[c, k]."""
    refuse_if_too_large(problem, settings)
    formula = Formula(settings.max_clauses)
    _add_clauses(formula, problem, settings, None)
    return formula


def compile_paced(problem: Problem, settings: Settings, phase: bool, seed: int = 0) -> Clauses:
    """Write the position formula of hard forms, steered for a solver that first tries the value `phase`."""
    refuse_if_too_large(problem, settings)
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
    """Run the passes in order."""
    forms = list(long_runs_as_windows(problem.forms, problem))
    hard = [form for form in forms if not form.level]
    soft = [form for form in forms if form.level]
    on_few_cars, on_many_cars, ordered = _by_rarity(problem, hard, settings)
    try:
        positions = Positions(formula, problem, settings.encoding, steering)
        counters = choose_option_counters(positions, on_many_cars, settings) if settings.implied else {}
        add_class_counts(positions, hard, settings, ordered, classes_counted_alone(counters))
        add_few_car_rules(positions, on_few_cars)
        add_hard_rules(positions, forms_needing_clauses(on_many_cars, counters, settings.lean))
        if settings.implied:
            add_option_counters(positions, counters)
            add_neighbours(positions, on_many_cars)
        add_costs(positions, soft)
        if settings.symmetry:
            break_symmetry(positions, on_few_cars)
    except FormulaTooLarge as error:
        raise too_large_error(error.args[0], settings) from None


def _by_rarity(
    problem: Problem, forms: Sequence[Form], settings: Settings
) -> tuple[list[Form], list[Form], set[int]]:
    """The forms that become distances between few cars, the other forms, and the classes of those cars."""
    on_few_cars: list[Form] = []
    on_many_cars: list[Form] = []
    classes: set[int] = set()
    for form in forms:
        if settings.implied and (members := few_classes(form, problem)):
            on_few_cars.append(form)
            classes.update(members)
        else:
            on_many_cars.append(form)
    return on_few_cars, on_many_cars, classes


def sequence_of_model(problem: Problem, model: Sequence[int]) -> list[int]:
    """Read the class at each place from a model. One that does not build the order is refused."""
    literals = np.asarray(model, np.int64)
    placed = np.zeros((len(problem.classes), problem.length), bool)
    true_positions = literals[(literals > 0) & (literals <= placed.size)]
    placed.flat[true_positions - 1] = True
    for place, cars in enumerate(placed.sum(axis=0).tolist()):
        if cars != 1:
            raise AnswerError(f"the model puts {cars} cars at position {place + 1}")
    if placed.sum(axis=1).tolist() != list(problem.counts):
        raise AnswerError("the model does not build the cars that are ordered")
    sequence: list[int] = np.nonzero(placed.T)[1].tolist()
    return sequence


def variables_of_sequence(problem: Problem, sequence: Sequence[int]) -> list[int]:
    """The variables x[c, k] that are true in this sequence."""
    return [car_class * problem.length + place + 1 for place, car_class in enumerate(sequence)]

"""Lower the rule kinds to primitive forms. Each rule's forms cost exactly what the rule does."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import assert_never

from satseq.lowering.classes import merged
from satseq.lowering.effort import Effort, TimeIsUpError
from satseq.lowering.forms import (
    Form,
    Problem,
    Setting,
)
from satseq.lowering.kinds import batches, loads, positions, spacing
from satseq.lowering.scope import OrderedTypes, Scope, Selection
from satseq.model import limits
from satseq.model.instance import Instance
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    Place,
    Quota,
    Ratio,
    Rule,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.model.selectors import Selector
from satseq.runtime.clock import Clock

_STEPS_PER_RULE = 300  # whatever it names; this spaces the looks at the clock among many small rules
_PAIRS = "pairs of a rule and a type or a place that it names"


def lower(instance: Instance, *, costs: bool = False, merge: bool = True) -> Problem:
    """Translate the rules to forms.

    Every rule is hard unless `costs` is set. With `merge`, interchangeable types share a class.
    A hard rule is measured by amount: that it holds is the same, and engines see how near it is to holding.
    """
    return problem_of(instance, chain.from_iterable(forms_of(instance, costs)), costs, merge)


def lower_in_time(
    instance: Instance, clock: Clock, *, costs: bool = False, merge: bool = True
) -> Problem | None:
    """As `lower`, but returns None if the clock runs out first.

    A small instance is always lowered, since it may still be answered at once.
    """
    try:
        forms = chain.from_iterable(forms_of(instance, costs, clock))
        problem = problem_of(instance, forms, costs, merge=False)
        return merged(problem, clock) if merge else problem
    except TimeIsUpError:
        return None


def forms_of(instance: Instance, costs: bool, clock: Clock | None = None) -> Iterator[list[Form]]:
    """The forms of each rule, line by line and value by value. Raises TimeIsUpError at the clock's limit."""
    require_few_blocks(instance)
    order, effort = OrderedTypes(instance), Effort(clock or Clock())
    entries = 0
    for rule, scope in _scopes(instance, order, costs, effort):
        for selector in instance.subjects(rule).values():
            effort.spend(_STEPS_PER_RULE + len(order.types) + len(scope.history))
            forms = list(_forms(rule, selector or "", scope, effort))
            entries += sum(form.entries for form in forms)
            limits.require_within(entries, limits.LOADS, _PAIRS)
            yield forms


def require_few_blocks(instance: Instance) -> None:
    """Refuse quotas and spreads with too many blocks, before any is built: a short rule can name millions."""
    cars_of = {line.name: line.cars for line in instance.assembly_lines}
    blocks = 0
    for rule in instance.rules:
        if not isinstance(rule, Quota | Spread):
            continue
        subjects = 1 if rule.each is None else len(instance.values_of(rule.each))
        for cars in cars_of.values() if rule.line is None else [cars_of[rule.line]]:
            blocks += subjects * positions.block_count(rule, len(rule.stretch(cars)))
        limits.require_within(blocks, limits.LOADS, _PAIRS, "rules")


def problem_of(instance: Instance, forms: Iterable[Form], costs: bool, merge: bool) -> Problem:
    classes = tuple({car_type.name: car_type.count} for car_type in instance.types if car_type.count)
    problem = Problem(classes, tuple(forms), len(instance.priorities) if costs else 0)
    return merged(problem) if merge else problem


def _scopes(
    instance: Instance, order: OrderedTypes, costs: bool, effort: Effort
) -> Iterator[tuple[Rule, Scope]]:
    """Each rule with each stretch that it holds on."""
    level_of = {priority: level for level, priority in enumerate(instance.priorities, 1)}
    no_past, offset = Selection(()), 0
    for line in instance.assembly_lines:
        past = Selection(line.history)
        for index, rule in enumerate(instance.all_rules):
            effort.spend(1)
            stretch = rule.stretch(line.cars)
            if not stretch or rule.line not in (None, line.name):
                continue
            level = level_of[rule.priority] if costs and not rule.hard else 0
            start, stop = offset + stretch.start - 1, offset + stretch.stop - 1
            setting = Setting(start=start, stop=stop, rule=index, level=level, penalty=rule.penalty)
            seen = (line.history, past) if stretch.start == 1 else ((), no_past)
            counted = level > 0 and rule.measure == "count"
            whole, cyclic = stop - start == instance.length, instance.is_ring and not rule.has_stretch
            yield rule, Scope(order, stop - start, whole, *seen, setting, counted, cyclic)
        offset += line.cars


def _forms(rule: Rule, selector: Selector, scope: Scope, effort: Effort) -> Iterable[Form]:
    match rule:
        case Gap():
            return spacing.gap(rule, selector, scope)
        case Ratio():
            return loads.ratio(rule, selector, scope)
        case Quota():
            return positions.quota(rule, selector, scope, effort)
        case Spread():
            return positions.spread(rule, selector, scope, effort)
        case Window():
            return loads.window(rule, scope)
        case Station():
            return loads.station(rule, scope)
        case Follow():
            return spacing.follow(rule, scope)
        case Change():
            return batches.change(rule, scope)
        case Run():
            return batches.run(rule, scope)
        case Ban():
            return positions.ban(rule, scope)
        case Place():
            return positions.place(rule, scope)
        case Before():
            return positions.before(rule, scope)
        case _:
            assert_never(rule)

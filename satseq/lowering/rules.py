"""Lower the rule kinds to primitive forms. Each rule's forms cost exactly what the rule does."""

from collections.abc import Iterable, Iterator
from itertools import chain

from satseq.lowering.classes import class_values, merged
from satseq.lowering.forms import Count, Form, Pairs, Problem, Setting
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

_RULES_BETWEEN_LOOKS = 32


def lower(instance: Instance, *, costs: bool = False, merge: bool = True) -> Problem:
    """Every rule is hard unless `costs` is set. With `merge`, interchangeable types share a class.

    A hard rule is measured by amount: that it holds is the same, and engines see how near it is to holding.
    """
    return problem_of(instance, chain.from_iterable(forms_of(instance, costs)), costs, merge)


def lowered(instance: Instance, clock: Clock, *, costs: bool = False, merge: bool = True) -> Problem | None:
    """None if the clock runs out. A small instance is always lowered, and may still be answered at once."""
    forms = []
    for index, own in enumerate(forms_of(instance, costs), 1):
        forms += own
        if not index % _RULES_BETWEEN_LOOKS and clock.expired:
            return None
    return problem_of(instance, forms, costs, merge)


def forms_of(instance: Instance, costs: bool) -> Iterator[list[Form]]:
    """Rule by rule, line by line and value by value."""
    entries = 0
    for rule, scope in _scopes(instance, OrderedTypes(instance), costs):
        for selector in instance.subjects(rule).values():
            forms = list(_forms(rule, selector or "", scope))
            entries += sum(map(_entries, forms))
            if entries > limits.LOADS:
                limits.require_within(
                    entries, limits.LOADS, "pairs of a rule and a type or a place that it names"
                )
            yield forms


def problem_of(instance: Instance, forms: Iterable[Form], costs: bool, merge: bool) -> Problem:
    classes = tuple({car_type.name: car_type.count} for car_type in instance.types if car_type.count)
    problem = Problem(classes, tuple(forms), len(instance.priorities) if costs else 0)
    return merged(problem) if merge else problem


def _entries(form: Form) -> int:
    classes = form.values if isinstance(form, Pairs) else class_values(form)
    return len(classes) + len(form.spans if isinstance(form, Count) else getattr(form, "past", ()))


def _scopes(instance: Instance, order: OrderedTypes, costs: bool) -> Iterator[tuple[Rule, Scope]]:
    """Each rule with each stretch that it holds on."""
    level_of = {priority: level for level, priority in enumerate(instance.priorities, 1)}
    no_past, offset = Selection(()), 0
    for line in instance.assembly_lines:
        past = Selection(line.history)
        for index, rule in enumerate(instance.all_rules):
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


def _forms(rule: Rule, selector: Selector, scope: Scope) -> Iterable[Form]:
    match rule:
        case Gap():
            return spacing.gap(rule, selector, scope)
        case Ratio():
            return loads.ratio(rule, selector, scope)
        case Quota():
            return positions.quota(rule, selector, scope)
        case Spread():
            return positions.spread(rule, selector, scope)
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

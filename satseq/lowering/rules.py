"""Lower the rule kinds to primitive forms. Each rule's forms cost exactly what the rule does."""

from collections.abc import Iterable, Iterator
from typing import assert_never

from satseq.lowering.classes import merged
from satseq.lowering.effort import Effort, TimeIsUpError
from satseq.lowering.forms import Form, Problem, Setting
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

_STEPS_PER_RULE = 300  # the effort of even the smallest rule, so that many of them still check the clock
_PAIRS = "pairs of a rule and a type or a place that it names"


def lower(instance: Instance, *, costs: bool = False, merge: bool = True) -> Problem:
    """Translate the rules to forms.

    Every rule is hard unless `costs` is set. With `merge`, interchangeable types share a class.
    A hard rule is always measured by amount. The same sequences keep it, and engines see how near one comes.
    """
    return _lowered(instance, Clock(), costs, merge)


def lower_in_time(
    instance: Instance, clock: Clock, *, costs: bool = False, merge: bool = True
) -> Problem | None:
    """Translate the rules to forms, as `lower` does. Returns None if the clock runs out first.

    A small instance is always lowered, since it may still be answered at once.
    """
    try:
        return _lowered(instance, clock, costs, merge)
    except TimeIsUpError:
        return None


def _lowered(instance: Instance, clock: Clock, costs: bool, merge: bool) -> Problem:
    """Lower each rule, line by line and value by value. Raises TimeIsUpError at the clock's limit."""
    require_few_blocks(instance)
    order = OrderedTypes(instance)
    effort = Effort(clock)
    forms: list[Form] = []
    entries = 0
    for rule, scope in _scopes(instance, order, costs, effort):
        for selector in instance.subjects(rule).values():
            effort.spend(_STEPS_PER_RULE + len(order.types) + len(scope.history))
            for form in _forms(rule, selector or "", scope, effort):
                forms.append(form)
                entries += form.entries
            limits.require_within(entries, limits.FORM_ENTRIES, _PAIRS)
    classes = tuple({car_type.name: car_type.count} for car_type in order.types)
    levels = len(instance.priorities) if costs else 0
    problem = Problem(classes, tuple(forms), levels)
    return merged(problem, clock) if merge else problem


def require_few_blocks(instance: Instance) -> None:
    """Refuse quotas and spreads with too many blocks, before any is built: a short rule can name millions."""
    cars_of = {line.name: line.cars for line in instance.assembly_lines}
    blocks = 0
    for rule in instance.rules:
        if not isinstance(rule, Quota | Spread):
            continue
        subjects = 1 if rule.each is None else len(instance.values_of(rule.each))
        line_lengths = list(cars_of.values()) if rule.line is None else [cars_of[rule.line]]
        for cars in line_lengths:
            blocks += subjects * positions.block_count(rule, len(rule.stretch(cars)))
        limits.require_within(blocks, limits.FORM_ENTRIES, _PAIRS, "rules")


def _scopes(
    instance: Instance, order: OrderedTypes, costs: bool, effort: Effort
) -> Iterator[tuple[Rule, Scope]]:
    """Each rule with each stretch that it holds on."""
    level_of = {priority: level for level, priority in enumerate(instance.priorities, 1)}
    no_past = Selection(())
    offset = 0
    for line in instance.assembly_lines:
        past = Selection(line.history)
        for index, rule in enumerate(instance.all_rules):
            effort.spend(1)
            stretch = rule.stretch(line.cars)
            if not stretch or rule.line not in (None, line.name):
                continue
            level = level_of[rule.priority] if costs and not rule.hard else 0
            start = offset + stretch.start - 1
            stop = start + len(stretch)
            sees_history = stretch.start == 1
            scope = Scope(
                order,
                size=len(stretch),
                whole=len(stretch) == instance.length,
                history=line.history if sees_history else (),
                past=past if sees_history else no_past,
                setting=Setting(start=start, stop=stop, rule=index, level=level, penalty=rule.penalty),
                counted=level > 0 and rule.measure == "count",
                cyclic=instance.is_ring and not rule.has_stretch,
            )
            yield rule, scope
        offset += line.cars


def _forms(rule: Rule, selector: Selector, scope: Scope, effort: Effort) -> Iterable[Form]:
    """The rule's forms on a stretch. With `each`, the selector stands for one of the values."""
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

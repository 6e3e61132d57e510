"""Empty slots as a type of car that no rule sees."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from satseq.checking.certificates.terms import valued_attribute
from satseq.model.instance import CarType, Instance, Line
from satseq.model.rules import Change, Place, Rule, Run, Window
from satseq.model.selectors import AllOf, AnyOf, HasValue, Not, OfType, Selector, selects


def unused_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "'"
    return name


def slots_are_exact(instance: Instance) -> bool | None:
    """A slot hides no change of colour, so it is given a colour.

    False if another colour could do better. None if a free change to that colour and back could hide one.
    """
    changes = [rule for rule in instance.rules if isinstance(rule, Change)]
    if any(0 in row.values() for rule in changes for row in rule.costs.values()):
        return None
    return all(len(instance.values_of(rule.attribute)) <= 1 for rule in changes)


def with_empty_slots(instance: Instance, count: int, lines: Sequence[Line]) -> Instance:
    """`lines` have room for them already."""
    commonest = max(instance.types, key=lambda each: each.count)
    attributes = {rule.load: "0" for rule in instance.rules if isinstance(rule, Window) and rule.load}
    for rule in instance.rules:
        if isinstance(rule, Change):
            attributes.setdefault(rule.attribute, commonest.attributes[rule.attribute])
    slot = CarType(unused_name("empty slot", instance.type_named), count, (), attributes)
    lines = [
        line if line.builds is None else replace(line, builds=AnyOf([line.builds, OfType(slot.name)]))
        for line in lines
    ]
    rules = [_blind(part, slot) for rule in instance.rules for part in _by_value(instance, rule, slot)]
    return replace(instance, types=[*instance.types, slot], rules=rules, lines=lines, cars=())


def _by_value(instance: Instance, rule: Rule, slot: CarType) -> Iterator[Rule]:
    """A rule for each value, as rules with selectors where the slot would count as a value."""
    attribute = valued_attribute(rule)
    if (
        attribute is None
        or isinstance(rule, Change)
        or not (isinstance(rule, Run) or attribute in slot.attributes)
    ):
        yield rule
        return
    values = dict.fromkeys(instance.values_of(attribute))
    if isinstance(rule, Run):  # the history's last run may be too short
        last = (car for line in instance.assembly_lines for car in line.history[-1:])
        values |= dict.fromkeys(car.attributes[attribute] for car in last if attribute in car.attributes)
    for value in values:
        subject: dict[str, Any] = {"option": HasValue(attribute, [value])}
        subject["attribute" if isinstance(rule, Run) else "each"] = None
        yield replace(rule, **subject)


def _blind(rule: Rule, slot: CarType) -> Rule:
    a_car = Not(OfType(slot.name))
    fields: dict[str, Any] = {"option": a_car} if isinstance(rule, Place) and rule.option is None else {}
    for key in rule.selector_fields:
        selector: Selector | None = getattr(rule, key)
        if selector is not None and selects(selector, slot):
            fields[key] = AllOf([selector, a_car])
    return replace(rule, **fields) if fields else rule

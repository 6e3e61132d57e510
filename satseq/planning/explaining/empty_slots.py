"""Empty slots as a type of car that no rule sees."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import assert_never

from satseq.checking.certificates.terms import valued_attribute
from satseq.model.instance import CarType, Instance, Line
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
from satseq.model.selectors import AllOf, AnyOf, HasValue, Not, OfType, Selector, selects


def unused_name(name: str, taken: Collection[str]) -> str:
    """The name, with as many primes added as it takes to be new."""
    while name in taken:
        name += "'"
    return name


def slots_are_exact(instance: Instance) -> bool | None:
    """Whether `with_empty_slots` has a sequence exactly when empty slots help.

    A slot must not hide a change of colour, so it gets the commonest colour. The answer is False if another
    colour could do better, and None if a free change to that colour and back could hide a real one.
    """
    changes = [rule for rule in instance.rules if isinstance(rule, Change)]
    if any(0 in row.values() for rule in changes for row in rule.costs.values()):
        return None
    return all(len(instance.values_of(rule.attribute)) <= 1 for rule in changes)


def with_empty_slots(instance: Instance, count: int, lines: Sequence[Line]) -> Instance:
    """The instance with `count` slots, on `lines` that have room for them already."""
    slot = CarType(unused_name("empty slot", instance.type_named), count, (), _slot_attributes(instance))
    lines = [
        line if line.builds is None else replace(line, builds=AnyOf([line.builds, OfType(slot.name)]))
        for line in lines
    ]
    rules = [_blind(part, slot) for rule in instance.rules for part in _by_value(instance, rule, slot)]
    return replace(instance, types=[*instance.types, slot], rules=rules, lines=lines, cars=())


def _slot_attributes(instance: Instance) -> dict[str, str]:
    """What a slot has for the attributes that rules need on every type: no load, and the commonest colour."""
    commonest = max(instance.types, key=lambda car_type: car_type.count)
    attributes: dict[str, str] = {}
    for rule in instance.rules:
        match rule:
            case Window() | Station():
                if rule.load:
                    attributes[rule.load] = "0"
            case Change():
                attributes.setdefault(rule.attribute, commonest.attributes[rule.attribute])
            case Run():
                pass  # `_by_value` restates it with selectors
            case Gap() | Ratio() | Ban() | Quota() | Place() | Before() | Follow() | Spread():
                pass
            case _:
                assert_never(rule)
    return attributes


def _by_value(instance: Instance, rule: Rule, slot: CarType) -> Iterator[Rule]:
    """Split a rule on an attribute into one for each value, where the slot would count as a value."""
    attribute = valued_attribute(rule)
    if attribute and isinstance(rule, Run):
        # The history's last run may be too short, so its value needs a rule too.
        last_built = [line.history[-1] for line in instance.assembly_lines if line.history]
        past = [car.attributes[attribute] for car in last_built if attribute in car.attributes]
        for value in dict.fromkeys([*instance.values_of(attribute), *past]):
            yield replace(rule, option=HasValue(attribute, [value]), attribute=None)
    elif attribute in slot.attributes:
        yield from instance.expanded(rule).values()
    else:
        yield rule


def _blind(rule: Rule, slot: CarType) -> Rule:
    """The rule with selectors that do not select the slot."""
    a_car = Not(OfType(slot.name))
    if isinstance(rule, Place) and rule.option is None:
        return replace(rule, option=a_car)

    def without_slot(selector: Selector) -> Selector:
        return AllOf([selector, a_car]) if selects(selector, slot) else selector

    return rule._with_selectors(without_slot)

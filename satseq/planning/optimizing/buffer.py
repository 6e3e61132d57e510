"""The paper's memory of waiting cars, with the arrivals known, as a rule on places."""

from dataclasses import replace
from typing import assert_never

from satseq.errors import InputError
from satseq.model import fields
from satseq.model.cars import distinct
from satseq.model.instance import CarType, Instance
from satseq.model.rules import PerType, Place, Rule
from satseq.model.selectors import AllOf, AnyOf, Described, HasValue, Not, OfType, Selector


def behind_buffer(instance: Instance, buffer: int) -> Instance:
    """Restate the order so that its sequences are those that a buffer of this size allows.

    Each car becomes a type named by its identifier, and the i-th cannot stand before i - buffer + 1.
    """
    fields.whole(buffer, "buffer", 1)
    if instance.lines:
        raise InputError("a buffer feeds one line, and the order has several", "buffer")
    if instance.length and not instance.cars:
        raise InputError(
            "it needs the cars in their order of arrival, and the order lists only counts", "buffer"
        )
    cars: list[Described] = [*instance.types, *instance.history]
    taken = {name for car in cars for name in car.attributes}
    # Two new attributes, under names that no car uses.
    *_, type_key, place_key = distinct([*filter(None, taken), "type", "earliest"])
    types = []
    for arrival, car in enumerate(instance.cars, 1):
        car_type = instance.type_named[car.type]
        earliest = max(1, arrival - buffer + 1)
        attributes = {**car_type.attributes, type_key: car_type.name, place_key: str(earliest)}
        types.append(CarType(car.id, 1, car_type.options, attributes))
    # Rules may name what only the types without cars have, so those stay, under names that no car has.
    unused = [car_type for car_type in instance.types if not car_type.count]
    names = distinct([car_type.name for car_type in types + unused])
    for car_type, name in zip(unused, names[len(instance.cars) :], strict=True):
        attributes = {**car_type.attributes, type_key: car_type.name, place_key: ""}
        types.append(replace(car_type, name=name, attributes=attributes))
    rules = [_by_attribute(rule, type_key) for rule in instance.rules]
    waiting = Place(earliest=PerType(place_key), hard=True, priority=instance.priorities[0])
    return replace(instance, types=types, rules=[*rules, waiting], cars=())


def _by_attribute(rule: Rule, key: str) -> Rule:
    """Restate the rule to select by the attribute `key` wherever it selects by type."""

    def restated(selector: Selector) -> Selector:
        match selector:
            case AnyOf() | AllOf():
                return type(selector)([restated(part) for part in selector.names])
            case Not():
                return Not(restated(selector.selector))
            case OfType():
                return HasValue(key, [selector.name])
            case str() | HasValue():
                return selector
            case _:
                assert_never(selector)

    return rule._with_selectors(restated)

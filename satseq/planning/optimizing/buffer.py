"""The paper's memory of waiting cars, with the arrivals known, as a rule on places."""

from dataclasses import replace

from satseq.errors import InputError
from satseq.model import fields
from satseq.model.cars import distinct
from satseq.model.instance import CarType, Instance
from satseq.model.rules import PerType, Place, Rule
from satseq.model.selectors import AllOf, AnyOf, Described, HasValue, Not, OfType, Selector


def behind_buffer(instance: Instance, buffer: int) -> Instance:
    """Each car becomes a type named by its identifier, and the i-th cannot stand before i - buffer + 1."""
    fields.whole(buffer, "buffer", 1)
    if instance.lines:
        raise InputError("a buffer feeds one line, and the order has several", "buffer")
    if instance.length and not instance.cars:
        raise InputError(
            "it needs the cars in their order of arrival, and the order lists only counts", "buffer"
        )
    cars: list[Described] = [*instance.types, *instance.history]
    taken = {name for each in cars for name in each.attributes}
    *_, type_key, place_key = distinct([*filter(None, taken), "type", "earliest"])
    types = []
    for arrival, car in enumerate(instance.cars, 1):
        own = instance.type_named[car.type]
        attributes = {**own.attributes, type_key: own.name, place_key: str(max(1, arrival - buffer + 1))}
        types.append(CarType(car.id, 1, own.options, attributes))
    unused = [each for each in instance.types if not each.count]  # rules may name what only these have
    names = distinct([*(each.name for each in types), *(each.name for each in unused)])[len(types) :]
    types += [
        replace(each, name=name, attributes={**each.attributes, type_key: each.name, place_key: ""})
        for each, name in zip(unused, names, strict=True)
    ]
    rules = [_by_attribute(rule, type_key) for rule in instance.rules]
    waiting = Place(earliest=PerType(place_key), hard=True, priority=instance.priorities[0])
    return replace(instance, types=types, rules=[*rules, waiting], cars=())


def _by_attribute(rule: Rule, key: str) -> Rule:
    def restated(selector: Selector) -> Selector:
        if isinstance(selector, AnyOf | AllOf):
            return type(selector)([restated(part) for part in selector.names])
        if isinstance(selector, Not):
            return Not(restated(selector.selector))
        return HasValue(key, [selector.name]) if isinstance(selector, OfType) else selector

    return rule._with_selectors(restated)

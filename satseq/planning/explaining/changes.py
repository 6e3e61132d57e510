"""The single changes that could help, each by any amount."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from satseq.checking.certificates.rule_states import seen_by
from satseq.model import limits
from satseq.model.instance import CarType, Instance
from satseq.model.rules import Ban, Change, Gap, Ratio, Rule, Run, Window

_TYPES_TRIED = 3


@dataclass(frozen=True)
class Lever:
    """`pulled(amount)` is the changed instance with its description, for an amount of 1 to `most`."""

    kind: str
    subject: int | str  # a rule's index or a type's name
    most: int
    pulled: Callable[[int], tuple[Instance, str]]


def levers(instance: Instance, conflict: Sequence[int], weights: Mapping[str, int] | None) -> list[Lever]:
    """Only a rule of the conflict can help. Of the types, the heaviest are dropped and the lightest added."""
    instance = replace(instance, cars=())
    found = [lever for index in conflict for lever in _rule_levers(instance, index)]

    def burden(car_type: CarType) -> tuple[int, int]:
        loads = (seen_by(instance.rules[index], car_type) for index in conflict)
        return (weights or {}).get(car_type.name, 0), sum(load for load in loads if isinstance(load, int))

    ordered = [each for each in instance.types if each.count]
    heaviest = sorted(ordered, key=lambda each: (burden(each)[0], each.count, burden(each)), reverse=True)
    if weights is None:
        heaviest.sort(key=burden, reverse=True)
    for each in heaviest[:_TYPES_TRIED]:
        found.append(Lever("drop", each.name, each.count, partial(_recounted, instance, each, -1)))
    room = min(max(10, 4 * instance.length), limits.CARS - instance.length)
    unordered = [each for each in instance.types if not each.count and not any(burden(each))]
    for each in [*sorted(ordered, key=burden)[:_TYPES_TRIED], *unordered[:1]]:
        found.append(Lever("add", each.name, room, partial(_recounted, instance, each, 1)))
    return [lever for lever in found if lever.most > 0]


def _recounted(instance: Instance, car_type: CarType, sign: int, amount: int) -> tuple[Instance, str]:
    types = [
        replace(each, count=each.count + sign * amount) if each is car_type else each
        for each in instance.types
    ]
    cars = f"{amount} car{'s' * (amount > 1)} of type {car_type.name}"
    return replace(instance, types=types), f"{'add' if sign > 0 else 'drop'} {cars}"


def _rule_levers(instance: Instance, index: int) -> Iterator[Lever]:
    rule, cars = instance.rules[index], instance.length + len(instance.history)
    for field, step, most in _adjustments(rule, cars):
        yield Lever("loosen", index, most, partial(_loosened, instance, index, field, step))
    if isinstance(rule, Ban) and len(rule.positions) > 1:
        for position in rule.positions[:_TYPES_TRIED]:
            freed = replace(rule, positions=[at for at in rule.positions if at != position])
            yield Lever("loosen", index, 1, partial(_replaced, instance, index, freed))
    if isinstance(rule, Ban | Change):
        yield Lever("remove", index, 1, partial(_replaced, instance, index, None))


def _adjustments(rule: Rule, cars: int) -> Iterator[tuple[str, int, int]]:
    """A field, the direction that loosens it, and how far it can usefully go."""
    if isinstance(rule, Gap):
        yield "min", -1, rule.min
        yield "max", 1, 0 if rule.max is None else cars - rule.max
    elif isinstance(rule, Run):
        yield "at_most", 1, cars - rule.at_most
    elif isinstance(rule, Ratio | Window):
        weights = list(rule.weights.values()) if isinstance(rule, Window) else [1]
        if rule.at_most is not None:
            yield "at_most", 1, rule.window * sum(each for each in weights if each > 0) - rule.at_most
        if rule.at_least is not None:
            yield "at_least", -1, rule.at_least - rule.window * sum(each for each in weights if each < 0)
        if isinstance(rule, Ratio) and rule.at_least is None:
            yield "window", -1, rule.window - (rule.at_most or 0) - 1
        elif isinstance(rule, Ratio) and rule.at_most is None:
            yield "window", 1, cars - rule.window


def _loosened(instance: Instance, index: int, field: str, step: int, amount: int) -> tuple[Instance, str]:
    changes: dict[str, Any] = {field: getattr(instance.rules[index], field) + step * amount}
    return _replaced(instance, index, replace(instance.rules[index], **changes), amount)


def _replaced(instance: Instance, index: int, rule: Rule | None, _amount: int) -> tuple[Instance, str]:
    rules = [*instance.rules[:index], *([rule] if rule else []), *instance.rules[index + 1 :]]
    old = f"rules[{index}] ({instance.rules[index]})"
    return replace(instance, rules=rules), f"loosen {old} to ({rule})" if rule else f"remove {old}"

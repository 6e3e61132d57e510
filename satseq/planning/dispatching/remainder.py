"""The rest of an order as an instance of its own, after its first cars."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

from satseq.errors import InputError
from satseq.model.instance import CarType, Instance, PastCar
from satseq.model.rules import Ban, Before, PerType, Place, Quota, Rule, Run, Spread
from satseq.model.selectors import Described, OfType, Selector, leaves, selects

_SHIFTED = "{} in the rest"


def remainder(instance: Instance, sequence: Sequence[str]) -> Instance:
    """Refuses a rule whose view of the built cars no rule on a history can have."""
    built, used, gone = (
        [instance.type_named[name] for name in sequence],
        Counter(sequence),
        set(instance.car_ids(sequence) or ()),
    )
    rules: list[Rule] = []
    for index, rule in enumerate(instance.rules):
        try:
            rules += _restated(rule, instance, built) if built else [rule]
        except InputError as error:
            raise InputError(error.cause, instance.rule_label(index)) from None
    due = {
        bound.attribute
        for rule in instance.rules
        if isinstance(rule, Place) and built
        for bound in (rule.earliest, rule.latest)
        if isinstance(bound, PerType)
    }

    def rest_of(car_type: CarType) -> CarType:
        own = {name: int(car_type.attributes[name]) for name in due if car_type.attributes.get(name)}
        more = {
            _SHIFTED.format(name): str(_shifted(position, len(built), instance.length))
            for name, position in own.items()
        }
        return replace(
            car_type,
            count=car_type.count - used[car_type.name],
            attributes={**car_type.attributes, **dict.fromkeys(map(_SHIFTED.format, due), ""), **more},
        )

    return replace(
        instance,
        types=[rest_of(each) for each in instance.types],
        rules=rules,
        history=[*instance.history, *(PastCar(each.options, each.attributes) for each in built)],
        cars=[car for car in instance.cars if car.id not in gone],
    )


def _shifted(position: int, done: int, length: int) -> int:
    """A position among the built cars can be named only by counting from the end."""
    return position if position < 0 else position - done if position > done else position - length - 1


def _restated(rule: Rule, instance: Instance, built: Sequence[CarType]) -> Iterator[Rule]:
    done, stretch = len(built), rule.stretch(instance.length)
    if isinstance(rule, Ban):
        yield replace(rule, positions=[at - done for at in rule.positions if at > done])
    elif isinstance(rule, Place):
        bounds: dict[str, Any] = {}
        for key in ("earliest", "latest"):
            if isinstance(bound := getattr(rule, key), PerType):
                bounds[key] = PerType(_SHIFTED.format(bound.attribute))
            elif bound is not None:
                bounds[key] = _shifted(bound, done, instance.length)
        # Apart, since counted from different ends they may now look like a contradiction.
        yield from (Place(rule.option, **_weight(rule), **{key: bound}) for key, bound in bounds.items())
    elif isinstance(rule, Quota | Spread):
        for selector in filter(None, instance.subjects(rule).values()):
            yield from _quotas_left(rule, selector, instance, built)
    elif stretch.stop > max(stretch.start, done + 1) or len(stretch) == instance.length:
        is_cut = len(stretch) < instance.length
        shifted = (
            replace(rule, from_=max(stretch.start - done, 1), to=stretch.stop - 1 - done) if is_cut else rule
        )
        if isinstance(rule, Before):
            since = takewhile(lambda car: not selects(rule.option, car), reversed(built[stretch.start - 1 :]))
            if waiting := sum(selects(rule.then, car) for car in since):
                weight: dict[str, Any] = _weight(rule) | {
                    "penalty": rule.penalty * waiting,
                    "measure": "count",
                }
                yield Quota(rule.option, at_most=0, to=shifted.to, **weight)
        elif 1 < stretch.start <= done + 1:
            raise InputError("its stretch has begun, and a rule sees either all of a history or none")
        elif stretch.start == 1 and any(
            isinstance(leaf, OfType) for each in rule.selectors() for leaf in leaves(each)
        ):
            raise InputError("it selects by type, and the cars of a history have none")
        if isinstance(shifted, Run) and not shifted.history and stretch.start == 1:
            shifted = replace(shifted, history=_sees_only_built(shifted, instance, built))
        yield shifted


def _sees_only_built(rule: Run, instance: Instance, built: Sequence[CarType]) -> bool:
    """Whether the last run begins among the built cars, so that it is the same with the older history."""
    cars: list[Described] = [*instance.history[-1:], *built]
    values = [
        selects(rule.option, car) if rule.option else car.attributes.get(rule.attribute or "") for car in cars
    ]
    return not instance.history or len(set(values)) > 1


def _weight(rule: Rule) -> dict[str, Any]:
    return {key: getattr(rule, key) for key in ("penalty", "hard", "priority", "measure", "note", "source")}


def _quotas_left(
    rule: Quota | Spread, selector: Selector, instance: Instance, built: Sequence[CarType]
) -> Iterator[Rule]:
    """One quota for each block or prefix that is still open."""
    n, done, stretch = instance.length, len(built), rule.stretch(instance.length)
    if isinstance(rule, Spread):
        total = sum(each.count for each in instance.types if selects(selector, each))
        spans = [
            (1, k, k * total // n - rule.within, -(-k * total // n) + rule.within) for k in range(done + 1, n)
        ]
    else:
        size, most = (
            rule.every or len(stretch) or 1,
            n + (rule.at_least or 0) if rule.at_most is None else rule.at_most,
        )
        starts = range(stretch.start, stretch.stop, size)
        spans = [
            (at, min(at + size, stretch.stop) - 1, (rule.at_least or 0) * (at + size <= stretch.stop), most)
            for at in starts
        ]
    had = {
        first: sum(selects(selector, car) for car in built[first - 1 :])
        for first in {span[0] for span in spans if span[1] > done}
    }
    for first, last, least, most in spans:
        if last > done:
            bounds: dict[str, Any] = {
                "at_least": max(least - had[first], 0),
                "at_most": max(most - had[first], 0),
            }
            yield Quota(selector, from_=max(first - done, 1), to=last - done, **_weight(rule) | bounds)

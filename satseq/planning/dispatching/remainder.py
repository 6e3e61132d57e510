"""The rest of an order as an instance of its own, after its first cars.

The built cars join the history, and each rule is restated for the cars that are left. If the built cars have
broken no rule yet, every way to go on costs in the rest what it costs in the whole order.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any, NamedTuple, TypeVar, assert_never

from satseq.errors import InputError
from satseq.model.instance import CarType, Instance, PastCar
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    PerType,
    Place,
    Quota,
    Ratio,
    Rule,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.model.rules.common import StretchRule
from satseq.model.selectors import Described, HasValue, OfType, Selector, leaves, selects

Stretched = TypeVar("Stretched", bound=StretchRule)


class _Block(NamedTuple):
    """The positions `first` to `last` of the whole order hold `least` to `most` selected cars."""

    first: int
    last: int
    least: int
    most: int


def remainder(instance: Instance, sequence: Sequence[str]) -> Instance:
    """The order that is left after `sequence`. Raises InputError for a rule that cannot be restated."""
    if not sequence:
        return instance
    rest = _Rest(instance, sequence)
    rules: list[Rule] = []
    for index, rule in enumerate(instance.rules):
        try:
            rules += rest.restated(rule)
        except InputError as error:
            raise InputError(error.cause, instance.rule_label(index)) from None
    gone = set(instance.car_ids(sequence) or ())
    types = [
        replace(car_type, count=rest.left[car_type.name], attributes=rest.attributes_of(car_type))
        for car_type in instance.types
    ]
    built = [PastCar(car_type.options, rest.attributes_of(car_type)) for car_type in rest.built]
    return replace(
        instance,
        types=types,
        rules=rules,
        history=[*instance.history, *built],
        cars=[car for car in instance.cars if car.id not in gone],
    )


class _Rest:
    """Restates rules for the cars that are left, and keeps the attributes that it adds for them."""

    def __init__(self, instance: Instance, sequence: Sequence[str]) -> None:
        self._instance = instance
        self._done = len(sequence)
        self.built = [instance.type_named[name] for name in sequence]
        used = Counter(sequence)
        self.left = {car_type.name: car_type.count - used[car_type.name] for car_type in instance.types}
        cars: list[Described] = [*instance.types, *instance.history]
        self._own_attributes = {name for car in cars for name in car.attributes}
        self._added: dict[str, Mapping[str, str]] = {}  # by attribute, the value of each type

    def attributes_of(self, car_type: CarType) -> dict[str, str]:
        """The type's own attributes, and those that the rules restated so far read."""
        added = {name: values[car_type.name] for name, values in self._added.items()}
        return {**car_type.attributes, **added}

    def restated(self, rule: Rule) -> Sequence[Rule]:
        """Restate one rule for the cars that are left. It may become several rules, or none."""
        stretch = rule.stretch(self._instance.length)
        is_over = not stretch or stretch[-1] <= self._done
        if is_over and len(stretch) < self._instance.length:
            return []
        match rule:
            case Ban():
                positions = [at - self._done for at in rule.positions if at > self._done]
                return [replace(rule, positions=positions)]
            case Place():
                return self._places(rule)
            case Quota() | Spread():
                selectors = filter(None, self._instance.subjects(rule).values())
                return [quota for selector in selectors for quota in self._quotas(rule, selector)]
            case Before():
                return self._precedences(rule)
            case Gap() | Ratio():
                return self._with_used_up_values(self._on_history(rule))
            case Run():
                return [self._run(rule)]
            case Window() | Station() | Change() | Follow():
                return [self._on_history(rule)]
            case _:
                assert_never(rule)

    def _shifted(self, rule: Stretched) -> Stretched:
        """The rule on what is left of its stretch."""
        stretch = rule.stretch(self._instance.length)
        if len(stretch) == self._instance.length:
            return rule
        return replace(rule, from_=max(stretch.start - self._done, 1), to=stretch[-1] - self._done)

    def _on_history(self, rule: Stretched) -> Stretched:
        """Restate a rule that reads the history, and so goes on from the built cars by itself."""
        start = rule.stretch(self._instance.length).start
        if 1 < start <= self._done + 1:
            raise InputError("its stretch has begun, and a rule sees either all of a history or none")
        by_type = any(isinstance(leaf, OfType) for selector in rule.selectors() for leaf in leaves(selector))
        if start == 1 and by_type:
            raise InputError("it selects by type, and the cars of a history have none")
        return self._shifted(rule)

    def _with_used_up_values(self, rule: Gap | Ratio) -> list[Rule]:
        """The rule, and one more for each value that only built cars have, which `each` would not cover."""
        rules: list[Rule] = [rule]
        if rule.each is None:
            return rules
        to_come = {
            car_type.attributes.get(rule.each)
            for car_type in self._instance.types
            if self.left[car_type.name]
        }
        for value in self._instance.values_of(rule.each):
            if value not in to_come:
                rules.append(replace(rule, option=HasValue(rule.each, [value]), each=None))
        return rules

    def _run(self, rule: Run) -> Run:
        """Restate a run rule. One that ignores the history must still see the built cars, and only those."""
        shifted = self._on_history(rule)
        if rule.history or rule.stretch(self._instance.length).start > 1:
            return shifted
        shifted = replace(shifted, history=True)
        older = self._instance.history
        cars: list[Described] = [*older[-1:], *self.built]
        if not older or len({_run_value(rule, car) for car in cars}) > 1:
            return shifted
        # The last run would reach back into the older history. An attribute that those cars lack cuts it.
        values = {car_type.name: _run_value(rule, car_type) or "" for car_type in self._instance.types}
        attribute = self._add_attribute(rule.attribute or str(rule.option), values)
        if rule.option is None:
            return replace(shifted, attribute=attribute)
        return replace(shifted, option=HasValue(attribute, ["yes"]))

    def _precedences(self, rule: Before) -> list[Rule]:
        """Restate a precedence, with a quota that charges for the built cars.

        The `then` cars that were built after the last `option` car are too early if another one comes.
        """
        shifted = self._shifted(rule)
        on_stretch = self.built[rule.stretch(self._instance.length).start - 1 :]
        since = takewhile(lambda car: not selects(rule.option, car), reversed(on_stretch))
        waiting = sum(selects(rule.then, car) for car in since)
        if not waiting:
            return [shifted]
        keywords: dict[str, Any] = _cost_keywords(rule) | {
            "penalty": rule.penalty * waiting,
            "measure": "count",
        }
        return [Quota(rule.option, at_most=0, to=shifted.to, **keywords), shifted]

    def _places(self, rule: Place) -> list[Rule]:
        """Restate a place rule, as two if its bounds have crossed."""
        earliest = self._bound(rule.earliest)
        latest = self._bound(rule.latest)
        if isinstance(earliest, int) and isinstance(latest, int) and earliest > latest:
            # One rule would refuse bounds that contradict each other.
            return [
                replace(rule, earliest=earliest, latest=None),
                replace(rule, earliest=None, latest=latest),
            ]
        return [replace(rule, earliest=earliest, latest=latest)]

    def _bound(self, bound: int | PerType | None) -> int | PerType | None:
        """A bound of `Place`, counted from the next car."""
        if bound is None:
            return None
        if isinstance(bound, int):
            return self._position(bound)
        values = {}
        for car_type in self._instance.types:
            position = car_type.attributes.get(bound.attribute)
            values[car_type.name] = str(self._position(int(position))) if position else ""
        return PerType(self._add_attribute(bound.attribute, values))

    def _position(self, position: int) -> int:
        """A position of the whole order as one of the rest. A negative one counts from the end."""
        if position < 0:
            return position
        if position > self._done:
            return position - self._done
        # A position among the built cars can be named only by counting from the end.
        return position - self._instance.length - 1

    def _add_attribute(self, subject: str, values: Mapping[str, str]) -> str:
        """Give each type a further attribute, under a name that means nothing else. Returns that name."""
        name = f"{subject} in the rest"
        while name in self._own_attributes or self._added.get(name, values) != values:
            name += "'"
        self._added[name] = values
        return name

    def _quotas(self, rule: Quota | Spread, selector: Selector) -> Iterator[Quota]:
        """One quota for each block or prefix that is still open, less the built cars in it."""
        if isinstance(rule, Spread):
            blocks = _prefixes(rule, selector, self._instance)
        else:
            blocks = _blocks(rule, self._instance.length)
        built_from: dict[int, int] = {}
        for first, last, least, most in blocks:
            if last <= self._done:
                continue
            if first not in built_from:
                built_from[first] = sum(selects(selector, car) for car in self.built[first - 1 :])
            yield Quota(
                selector,
                at_least=max(least - built_from[first], 0),
                at_most=max(most - built_from[first], 0),
                from_=max(first - self._done, 1),
                to=last - self._done,
                **_cost_keywords(rule),
            )


def _blocks(rule: Quota, length: int) -> Iterator[_Block]:
    """The quota's blocks. A last one that is cut short asks for no cars."""
    stretch = rule.stretch(length)
    size = rule.every or len(stretch)
    least = rule.at_least or 0
    most = length + least if rule.at_most is None else rule.at_most
    for first in range(stretch.start, stretch.stop, size):
        if first + size <= stretch.stop:
            yield _Block(first, first + size - 1, least, most)
        else:
            yield _Block(first, stretch[-1], 0, most)


def _prefixes(rule: Spread, selector: Selector, instance: Instance) -> Iterator[_Block]:
    """The prefixes of the order, each with the counts that the spread allows it."""
    total = sum(car_type.count for car_type in instance.types if selects(selector, car_type))
    for last in range(1, instance.length):
        rounded_down = last * total // instance.length
        rounded_up = (last * total + instance.length - 1) // instance.length
        yield _Block(1, last, rounded_down - rule.within, rounded_up + rule.within)


def _run_value(rule: Run, car: Described) -> str | None:
    """What the cars of one run share."""
    if rule.option is None:
        return car.attributes.get(rule.attribute or "")
    return "yes" if selects(rule.option, car) else "no"


def _cost_keywords(rule: Rule) -> dict[str, Any]:
    """The keywords that a rule hands on to those that stand in for it."""
    return {
        "penalty": rule.penalty,
        "hard": rule.hard,
        "priority": rule.priority,
        "measure": rule.measure,
        "note": rule.note,
        "source": rule.source,
    }

"""The judge of every sequence. It reads the rules as they are defined, and shares no logic with the engines.

Positions count new cars from 1, so the history stands at 0, -1, ... The work grows with the cars that a
rule selects, not with cars times options.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, groupby, pairwise
from typing import Any

from satseq.errors import AnswerError, brief, unknown
from satseq.model.instance import CarType, Instance, PastCar
from satseq.model.rules import AllOf, Ban, Change, Gap, Ratio, Rule, Run, Selector, Window


@dataclass(frozen=True, slots=True)
class Violation:
    """`rule` indexes the instance's rules; `positions` are the first and last car concerned."""

    rule: int
    positions: tuple[int, int]
    amount: int
    cost: int
    description: str

    def to_dict(self) -> dict[str, Any]:
        return {
            "rule": self.rule,
            "positions": list(self.positions),
            "amount": self.amount,
            "cost": self.cost,
            "description": self.description,
        }

    def __str__(self) -> str:
        first, last = self.positions
        where = f"position {first}" if first == last else f"positions {first} to {last}"
        return f"{where}: rules[{self.rule}] ({self.description}) is off by {self.amount}"


@dataclass(frozen=True)
class Report:
    """What a sequence costs: in all, and per priority. `levelness` is Monden's measure; less is better."""

    cost: int
    costs: list[int]
    hard_cost: int
    levelness: float
    violations: list[Violation] = field(repr=False)

    @property
    def valid(self) -> bool:
        """Whether every rule holds."""
        return not self.violations


def check(instance: Instance, sequence: Sequence[str]) -> Report:
    """List the violations of a sequence of type names. Raises AnswerError if it has the wrong cars."""
    require_same_cars(instance, sequence)
    line = _Line(instance, sequence)
    violations = []
    costs = dict.fromkeys(instance.priorities, 0)
    hard_cost = 0
    for index, rule in enumerate(instance.rules if len(sequence) else ()):
        description = ""
        for first, last, amount in line.violations(rule):
            description = description or str(rule)
            cost = amount * rule.penalty
            violations.append(Violation(index, (first, last), amount, cost, description))
            costs[rule.priority] += cost
            hard_cost += cost * rule.hard
    return Report(sum(costs.values()), list(costs.values()), hard_cost, line.levelness(), violations)


def require_same_cars(instance: Instance, sequence: Sequence[str]) -> None:
    if sequence is None or isinstance(sequence, str):
        raise AnswerError(f"expected a list of type names, found {brief(sequence)}")
    for position, name in enumerate(sequence, 1):
        if not isinstance(name, str) or name not in instance.type_named:
            raise AnswerError(f"position {position}: {unknown('type', name, instance.type_named)}")
    built = Counter(sequence)
    for car_type in instance.types:
        if built[car_type.name] != car_type.count:
            counts = f"{built[car_type.name]} cars of type {brief(car_type.name)}"
            raise AnswerError(f"the sequence has {counts}, but {car_type.count} are ordered")


Found = Iterator[tuple[int, int, int]]  # first position, last position, amount


class _Line:
    def __init__(self, instance: Instance, sequence: Sequence[str]) -> None:
        self.sequence = sequence
        self.bounded = instance.ends == "bounded"
        self.start, self.end = 1 - len(instance.history), len(sequence)
        self.cars: list[PastCar | CarType] = [*instance.history]
        self.cars += [instance.type_named[name] for name in sequence]
        self.having: dict[str, list[int]] = defaultdict(list)
        for position, car in enumerate(self.cars, self.start):
            for option in car.options:
                self.having[option].append(position)

    def selected(self, selector: Selector) -> list[int]:
        if isinstance(selector, str):
            return self.having.get(selector, [])
        hits = Counter(position for name in selector.names for position in self.having.get(name, ()))
        needed = len(selector.names) if isinstance(selector, AllOf) else 1
        return sorted(position for position, count in hits.items() if count >= needed)

    def violations(self, rule: Rule) -> Found:
        match rule:
            case Gap():
                return self._gaps(rule)
            case Ratio():
                return self._windows(rule, [(rule.option, 1)], rule.shrink)
            case Window():
                return self._windows(rule, list(rule.weights.items()), shrink=False)
            case Ban():
                return self._bans(rule)
            case Change():
                return self._changes(rule)
            case Run():
                return self._runs(rule)

    def _gaps(self, rule: Gap) -> Found:
        selected = self.selected(rule.option)
        marks = [self.start - 1, *selected, self.end + 1] if self.bounded else selected
        for before, after in pairwise(marks):
            if after < 1:
                continue
            between = after - before - 1
            at_an_end = before < self.start or after > self.end
            if between < rule.min and not at_an_end:
                yield before, after, rule.min - between
            if rule.max is not None and between > rule.max:
                yield max(before, self.start), min(after, self.end), between - rule.max

    def _windows(self, rule: Ratio | Window, weights: Sequence[tuple[Selector, int]], shrink: bool) -> Found:
        loads = [0] * len(self.cars)
        for selector, weight in weights:
            for position in self.selected(selector):
                loads[position - self.start] += weight
        sums = [0, *accumulate(loads)]
        final = self.end if shrink else self.end - rule.window + 1
        for first in range(max(self.start, 2 - rule.window), final + 1):
            last = min(first + rule.window - 1, self.end)
            load = sums[last - self.start + 1] - sums[first - self.start]
            if rule.at_most is not None and load > rule.at_most:
                yield first, last, load - rule.at_most
            if rule.at_least is not None and load < rule.at_least and last - first + 1 == rule.window:
                yield first, last, rule.at_least - load

    def _bans(self, rule: Ban) -> Found:
        selected = set() if rule.option is None else set(self.selected(rule.option))
        for position in rule.positions:
            if position <= self.end and (position in selected or self.sequence[position - 1] == rule.type):
                yield position, position, 1

    def _values(self, attribute: str) -> list[str | None]:
        return [car.attributes.get(attribute) for car in self.cars]

    def _changes(self, rule: Change) -> Found:
        for position, (before, after) in enumerate(pairwise(self._values(rule.attribute)), self.start + 1):
            if position >= 1 and before is not None and before != after:
                yield position - 1, position, 1

    def _runs(self, rule: Run) -> Found:
        first = self.start if rule.history else 1
        for _, run in groupby(self._values(rule.attribute)[first - self.start :]):
            length = sum(1 for _ in run)
            last = first + length - 1
            if last >= 1 and length > rule.at_most:
                yield first, last, min(length - rule.at_most, last)
            first = last + 1

    def levelness(self) -> float:
        """The sum over options j and positions k of (X[j, k] - k N[j] / n)², on the new cars.

        The square is expanded, so that each car with the option adds its part in closed form.
        """
        n = self.end
        scaled = 0
        for positions in self.having.values():
            new = [position for position in positions if position >= 1]
            squares = sum((2 * rank + 1) * (n - position + 1) for rank, position in enumerate(new))
            products = sum(n * (n + 1) - position * (position - 1) for position in new)
            shares = len(new) ** 2 * n * (n + 1) * (2 * n + 1) // 6
            scaled += n * n * squares - n * len(new) * products + shares
        return round(scaled / (n * n), 6) if n else 0.0

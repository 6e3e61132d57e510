"""The judge of every sequence. It shares no logic with the lowering or the engines."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from operator import mul
from typing import Any

from satseq.checking import definitions
from satseq.checking.definitions import Found, Stretch
from satseq.errors import AnswerError, brief, unknown
from satseq.model.instance import Instance, Line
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
    Window,
)
from satseq.model.selectors import HasValue, Selector


@dataclass(frozen=True, slots=True)
class Violation:
    """`rule` indexes the instance's `all_rules`; `positions` are the first and last car concerned.

    With several lines, the positions are those of `line`.
    """

    rule: int
    positions: tuple[int, int]
    amount: int
    cost: int
    description: str
    line: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {
            "rule": self.rule,
            "positions": list(self.positions),
            "amount": self.amount,
            "cost": self.cost,
            "description": self.description,
        } | ({} if self.line is None else {"line": self.line})

    def __str__(self) -> str:
        first, last = self.positions
        where = f"position {first}" if first == last else f"positions {first} to {last}"
        where = where if self.line is None else f"line {self.line}, {where}"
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
    violations: list[Violation] = []
    levelness = 0.0
    for line, names in zip(instance.assembly_lines, instance.split(sequence), strict=True):
        if names:
            whole = Stretch(line.history, [instance.type_named[name] for name in names], 1)
            violations += _violations(instance, line, whole)
            levelness += _levelness(whole)
    costs, hard_cost = dict.fromkeys(instance.priorities, 0), 0
    for found in violations:
        rule = instance.all_rules[found.rule]
        costs[rule.priority] += found.cost
        hard_cost += found.cost * rule.hard
    return Report(sum(costs.values()), list(costs.values()), hard_cost, round(levelness, 6), violations)


def _violations(instance: Instance, line: Line, whole: Stretch) -> Iterator[Violation]:
    line_name = line.name if instance.lines else None
    for index, rule in enumerate(instance.all_rules):
        seen = whole if rule.line in (None, line_name) else None
        if seen and (getattr(rule, "from_", None) or getattr(rule, "to", None)):
            seen = whole.part(rule.stretch(line.cars))
        description = ""
        for first, last, size in _found(instance, rule, seen) if seen else ():
            description = description or _description(instance, index, line)
            amount = size if rule.measure == "amount" else 1
            yield Violation(index, (first, last), amount, amount * rule.penalty, description, line_name)


def _description(instance: Instance, index: int, line: Line) -> str:
    return str(instance.rules[index]) if index < len(instance.rules) else f"builds only {line.builds}"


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


def _found(instance: Instance, rule: Rule, line: Stretch) -> Found:
    match rule:
        case Gap() | Ratio() | Quota() | Spread():
            if rule.option is not None:
                return _found_for(instance, rule, rule.option, line)
            each = rule.each or ""
            selectors = (HasValue(each, [value]) for value in instance.values_of(each))
            return chain.from_iterable(_found_for(instance, rule, one, line) for one in selectors)
        case Window():
            return definitions.windows(line, rule)
        case Follow():
            return definitions.follows(line, rule)
        case Change():
            return definitions.changes(line, rule)
        case Run():
            return definitions.runs(line, rule)
        case Ban():
            return definitions.bans(line, rule)
        case Place():
            return definitions.places(line, rule)
        case Before():
            return definitions.precedences(line, rule)


def _found_for(
    instance: Instance, rule: Gap | Ratio | Quota | Spread, cars: Selector, line: Stretch
) -> Found:
    match rule:
        case Gap():
            return definitions.gaps(line, rule, cars, instance.ends == "bounded")
        case Ratio():
            return definitions.ratios(line, rule, cars)
        case Quota():
            return definitions.quotas(line, rule, cars)
        case Spread():
            return definitions.spreads(line, rule, cars)


def _levelness(line: Stretch) -> float:
    """The sum over options j and positions k of (X[j, k] - k N[j] / n)², on the new cars.

    The square is expanded, so that each car with the option adds its part in closed form.
    """
    n = line.end
    scaled = 0
    for positions in line.having.values():
        new = positions[bisect_left(positions, 1) :]
        squares = len(new) ** 2 * (n + 1) - sum(map(mul, range(1, 2 * len(new), 2), new))
        products = len(new) * n * (n + 1) - sum(map(mul, new, new)) + sum(new)
        shares = len(new) ** 2 * n * (n + 1) * (2 * n + 1) // 6
        scaled += n * n * squares - n * len(new) * products + shares
    return scaled / (n * n)

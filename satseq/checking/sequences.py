"""The judge of every sequence. It shares no logic with the lowering or the engines."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import mul
from typing import Any, assert_never

from satseq.checking import definitions
from satseq.checking.definitions import BuiltLine, Found, Stretch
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
    Station,
    Window,
)
from satseq.model.selectors import Selector


@dataclass(frozen=True, slots=True)
class Violation:
    """One place where a sequence breaks a rule.

    Attributes:
        rule: An index of the instance's `all_rules`.
        positions: The first and the last car concerned, from 1; the history stands at 0, -1, ... Across the
            end of a ring, the last is below the first.
        amount: How far the rule is off, in its steps; 1 if its measure is "count".
        cost: The amount times the rule's penalty.
        description: The rule in words.
        line: With several lines, the one that the positions are on.
        label: How messages name the rule.
    """

    rule: int
    positions: tuple[int, int]
    amount: int
    cost: int
    description: str
    line: str | None = None
    label: str = field(default="", compare=False, repr=False)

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
        where += ", across the end" * (last < first)
        where = where if self.line is None else f"line {self.line}, {where}"
        label = self.label or f"rules[{self.rule}]"
        return f"{where}: {label} ({self.description}) is off by {self.amount}"


@dataclass(frozen=True)
class Report:
    """What `check` finds.

    Attributes:
        cost: The sum of the violations' costs.
        costs: That sum for each priority, the most important first.
        hard_cost: The part of it from hard rules.
        levelness: Monden's measure of how unevenly the options are spread; less is better.
        violations: Line by line and rule by rule.
    """

    cost: int
    costs: list[int]
    hard_cost: int
    levelness: float
    violations: list[Violation]

    @property
    def valid(self) -> bool:
        """Whether every rule holds."""
        return not self.violations

    def __repr__(self) -> str:
        costs = f"cost={self.cost}, costs={self.costs}, hard_cost={self.hard_cost}"
        return f"Report(valid={self.valid}, {costs}, levelness={self.levelness})"


def check(
    instance: Instance, sequence: Sequence[str], checkpoint: Callable[[], None] = lambda: None
) -> Report:
    """Judge a sequence.

    Args:
        instance: The order and its rules.
        sequence: The type name of each car. Several lines stand one after another.
        checkpoint: Called at each rule and each violation. It may raise, to end a long check.

    Returns:
        Its violations and costs.

    Raises:
        AnswerError: The sequence does not hold the order's cars.
    """
    require_same_cars(instance, sequence)
    violations: list[Violation] = []
    levelness = 0.0
    for line, names in zip(instance.assembly_lines, instance.split(sequence), strict=True):
        if names:
            whole = BuiltLine(line.history, names, instance.type_named)
            violations += _violations(instance, line, whole, checkpoint)
            levelness += _levelness(whole, line.cars)
    costs, hard_cost = dict.fromkeys(instance.priorities, 0), 0
    for found in violations:
        rule = instance.all_rules[found.rule]
        costs[rule.priority] += found.cost
        hard_cost += found.cost * rule.hard
    return Report(sum(costs.values()), list(costs.values()), hard_cost, round(levelness, 6), violations)


def _violations(
    instance: Instance, line: Line, built: BuiltLine, checkpoint: Callable[[], None]
) -> Iterator[Violation]:
    line_name = line.name if instance.lines else None
    whole = Stretch(built, built.start, 1, line.cars, instance.ends)
    for index, rule in enumerate(instance.all_rules):
        seen = _part(whole, rule.stretch(line.cars)) if rule.has_stretch else whole
        if rule.line not in (None, line_name) or seen.first > seen.end:
            continue
        description = label = ""
        for selector in instance.subjects(rule).values():
            checkpoint()
            for first, last, size in _found(rule, selector or "", seen):
                checkpoint()
                if not label:
                    description, label = _description(instance, index, line), instance.rule_label(index)
                # A follow rule's amount is a number of pairs, each of size 1.
                amount = size if rule.measure == "amount" or isinstance(rule, Follow) else 1
                where = _folded(first, last, seen.end) if seen.ring else (first, last)
                yield Violation(index, where, amount, amount * rule.penalty, description, line_name, label)


def _part(whole: Stretch, positions: range) -> Stretch:
    """These positions as if they were the whole line, and a straight one."""
    start = whole.start if positions.start == 1 else positions.start
    return Stretch(
        whole.line, start, positions.start, positions.stop - 1, "free" if whole.ring else whole.ends
    )


def _folded(first: int, last: int, cars: int) -> tuple[int, int]:
    """Positions on a ring. What goes round more than once is cut to one round."""
    return first, (min(last, first + cars - 1) - 1) % cars + 1


def _description(instance: Instance, index: int, line: Line) -> str:
    return str(instance.rules[index]) if index < len(instance.rules) else f"builds only {line.builds}"


def require_same_cars(instance: Instance, sequence: Sequence[str]) -> None:
    if sequence is None or isinstance(sequence, str):
        raise AnswerError(f"expected a list of type names, found {brief(sequence)}")
    built = Counter(sequence) if set(map(type, sequence)) == {str} else None
    if built is None or not built.keys() <= instance.type_named.keys():
        for position, name in enumerate(sequence, 1):
            if not isinstance(name, str) or name not in instance.type_named:
                raise AnswerError(f"position {position}: {unknown('type', name, instance.type_named)}")
        built = Counter(sequence)
    for car_type in instance.types:
        if built[car_type.name] != car_type.count:
            counts = f"{built[car_type.name]} cars of type {brief(car_type.name)}"
            raise AnswerError(f"the sequence has {counts}, but {car_type.count} are ordered")


def _found(rule: Rule, selector: Selector, seen: Stretch) -> Found:
    match rule:
        case Gap():
            return definitions.gaps(seen, rule, selector)
        case Ratio():
            return definitions.ratios(seen, rule, selector)
        case Quota():
            return definitions.quotas(seen, rule, selector)
        case Spread():
            return definitions.spreads(seen, rule, selector)
        case Window():
            return definitions.windows(seen, rule)
        case Station():
            return definitions.stations(seen, rule)
        case Follow():
            return definitions.follows(seen, rule)
        case Change():
            return definitions.changes(seen, rule)
        case Run():
            return definitions.runs(seen, rule)
        case Ban():
            return definitions.bans(seen, rule)
        case Place():
            return definitions.places(seen, rule)
        case Before():
            return definitions.precedences(seen, rule)
        case _:
            assert_never(rule)


def _levelness(line: BuiltLine, n: int) -> float:
    """The sum over options j and positions k of (X[j, k] - k N[j] / n)², on the new cars.

    The square is expanded, so that each car with the option adds its part in closed form.
    """
    scaled = 0
    for positions in line.having.values():
        new = positions[bisect_left(positions, 1) :]
        squares = len(new) ** 2 * (n + 1) - sum(map(mul, range(1, 2 * len(new), 2), new))
        products = len(new) * n * (n + 1) - sum(map(mul, new, new)) + sum(new)
        shares = len(new) ** 2 * n * (n + 1) * (2 * n + 1) // 6
        scaled += n * n * squares - n * len(new) * products + shares
    return scaled / (n * n)

"""The judge of every sequence. It shares no logic with the lowering or the engines."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, assert_never

from satseq.checking import definitions
from satseq.checking.built_line import BuiltLine, Stretch
from satseq.checking.levelness import levelness_of
from satseq.checking.units import shown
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
        off_by: The amount in the unit that the rule is written in, as messages give it.
    """

    rule: int
    positions: tuple[int, int]
    amount: int
    cost: int
    description: str
    line: str | None = None
    label: str = field(default="", compare=False, repr=False)
    off_by: float | None = field(default=None, compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        fields = {
            "rule": self.rule,
            "positions": list(self.positions),
            "amount": self.amount,
            "cost": self.cost,
            "description": self.description,
        }
        if self.line is not None:
            fields["line"] = self.line
        return fields

    def __str__(self) -> str:
        first, last = self.positions
        where = f"position {first}" if first == last else f"positions {first} to {last}"
        if last < first:
            where += ", across the end"
        if self.line is not None:
            where = f"line {self.line}, {where}"
        label = self.label or f"rules[{self.rule}]"
        return f"{where}: {label} ({self.description}) is off by {self.off_by or self.amount}"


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
            built = BuiltLine(line.history, names, instance.type_named)
            violations += _line_violations(instance, line, built, checkpoint)
            levelness += levelness_of(built, line.cars)
    costs = dict.fromkeys(instance.priorities, 0)
    hard_cost = 0
    for violation in violations:
        rule = instance.all_rules[violation.rule]
        costs[rule.priority] += violation.cost
        if rule.hard:
            hard_cost += violation.cost
    return Report(sum(costs.values()), list(costs.values()), hard_cost, round(levelness, 6), violations)


def require_same_cars(instance: Instance, sequence: Sequence[str]) -> None:
    """Raise AnswerError unless the sequence names each type as often as it is ordered, and nothing else."""
    if sequence is None or isinstance(sequence, str):
        raise AnswerError(f"expected a list of type names, found {brief(sequence)}")
    built = _cars_by_type(instance, sequence)
    for car_type in instance.types:
        if built[car_type.name] != car_type.count:
            counts = f"{built[car_type.name]} cars of type {brief(car_type.name)}"
            raise AnswerError(f"the sequence has {counts}, but {car_type.count} are ordered")


def _cars_by_type(instance: Instance, sequence: Sequence[str]) -> Counter[str]:
    """Count the sequence's cars. Raises AnswerError at the first entry that names no type."""
    if set(map(type, sequence)) == {str}:  # the usual case needs no loop over the cars
        built = Counter(sequence)
        if built.keys() <= instance.type_named.keys():
            return built
    for position, name in enumerate(sequence, 1):
        if not isinstance(name, str) or name not in instance.type_named:
            raise AnswerError(f"position {position}: {unknown('type', name, instance.type_named)}")
    return Counter(sequence)


def _line_violations(
    instance: Instance, line: Line, built: BuiltLine, checkpoint: Callable[[], None]
) -> Iterator[Violation]:
    """The violations on one line, rule by rule."""
    line_name = line.name if instance.lines else None
    whole = Stretch(built, built.start, 1, line.cars, instance.ends)
    for index, rule in enumerate(instance.all_rules):
        stretch = _part(whole, rule.stretch(line.cars)) if rule.has_stretch else whole
        if rule.line not in (None, line_name) or stretch.first > stretch.end:
            continue
        description = label = ""  # worded only for a rule that is broken
        for selector in instance.subjects(rule).values():
            checkpoint()
            for first, last, size in _by_definition(rule, selector or "", stretch):
                checkpoint()
                if not label:
                    description = _description(instance, index, line)
                    label = instance.rule_label(index)
                # A follow rule's amount is a number of pairs, each of size 1.
                amount = size if rule.measure == "amount" or isinstance(rule, Follow) else 1
                where = _folded(first, last, stretch.end) if stretch.is_ring else (first, last)
                cost = amount * rule.penalty
                off_by = shown(rule, amount)
                yield Violation(index, where, amount, cost, description, line_name, label, off_by)


def _part(whole: Stretch, positions: range) -> Stretch:
    """The stretch of a rule that sees only these positions. It is straight, also on a ring."""
    start = whole.start if positions.start == 1 else positions.start
    ends = "free" if whole.is_ring else whole.ends
    return Stretch(whole.line, start, positions.start, positions.stop - 1, ends)


def _folded(first: int, last: int, cars: int) -> tuple[int, int]:
    """Bring a last position that lies past a ring's end back onto it, at most one round after the first."""
    last = min(last, first + cars - 1)
    return first, (last - 1) % cars + 1


def _description(instance: Instance, index: int, line: Line) -> str:
    """A rule in words. Those after the instance's own rules say what each line builds."""
    if index < len(instance.rules):
        return str(instance.rules[index])
    return f"builds only {line.builds}"


def _by_definition(rule: Rule, selector: Selector, stretch: Stretch) -> definitions.Violations:
    """The rule's violations on a stretch. With `each`, the selector stands for one of the values."""
    match rule:
        case Gap():
            return definitions.gaps(stretch, rule, selector)
        case Ratio():
            return definitions.ratios(stretch, rule, selector)
        case Quota():
            return definitions.quotas(stretch, rule, selector)
        case Spread():
            return definitions.spreads(stretch, rule, selector)
        case Window():
            return definitions.windows(stretch, rule)
        case Station():
            return definitions.stations(stretch, rule)
        case Follow():
            return definitions.follows(stretch, rule)
        case Change():
            return definitions.changes(stretch, rule)
        case Run():
            return definitions.runs(stretch, rule)
        case Ban():
            return definitions.bans(stretch, rule)
        case Place():
            return definitions.places(stretch, rule)
        case Before():
            return definitions.precedences(stretch, rule)
        case _:
            assert_never(rule)

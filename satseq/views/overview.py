"""A checked sequence as every view shows it: its lines, its batches, and the cars behind each violation.

Cars are counted from 0 over all lines, and a span is (start, stop) as in a slice.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, chain, groupby, islice, repeat
from typing import Any, assert_never

from satseq.checking.sequences import Violation, check
from satseq.model.colours import colours_of
from satseq.model.instance import CarType, Instance, PastCar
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
from satseq.model.selectors import Not, Selector, selects
from satseq.result_data import ResultData

Span = tuple[int, int]
REPEATS = "the first car follows the last"
_COLOUR_COLUMNS = {"colour", "color", "paint", "farbe", "lack", "couleur", "teinte", "colore", "kleur"}


@dataclass(frozen=True)
class Part:
    """One line's cars. The only line has no name."""

    name: str | None
    start: int
    stop: int
    history: Sequence[PastCar]


@dataclass(frozen=True)
class Finding:
    """A violation on its cars. Of a rule for each value, `rule` is the one for the value concerned.

    Across the end of a ring it goes on from the first car to `wrap`.
    """

    violation: Violation
    rule: Rule
    start: int
    stop: int
    wrap: int = 0

    @property
    def spans(self) -> list[Span]:
        return [(self.start, self.stop), *[(0, self.wrap)] * (self.wrap > 0)]

    @property
    def ordinary(self) -> bool:
        return counts_changes(self.rule)


@dataclass(frozen=True)
class Batches:
    """Each car's value of one attribute, such as its colour."""

    name: str
    values: list[str]

    @cached_property
    def colours(self) -> dict[str, str]:
        return colours_of(self.values)

    def runs(self, start: int, stop: int) -> Iterator[tuple[str, Span]]:
        for value, run in groupby(self.values[start:stop]):
            length = sum(1 for _ in run)
            yield value, (start, start + length)
            start += length


def counts_changes(rule: Rule) -> bool:
    """Colours must change at some point. That costs, but nothing is broken."""
    return isinstance(rule, Change) and not rule.hard


def _batched_attribute(rule: Rule) -> str | None:
    """The attribute whose values the rule keeps in batches, if any."""
    match rule:
        case Change() | Run():
            return rule.attribute
        case (
            Gap()
            | Ratio()
            | Window()
            | Ban()
            | Quota()
            | Place()
            | Before()
            | Follow()
            | Spread()
            | Station()
        ):
            return None
        case _:
            assert_never(rule)


def subjects_of(rule: Rule) -> list[Selector]:
    return [*map(_without_double_not, rule.selectors())] or [*rule.option_names()]


def _without_double_not(selector: Selector) -> Selector:
    match selector:
        case Not(selector=Not(selector=inner)):
            return inner
    return selector


def merged(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, stop in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(stop, joined[-1][1]))
        else:
            joined.append((start, stop))
    return joined


class Overview:
    def __init__(
        self,
        instance: Instance,
        sequence: Sequence[str],
        violations: Sequence[Violation],
        ids: Sequence[str] | None = None,
    ) -> None:
        self.instance, self.sequence, self.violations, self.ids = instance, sequence, violations, ids
        self.types = [instance.type_named[name] for name in sequence]
        stops = accumulate(line.cars for line in instance.assembly_lines)
        self.parts = [
            Part(line.name if instance.lines else None, stop - line.cars, stop, line.history)
            for line, stop in zip(instance.assembly_lines, stops, strict=True)
            if line.cars
        ]
        self._held: dict[Selector, list[bool]] = {}

    @classmethod
    def of(cls, result: ResultData) -> "Overview":
        return cls(result.instance, result.sequence or [], result.violations or [], result.cars)

    def places(self) -> Iterator[tuple[int, str | None]]:
        """Each car's position on its line, and that line."""
        return (
            (car - part.start + 1, part.name) for part in self.parts for car in range(part.start, part.stop)
        )

    @cached_property
    def dates(self) -> list[str]:
        """The day on which each car is built; empty past the last day. No entries if no days are given."""
        days = self.instance.origin.days
        dates: list[str] = []
        for part in self.parts if days else ():
            built = chain.from_iterable(repeat(date.isoformat(), cars) for date, cars in days)
            dates += islice(chain(built, repeat("")), part.stop - part.start)
        return dates

    def held(self, selector: Selector) -> list[bool]:
        if selector not in self._held:
            chosen = {each.name for each in self.instance.types if selects(selector, each)}
            self._held[selector] = [name in chosen for name in self.sequence]
        return self._held[selector]

    def describe(self, index: int) -> str:
        rule = self.instance.all_rules[index]
        if index < len(self.instance.rules):
            return str(rule)
        builds = next(line.builds for line in self.instance.lines if line.name == rule.line)
        return f"line {rule.line}: builds only {builds}"

    def wording(self, finding: Finding) -> str:
        index = finding.violation.rule
        return str(finding.rule) if index < len(self.instance.rules) else self.describe(index)

    def name_of(self, index: int) -> str:
        """The rule's note and where it was written, as far as it has them."""
        rule = self.instance.all_rules[index]
        return f"{rule.note} ({rule.source})" if rule.note and rule.source else rule.note or rule.source

    def in_short(self, finding: Finding) -> str:
        return finding.rule.note or self.wording(finding)

    @cached_property
    def findings(self) -> list[Finding]:
        """Every violation, in the order of the cars."""
        offsets = {part.name: part.start for part in self.parts}
        findings = []
        for violation, rule in self._by_value():
            offset, (first, last) = offsets[violation.line], violation.positions
            if last < first:
                findings.append(Finding(violation, rule, first - 1, len(self.sequence), wrap=last))
            else:
                findings.append(Finding(violation, rule, offset + max(first, 1) - 1, offset + max(last, 1)))
        return sorted(findings, key=lambda finding: (finding.start, finding.stop))

    def _by_value(self) -> Iterator[tuple[Violation, Rule]]:
        """A violation does not say which value of `each` it concerns, so those rules are checked again."""
        for index, found in groupby(sorted(self.violations, key=lambda x: x.rule), lambda x: x.rule):
            rule = self.instance.all_rules[index]
            if rule.each is None:
                yield from ((violation, rule) for violation in found)
                continue
            rules = [*self.instance.expanded(rule).values()]
            for violation in check(replace(self.instance, rules=rules, cars=()), self.sequence).violations:
                if violation.rule < len(rules):
                    yield replace(violation, rule=index), rules[violation.rule]

    @cached_property
    def faults(self) -> list[Finding]:
        return [finding for finding in self.findings if not finding.ordinary]

    def marked(self, faults: Iterable[Finding]) -> list[Span]:
        """Where to draw these violations. Where no such car may stand at all, on each one that does."""
        spans = []
        for fault in faults:
            if isinstance(fault.rule, Quota) and fault.rule.at_most == 0:
                held = self.held(*subjects_of(fault.rule))
                spans += [(car, car + 1) for car in range(fault.start, fault.stop) if held[car]]
            else:
                spans += fault.spans
        return merged(spans)

    @cached_property
    def blamed(self) -> dict[int, list[str]]:
        """The rules that each car helps to break: by its options, or as the last of cars that lack them."""
        by_rule: dict[tuple[str, str], list[Finding]] = defaultdict(list)
        for fault in self.faults:
            by_rule[self.in_short(fault), self.wording(fault)].append(fault)
        blamed: dict[int, dict[str, None]] = defaultdict(dict)
        for (name, _), faults in by_rule.items():
            subjects = subjects_of(faults[0].rule)
            cars = [
                car
                for start, stop in self.marked(faults)
                for car in range(start, stop)
                if not subjects or any(selects(subject, self.types[car]) for subject in subjects)
            ]
            empty = {
                (fault.wrap or fault.stop) - 1
                for fault in faults
                if all(bisect_left(cars, start) == bisect_left(cars, stop) for start, stop in fault.spans)
            }
            for car in {*cars, *empty}:
                blamed[car][name] = None
        return {car: [*names] for car, names in blamed.items()}

    @cached_property
    def subjects(self) -> list[Selector]:
        """The options, and then whatever else the rules select."""
        selected = (selector for rule in self.instance.all_rules for selector in subjects_of(rule))
        return list(dict.fromkeys([*self.instance.options, *selected]))

    def leading_subjects(self, most: int) -> list[Selector]:
        """In their own order. Those with violations are the last to be left out."""
        troubled = {subject for fault in self.faults for subject in subjects_of(fault.rule)}
        chosen = set(sorted(self.subjects, key=lambda subject: subject not in troubled)[:most])
        return [subject for subject in self.subjects if subject in chosen]

    @cached_property
    def batches(self) -> list[Batches]:
        """The colour, the attributes that rules keep in batches, and those whose values they keep apart."""
        rules = self.instance.rules
        batched = filter(None, map(_batched_attribute, rules))
        apart = [rule.each for rule in rules if rule.each]
        columns = {car.id: car.columns for car in self.instance.cars}
        own = [columns[car] for car in self.ids] if self.ids else [{}] * len(self.types)
        present = [*self.types[0].attributes, *self.types[0].columns, *own[0]] if own else []
        colour = [name for name in present if _COLOUR_COLUMNS.intersection(name.casefold().split())]
        names = {name.casefold(): name for name in [*colour[:1], *batched, *apart]}
        return [
            Batches(
                name, [_value(name, car_type, cells) for car_type, cells in zip(self.types, own, strict=True)]
            )
            for name in names.values()
        ]

    def batch_count(self, batches: Batches) -> int:
        """On a ring, the last batch may go on in the first."""
        runs = sum(1 for part in self.parts for _ in batches.runs(part.start, part.stop))
        return runs - (self.instance.is_ring and runs > 1 and batches.values[0] == batches.values[-1])


def _value(name: str, car_type: CarType, columns: Any) -> str:
    return car_type.attributes.get(name) or columns.get(name) or car_type.columns.get(name, "")

"""A checked sequence as every view shows it: its lines, its batches, and the cars behind each violation.

Cars are counted from 0 over all lines, and a span is (start, stop) as in a slice. A *finding* is a violation
with the span of its cars. It is *ordinary* if it is only a change of colour under a soft rule, and else a
*fault*. A *subject* is what a rule is about: an option, or another selector.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, chain, groupby, islice, repeat
from operator import attrgetter
from typing import assert_never

from satseq.checking.sequences import Violation, check
from satseq.checking.units import CostUnits
from satseq.model.colours import colours_of
from satseq.model.instance import Instance, PastCar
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
from satseq.views.wording import rule_words

Span = tuple[int, int]
REPEATS = "the first car follows the last"
_CARS_NAMED = 6  # in one violation; any others are only counted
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
    """A violation with the span of its cars.

    If the rule has `each`, `rule` is the one for the value concerned. A violation across the end of a ring
    also has the first `wrap` cars.
    """

    violation: Violation
    rule: Rule
    start: int
    stop: int
    wrap: int = 0

    @property
    def spans(self) -> list[Span]:
        if self.wrap:
            return [(self.start, self.stop), (0, self.wrap)]
        return [(self.start, self.stop)]

    @property
    def ends(self) -> list[int]:
        """Its first and its last car. A first car in the history is left out."""
        last = (self.wrap or self.stop) - 1
        if self.violation.positions[0] < 1 or self.start == last:
            return [last]
        return [self.start, last]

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
        """The value and the span of each batch among the cars from `start` to before `stop`."""
        for value, run in groupby(self.values[start:stop]):
            length = sum(1 for _ in run)
            yield value, (start, start + length)
            start += length


def counts_changes(rule: Rule) -> bool:
    """Whether the rule only puts a cost on changes. Colours must change, so that breaks nothing."""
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
    """What the rule is about: its selectors, or if it has none, the options that it names."""
    selectors = [_without_double_not(selector) for selector in rule.selectors()]
    return selectors or list(rule.option_names())


def _without_double_not(selector: Selector) -> Selector:
    if isinstance(selector, Not) and isinstance(selector.selector, Not):
        return selector.selector.selector
    return selector


def merged(spans: Iterable[Span]) -> list[Span]:
    """The spans in order, with those that overlap or touch joined."""
    joined: list[Span] = []
    for start, stop in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(stop, joined[-1][1]))
        else:
            joined.append((start, stop))
    return joined


class Overview:
    """What the views need to know of a checked sequence. Most of it is worked out when first asked for."""

    def __init__(
        self,
        instance: Instance,
        sequence: Sequence[str],
        violations: Sequence[Violation],
        ids: Sequence[str] | None = None,
    ) -> None:
        self.instance = instance
        self.sequence = sequence
        self.violations = violations
        self.ids = ids
        self.types = [instance.type_named[name] for name in sequence]
        stops = accumulate(line.cars for line in instance.assembly_lines)
        self.parts = [
            Part(line.name if instance.lines else None, stop - line.cars, stop, line.history)
            for line, stop in zip(instance.assembly_lines, stops, strict=True)
            if line.cars
        ]
        self._held: dict[Selector, list[bool]] = {}
        self._wordings: dict[int, str] = {}

    @classmethod
    def of(cls, result: ResultData) -> "Overview":
        return cls(result.instance, result.sequence or [], result.violations or [], result.cars)

    @cached_property
    def units(self) -> CostUnits:
        return CostUnits(self.instance, (violation.rule for violation in self.violations))

    @cached_property
    def costs(self) -> list[int]:
        """The cost of each priority, in steps."""
        costs = dict.fromkeys(self.instance.priorities, 0)
        for violation in self.violations:
            costs[self.instance.all_rules[violation.rule].priority] += violation.cost
        return list(costs.values())

    def places(self) -> Iterator[tuple[int, str | None]]:
        """Each car's position on its line, and that line."""
        return (
            (car - part.start + 1, part.name) for part in self.parts for car in range(part.start, part.stop)
        )

    @cached_property
    def dates(self) -> list[str]:
        """The day on which each car is built; empty past the last day. No entries if no days are given."""
        days = self.instance.origin.days
        if not days:
            return []
        dates: list[str] = []
        for part in self.parts:
            built = chain.from_iterable(repeat(date.isoformat(), cars) for date, cars in days)
            dates += islice(chain(built, repeat("")), part.stop - part.start)
        return dates

    def held(self, selector: Selector) -> list[bool]:
        """Whether the selector takes each car."""
        if selector not in self._held:
            chosen = {car_type.name for car_type in self.instance.types if selects(selector, car_type)}
            self._held[selector] = [name in chosen for name in self.sequence]
        return self._held[selector]

    def describe(self, index: int) -> str:
        """The rule with this index in words. Those after the instance's own say what a line builds."""
        if index not in self._wordings:
            self._wordings[index] = self._worded(index)
        return self._wordings[index]

    def _worded(self, index: int) -> str:
        rule = self.instance.all_rules[index]
        if index < len(self.instance.rules):
            return rule_words(rule)
        builds = next(line.builds for line in self.instance.lines if line.name == rule.line)
        return f"line {rule.line}: builds only {builds}"

    def wording(self, finding: Finding) -> str:
        """The finding's rule in words, with the value concerned if the rule has `each`."""
        index = finding.violation.rule
        if self.instance.all_rules[index].each:
            return rule_words(finding.rule)
        return self.describe(index)

    def name_of(self, index: int) -> str:
        """The rule's note and where it was written, as far as it has them."""
        rule = self.instance.all_rules[index]
        if rule.note and rule.source:
            return f"{rule.note} ({rule.source})"
        return rule.note or rule.source

    def in_short(self, finding: Finding) -> str:
        """The note of the finding's rule, or else its wording."""
        return finding.rule.note or self.wording(finding)

    @cached_property
    def findings(self) -> list[Finding]:
        """Every violation, in the order of the cars."""
        return sorted(self.findings_by_rule, key=lambda finding: (finding.start, finding.stop))

    @cached_property
    def findings_by_rule(self) -> list[Finding]:
        """Every violation, rule by rule."""
        offsets = {part.name: part.start for part in self.parts}
        findings = []
        for violation, rule in self._by_value():
            first, last = violation.positions
            if last < first:  # across the end of a ring
                findings.append(Finding(violation, rule, first - 1, len(self.sequence), wrap=last))
            else:
                offset = offsets[violation.line]  # positions below 1 are those of the history
                findings.append(Finding(violation, rule, offset + max(first, 1) - 1, offset + max(last, 1)))
        return findings

    def _by_value(self) -> Iterator[tuple[Violation, Rule]]:
        """Each violation with its rule, which for a rule with `each` is the one for the value concerned.

        A violation does not say which value that is, so those rules are checked again.
        """
        rule_index = attrgetter("rule")
        for index, violations in groupby(sorted(self.violations, key=rule_index), rule_index):
            rule = self.instance.all_rules[index]
            if rule.each is None:
                yield from ((violation, rule) for violation in violations)
                continue
            description = str(rule)
            label = self.instance.rule_label(index)
            rules = list(self.instance.expanded(rule).values())
            report = check(replace(self.instance, rules=rules, cars=()), self.sequence)
            for violation in report.violations:
                if violation.rule < len(rules):  # the others are about what a line builds
                    as_reported = replace(violation, rule=index, description=description, label=label)
                    yield as_reported, rules[violation.rule]

    @cached_property
    def faults(self) -> list[Finding]:
        return [finding for finding in self.findings if not finding.ordinary]

    def marked(self, faults: Iterable[Finding]) -> list[Span]:
        """The spans on which these violations are drawn.

        A quota with `at_most` 0 is drawn on each car that breaks it, and not on its whole stretch.
        """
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
        """For each car that helps to break rules, the short names of those rules."""
        by_rule: dict[tuple[str, str], list[Finding]] = defaultdict(list)
        for fault in self.faults:
            by_rule[self.in_short(fault), self.wording(fault)].append(fault)
        blamed: dict[int, dict[str, None]] = defaultdict(dict)  # the names in order, each once
        for (name, _), faults in by_rule.items():
            for car in self._cars_to_blame(faults):
                blamed[car][name] = None
        return {car: list(names) for car, names in blamed.items()}

    def _selected_cars(self, faults: Sequence[Finding]) -> list[int]:
        """The cars in one rule's violations that the rule is about, in order."""
        subjects = subjects_of(faults[0].rule)
        return [
            car
            for start, stop in self.marked(faults)
            for car in range(start, stop)
            if not subjects or any(self.held(subject)[car] for subject in subjects)
        ]

    def _cars_to_blame(self, faults: Sequence[Finding]) -> set[int]:
        """The selected cars in one rule's violations, and the last car of each violation that has none."""
        selected = self._selected_cars(faults)
        cars = set(selected)
        for fault in faults:
            if not any(_has_one_in(selected, span) for span in fault.spans):
                cars.add((fault.wrap or fault.stop) - 1)
        return cars

    def cars_named(self, faults: Sequence[Finding]) -> str:
        """The selected cars in one rule's violations, as `cars A1, A4`. Empty if none has an identifier."""
        if not self.ids:
            return ""
        if isinstance(faults[0].rule, Follow):  # the cars between a pair have no part in it
            cars = [car for fault in faults for car in fault.ends]
        else:
            cars = self._selected_cars(faults)
        if not cars:
            return ""
        names = ", ".join(self.ids[car] for car in cars[:_CARS_NAMED])
        if len(cars) > _CARS_NAMED:
            names += f" and {len(cars) - _CARS_NAMED:,} more"
        return f"car {names}" if len(cars) == 1 else f"cars {names}"

    @cached_property
    def subjects(self) -> list[Selector]:
        """The options, and then whatever else the rules select."""
        selected = (selector for rule in self.instance.all_rules for selector in subjects_of(rule))
        return list(dict.fromkeys([*self.instance.options, *selected]))

    def leading_subjects(self, most: int) -> list[Selector]:
        """At most so many subjects, in their own order. Those with violations are the last to be left out."""
        troubled = {subject for fault in self.faults for subject in subjects_of(fault.rule)}
        chosen = set(sorted(self.subjects, key=lambda subject: subject not in troubled)[:most])
        return [subject for subject in self.subjects if subject in chosen]

    @cached_property
    def batches(self) -> list[Batches]:
        """The attributes to show as batches: the colour, those that rules batch, and those of `each`."""
        rules = self.instance.rules
        batched = [name for rule in rules if (name := _batched_attribute(rule))]
        apart = [rule.each for rule in rules if rule.each]
        # Of names that differ only in case, the last one stays.
        names = {name.casefold(): name for name in [*self._colour_columns()[:1], *batched, *apart]}
        return [Batches(name, self._values_of(name)) for name in names.values()]

    @cached_property
    def _car_columns(self) -> list[Mapping[str, str]]:
        """Each car's own cells, besides those of its type."""
        if not self.ids:
            return [{}] * len(self.types)
        columns = {car.id: car.columns for car in self.instance.cars}
        return [columns[car] for car in self.ids]

    def _colour_columns(self) -> list[str]:
        """The first car's attributes and columns whose name says that they hold a colour."""
        if not self.types:
            return []
        names = [*self.types[0].attributes, *self.types[0].columns, *self._car_columns[0]]
        return [name for name in names if _COLOUR_COLUMNS.intersection(name.casefold().split())]

    def _values_of(self, name: str) -> list[str]:
        """Each car's value of an attribute or a column."""
        return [
            car_type.attributes.get(name) or columns.get(name) or car_type.columns.get(name, "")
            for car_type, columns in zip(self.types, self._car_columns, strict=True)
        ]

    def batch_count(self, batches: Batches) -> int:
        """The number of batches on all lines."""
        runs = sum(1 for part in self.parts for _ in batches.runs(part.start, part.stop))
        if self.instance.is_ring and runs > 1 and batches.values[0] == batches.values[-1]:
            return runs - 1  # the last batch goes on in the first
        return runs


def _has_one_in(sorted_cars: Sequence[int], span: Span) -> bool:
    start, stop = span
    return bisect_left(sorted_cars, start) != bisect_left(sorted_cars, stop)

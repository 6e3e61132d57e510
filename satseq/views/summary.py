"""What a plan comes to: a verdict, the main figures, and the cost of each rule."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import assert_never

from satseq.checking.units import shown
from satseq.errors import counted
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    Place,
    Quota,
    Ratio,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.result_data import ResultData
from satseq.views.evenness import greatest_drift
from satseq.views.overview import Finding, Overview, counts_changes

_LINES = 8  # lines whose numbers of cars are among the main figures


@dataclass(frozen=True)
class RuleCost:
    """One rule with its violations and their cost. It is `ordinary` if it only counts changes.

    `cost` is in the rule's own unit, and `points` is what it adds to the cost of its priority.
    """

    index: int
    name: str
    wording: str
    hard: bool
    ordinary: bool
    priority: int
    violations: int
    cost: float
    points: int

    @property
    def title(self) -> str:
        return titled(self.name, self.wording)

    @property
    def broken(self) -> bool:
        return self.violations > 0 and not self.ordinary

    @property
    def state(self) -> str:
        if not self.violations:
            return "holds"
        return counted(self.violations, "change" if self.ordinary else "violation")


def titled(name: str, wording: str) -> str:
    return f"{name}: {wording}" if name else wording


def off_by(finding: Finding) -> int | float:
    """The violation's size in the unit of the rule's numbers."""
    return shown(finding.rule, finding.violation.amount)


def cost_of(findings: Sequence[Finding]) -> float:
    """What some violations of one rule cost, in that rule's unit."""
    return shown(findings[0].rule, sum(finding.violation.cost for finding in findings))


def circumstances(overview: Overview, finding: Finding) -> list[str]:
    """What a reader needs to know of a violation, besides its rule and its positions."""
    rule = finding.rule
    notes = []
    if _begins_in_history(finding):
        notes.append("with the cars before this plan")
    if finding.wrap:
        notes.append("across the end")
    match rule:
        case Station(measure="amount"):
            notes.append(f"a helper does {off_by(finding)}")
        case Station():
            notes.append("a helper is needed")
        case Run():
            notes += _run_circumstances(overview, finding, rule)
        case (
            Gap() | Ratio() | Window() | Ban() | Change() | Quota() | Place() | Before() | Follow() | Spread()
        ):
            pass
        case _:
            assert_never(rule)
    return notes


def _begins_in_history(finding: Finding) -> bool:
    return finding.violation.positions[0] < 1


def _run_circumstances(overview: Overview, finding: Finding, rule: Run) -> list[str]:
    """Notes on the two violations of a run that a reader would not expect."""
    cars = finding.stop - finding.start
    if overview.instance.is_ring and not rule.has_stretch:
        return ["one run that never ends"] if cars == len(overview.sequence) else []
    if rule.closed and cars < (rule.at_least or 0) and not _begins_in_history(finding):
        part = next(part for part in overview.parts if part.name == finding.violation.line)
        last_position = rule.stretch(part.stop - part.start)[-1]
        if finding.stop - part.start == last_position:
            return ["the last run is too short"]
    return []


def rule_costs(overview: Overview) -> list[RuleCost]:
    """Sum up the violations of each rule, including the rules that hold."""
    counts = Counter(violation.rule for violation in overview.violations)
    costs: Counter[int] = Counter()
    for violation in overview.violations:
        costs[violation.rule] += violation.cost
    return [
        RuleCost(
            index=index,
            name=overview.name_of(index),
            wording=overview.describe(index),
            hard=rule.hard,
            ordinary=counts_changes(rule),
            priority=rule.priority,
            violations=counts[index],
            cost=shown(rule, costs[index]),
            points=costs[index],
        )
        for index, rule in enumerate(overview.instance.all_rules)
    ]


def verdict(overview: Overview) -> tuple[str, str]:
    """Whether the plan is good, fair or bad, and why."""
    hard = sum(fault.rule.hard for fault in overview.faults)
    if hard:
        reason = f"{counted(hard, 'violation')} of hard rules"
        if soft := len(overview.faults) - hard:
            reason += f", and {soft:,} of others"
        return "bad", reason
    if overview.faults:
        return "fair", f"{counted(len(overview.faults), 'violation')}, none of a hard rule"
    return "good", "No rule is broken"


def facts(result: ResultData, overview: Overview) -> dict[str, int | float | str]:
    """The main figures of a plan by their headings, as far as they apply."""
    instance = result.instance
    figures: dict[str, int | float | str | None] = {}
    if result.status != "unknown":  # for such a plan, the verdict says more
        figures["Status"] = result.status
    figures["Cars planned"] = len(overview.sequence)
    if instance.is_ring:
        figures["Pattern"] = "repeats"
    for line in instance.lines[:_LINES]:
        figures[f"On line {line.name}"] = line.cars
    cost_heading = "Cost by priority" if len(instance.priorities) > 1 else "Cost"
    figures[cost_heading] = by_priority(overview, result.costs)
    figures["Lower bound"] = by_priority(overview, result.lower_bounds)
    if overview.batches:
        batches = overview.batches[0]
        figures[f"Batches of {batches.name}"] = overview.batch_count(batches)
    if instance.options:
        drift = greatest_drift(instance, overview.sequence)
        figures["Options ahead or behind"] = f"at most {drift:.1f} cars"
    for change, cars in replanned(result).items():
        figures[change.capitalize()] = len(cars)
    figures["Displacement"] = result.displacement
    return {heading: value for heading, value in figures.items() if value is not None}


def by_priority(overview: Overview, costs: Sequence[int] | None) -> float | str | None:
    """A cost in the rules' units. With several priorities, it reads `3 / 0 / 12`."""
    if costs is None:
        return None
    each = overview.units.by_priority(costs)
    return each[0] if len(each) == 1 else " / ".join(map(str, each))


def key_to_points(overview: Overview) -> str | None:
    """A sentence that says what a point is, if the plan's cost has any."""
    key = overview.units.key_to_points(overview.costs)
    return key and f"Rules of one priority count in different steps, so {key}."


def replanned(result: ResultData) -> dict[str, list[str]]:
    """The cars that were resequenced, added and dropped. Empty unless the result replaces an earlier plan."""
    changes = {"resequenced": result.resequenced, "added": result.added, "dropped": result.dropped}
    return {name: cars for name, cars in changes.items() if cars is not None}

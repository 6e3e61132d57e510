"""What a plan comes to: a verdict, the main figures, and the cost of each rule."""

from collections import Counter
from dataclasses import dataclass
from typing import assert_never

from satseq.errors import counted
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    LoadRule,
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


@dataclass(frozen=True)
class RuleCost:
    index: int
    name: str
    wording: str
    hard: bool
    ordinary: bool
    priority: int
    violations: int
    cost: int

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
    rule, amount = finding.rule, finding.violation.amount
    return rule.in_units(amount) if isinstance(rule, LoadRule) and rule.measure == "amount" else amount


def circumstances(overview: Overview, finding: Finding) -> list[str]:
    """What a reader needs to know of a violation, besides its rule and its positions."""
    rule, (first, _) = finding.rule, finding.violation.positions
    notes = ["with the cars before this plan"] * (first < 1) + ["across the end"] * (finding.wrap > 0)
    match rule:
        case Station():
            notes.append(
                f"a helper does {off_by(finding)}" if rule.measure == "amount" else "a helper is needed"
            )
        case Run():
            notes += _run_circumstances(overview, finding, rule)
        case (
            Gap() | Ratio() | Window() | Ban() | Change() | Quota() | Place() | Before() | Follow() | Spread()
        ):
            pass
        case _:
            assert_never(rule)
    return notes


def _run_circumstances(overview: Overview, finding: Finding, rule: Run) -> list[str]:
    cars, (first, _) = finding.stop - finding.start, finding.violation.positions
    if overview.instance.is_ring and not rule.has_stretch:
        return ["one run that never ends"] if cars == len(overview.sequence) else []
    if rule.closed and cars < (rule.at_least or 0) and first >= 1:
        part = next(part for part in overview.parts if part.name == finding.violation.line)
        if finding.stop - part.start == rule.stretch(part.stop - part.start)[-1]:
            return ["the last run is too short"]
    return []


def rule_costs(overview: Overview) -> list[RuleCost]:
    counts = Counter(violation.rule for violation in overview.violations)
    costs: Counter[int] = Counter()
    for violation in overview.violations:
        costs[violation.rule] += violation.cost
    return [
        RuleCost(
            at,
            overview.name_of(at),
            overview.describe(at),
            rule.hard,
            counts_changes(rule),
            rule.priority,
            counts[at],
            costs[at],
        )
        for at, rule in enumerate(overview.instance.all_rules)
    ]


def verdict(overview: Overview) -> tuple[str, str]:
    """Whether the plan is good, fair or bad, and why."""
    hard = sum(fault.rule.hard for fault in overview.faults)
    if hard:
        soft = len(overview.faults) - hard
        return "bad", f"{counted(hard, 'violation')} of hard rules" + f", and {soft:,} of others" * (soft > 0)
    if overview.faults:
        return "fair", f"{counted(len(overview.faults), 'violation')}, none of a hard rule"
    return "good", "No rule is broken"


def facts(result: ResultData, overview: Overview) -> dict[str, int | float | str]:
    def by_priority(total: int | None, each: list[int] | None) -> int | str | None:
        return " / ".join(map(str, each)) if each and len(each) > 1 else total

    status = None if result.status == "unknown" else result.status  # the verdict says it better
    ranked = " by priority" * (len(result.instance.priorities) > 1)
    found: dict[str, int | float | str | None] = {"Status": status, "Cars planned": len(overview.sequence)}
    found["Pattern"] = "repeats" if result.instance.is_ring else None
    found |= {f"On line {line.name}": line.cars for line in result.instance.lines[:8]}
    found[f"Cost{ranked}"] = by_priority(result.cost, result.costs)
    found["Lower bound"] = by_priority(result.lower_bound, result.lower_bounds)
    for batches in overview.batches[:1]:
        found[f"Batches of {batches.name}"] = overview.batch_count(batches)
    if result.instance.options:
        drift = greatest_drift(result.instance, overview.sequence)
        found["Options ahead or behind"] = f"at most {drift:.1f} cars"
    found |= {name.capitalize(): len(cars) for name, cars in replanned(result).items()}
    found["Displacement"] = result.displacement
    return {name: value for name, value in found.items() if value is not None}


def replanned(result: ResultData) -> dict[str, list[str]]:
    """The cars that were resequenced, added and dropped. Empty unless the result replaces an earlier plan."""
    changes = {"resequenced": result.resequenced, "added": result.added, "dropped": result.dropped}
    return {name: cars for name, cars in changes.items() if cars is not None}

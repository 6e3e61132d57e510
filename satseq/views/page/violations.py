"""The page's list of violations. Overlapping windows of one rule are one entry, since they have one cause."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, assert_never

from satseq.formats.io.text import printable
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
from satseq.views.overview import Finding, Overview
from satseq.views.summary import circumstances, cost_of, titled


def violation_data(overview: Overview) -> dict[str, Any]:
    """The list's entries for the scripts, and the rules' wordings, to which the entries refer by number."""
    by_rule: dict[tuple[int, str], list[Finding]] = defaultdict(list)
    for finding in overview.findings:
        by_rule[finding.violation.rule, overview.wording(finding)].append(finding)
    groups = []
    for wording_number, findings in enumerate(by_rule.values()):
        groups += [(group, wording_number) for group in _groups(findings)]
    groups.sort(key=lambda pair: _rank(pair[0]))
    return {
        "violations": [_entry(overview, group) | {"wording": number} for group, number in groups],
        "wordings": [printable(titled(overview.name_of(index), wording)) for index, wording in by_rule],
    }


def _rank(group: Sequence[Finding]) -> tuple[bool, int, int]:
    """Orders the list: hard rules first, then by priority, and then by position."""
    first = group[0]
    return not first.rule.hard, first.rule.priority, first.start


def _groups(findings: Sequence[Finding]) -> Iterator[list[Finding]]:
    """Split one rule's violations into groups that have one cause."""
    group = [findings[0]]
    for finding in findings[1:]:
        if finding.violation.line == group[-1].violation.line and _continues(group[-1], finding):
            group.append(finding)
        else:
            yield group
            group = [finding]
    yield group


def _continues(earlier: Finding, later: Finding) -> bool:
    """Whether two violations of one rule, on one line, have one cause."""
    rule = later.rule
    match rule:
        case Ratio() | Window():
            return later.start < earlier.stop
        case Spread():
            return later.start <= earlier.stop
        case Gap() | Ban() | Change() | Run() | Quota() | Place() | Before() | Follow() | Station():
            return False
        case _:
            assert_never(rule)


def _entry(overview: Overview, group: Sequence[Finding]) -> dict[str, Any]:
    """One entry of the list, as `lists.js` shows it."""
    head = group[0]
    tail = group[-1]
    first = max(head.violation.positions[0], 1)
    last = max(tail.violation.positions[1], 1)
    notes = []
    if head.rule.hard:
        notes.append("hard")
    if len(group) > 1:
        notes.append(f"{len(group):,}\N{NO-BREAK SPACE}times")
    notes += dict.fromkeys([*circumstances(overview, head), *circumstances(overview, tail)])
    return {
        "rule": head.violation.rule,
        "start": head.start,
        "stop": tail.stop,
        "car": _car_to_choose(overview, head),
        "where": str(first) if first == last else f"{first}–{last}",
        "cost": f"cost {cost_of(group):,}",
        "cars": printable(overview.cars_named(group)),
        "notes": "".join(f" · {note}" for note in notes),
        "ordinary": head.ordinary,
    }


def _car_to_choose(overview: Overview, finding: Finding) -> int:
    """The car that a click on the entry goes to: the last one that is to blame, or else the very last."""
    name = overview.in_short(finding)
    for car in reversed(range(finding.start, finding.stop)):
        if name in overview.blamed.get(car, ()):
            return car
    return finding.stop - 1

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
from satseq.views.summary import circumstances, titled


def violation_data(overview: Overview) -> dict[str, Any]:
    """Hard rules come first, and then each priority."""
    by_rule: dict[tuple[int, str], list[Finding]] = defaultdict(list)
    for finding in overview.findings:
        by_rule[finding.violation.rule, overview.wording(finding)].append(finding)
    groups = [
        (group, number) for number, findings in enumerate(by_rule.values()) for group in _groups(findings)
    ]
    groups.sort(key=lambda each: (not (first := each[0][0]).rule.hard, first.rule.priority, first.start))
    return {
        "violations": [_entry(overview, group) | {"wording": at} for group, at in groups],
        "wordings": [printable(titled(overview.name_of(index), wording)) for index, wording in by_rule],
    }


def _groups(findings: Sequence[Finding]) -> Iterator[list[Finding]]:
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
    head = group[0]
    first, last = max(head.violation.positions[0], 1), max(group[-1].violation.positions[1], 1)
    cars = range(head.stop - 1, head.start - 1, -1)
    notes = ["hard"] * head.rule.hard + [f"{len(group):,}\N{NO-BREAK SPACE}times"] * (len(group) > 1)
    notes += dict.fromkeys([*circumstances(overview, head), *circumstances(overview, group[-1])])
    return {
        "rule": head.violation.rule,
        "start": head.start,
        "stop": group[-1].stop,
        "car": next(
            (car for car in cars if overview.in_short(head) in overview.blamed.get(car, ())), cars[0]
        ),
        "where": f"{first}" + f"–{last}" * (last != first),
        "cost": f"cost {sum(finding.violation.cost for finding in group):,}",
        "notes": "".join(f" · {note}" for note in notes),
        "ordinary": head.ordinary,
    }

"""Changes and runs as forms."""

from collections import Counter
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

from satseq.lowering.forms import NO_VALUE, Form, Pairs, Runs
from satseq.lowering.scope import Scope
from satseq.model.rules import Change, Run
from satseq.model.selectors import Described


def change(rule: Change, scope: Scope) -> Iterator[Form]:
    codes: dict[str, int] = {}
    values = tuple(
        codes.setdefault(each.attributes[rule.attribute], len(codes)) for each in scope.order.types
    )
    last = scope.history[-1].attributes.get(rule.attribute) if scope.history else None
    past = () if last is None else (codes.setdefault(last, len(codes)),)
    listed = ((old, new, cost) for old, row in rule.costs.items() for new, cost in row.items() if old != new)
    costs = {
        (codes[old], codes[new]): own
        for old, new, cost in listed
        if old in codes and new in codes and (own := min(cost, 1) if scope.counted else cost) != 1
    }
    if scope.whole and not scope.setting["level"] and all(costs.values()):
        yield from scope.fixed(len(codes) - 1)
    elif len(codes) > 1:
        yield Pairs(values, costs, 1, 1, past, cyclic=scope.cyclic, **scope.setting)


def run(rule: Run, scope: Scope) -> Iterator[Form]:
    seen = len(scope.history) if rule.history else 0
    if rule.option is not None:
        values = dict.fromkeys(scope.order.members(rule.option), 0)
        past = [0 if flag else NO_VALUE for flag in scope.recent(rule.option, seen)]
    else:
        name = rule.attribute or ""
        codes: dict[str | None, int] = {None: NO_VALUE}
        cars: list[Described] = [*scope.order.types, *scope.history[len(scope.history) - seen :]]
        coded = [codes.setdefault(car.attributes.get(name), len(codes) - 1) for car in cars]
        values, past = dict(enumerate(coded[: len(cars) - seen])), coded[len(cars) - seen :]
    if scope.cyclic and len(values) == len(scope.order.types) and len(set(values.values())) == 1:
        yield from scope.each_off_by(scope.size, int(rule.at_most is not None))  # the run never ends
        return
    shape: dict[str, Any] = {"counted": scope.counted, "cyclic": scope.cyclic, **scope.setting}
    previous = past[-1] if past else NO_VALUE
    length = sum(1 for _ in takewhile(previous.__eq__, reversed(past))) * (previous != NO_VALUE)
    if (rule.at_least or 0) > 1 and (values or length):
        closed = rule.closed and not scope.cyclic
        yield Runs(values, rule.at_least or 0, None, previous, length, closed=closed, **shape)
    if rule.at_most is not None:
        length = min(length, rule.at_most)
        totals = Counter({previous: length})
        for member, value in values.items():
            totals[value] += scope.order.counts[member]
        values = {member: value for member, value in values.items() if totals[value] > rule.at_most}
        if previous not in values.values():
            previous, length = NO_VALUE, 0
        if values and scope.size + length > rule.at_most:
            yield Runs(values, 0, rule.at_most, previous, length, **shape)

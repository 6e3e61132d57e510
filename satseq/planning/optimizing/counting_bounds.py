"""Lower bounds that counting alone gives, for each rule by itself.

- A capacity costs at least the order's load less the most that its windows hold, laid end to end.
- A station's overload is at least the order's work less the most that its team can do.
- Cars are least late in the order of their due places.
- With runs of at most L, a value needs ceil(cars / L) blocks, and changes part them.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import assert_never

from satseq.engines.counting.limits import greatest_load, ring_excess
from satseq.lowering.forms import (
    NO_VALUE,
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Workload,
)
from satseq.model.certificates import BoundStep


def floors(problem: Problem) -> list[int]:
    """One per level, from level 1."""
    levels = range(1, problem.levels + 1)
    return [sum(step.bound for step in counted_steps(problem, level, priced=False)) for level in levels]


def by_rule(forms: Iterable[Form]) -> dict[int, list[Form]]:
    grouped = defaultdict(list)
    for form in forms:
        grouped[form.rule].append(form)
    return dict(grouped)


def counted_steps(problem: Problem, level: int, priced: bool = True) -> list[BoundStep]:
    """One for each rule of the level that cannot cost nothing. `priced` adds the loads that show why."""
    steps = []
    for rule, forms in by_rule(form for form in problem.forms if form.level == level).items():
        first = forms[0]
        if isinstance(first, Pairs) and (changes := ValueBlocks.of(forms, problem)):
            steps.append(BoundStep(bound=changes.floor, costs=(rule,), keeps=changes.run_rules))
        elif isinstance(first, Workload):
            steps.append(BoundStep(bound=_overload(forms, problem) * first.penalty, costs=(rule,)))
        elif any(amounts := [_unavoidable(form, problem) for form in forms]):
            loads = Counter[int]()
            for form, amount in zip(forms, amounts, strict=True):
                if priced and amount and isinstance(form, Capacity):
                    loads.update({member: load * form.penalty for member, load in form.loads.items()})
            prices = {name: load for member, load in loads.items() for name in problem.classes[member]}
            steps.append(BoundStep(bound=sum(amounts) * first.penalty, costs=(rule,), prices=prices))
    return [step for step in steps if step.bound]


def _overload(forms: Sequence[Form], problem: Problem) -> int:
    """A team does at most `length` of one car's work, and at most `greatest_work` on a line."""
    lines = [form for form in forms if isinstance(form, Workload)]
    if sum(form.size for form in lines) < problem.length:
        return 0
    form = lines[0]
    done = problem.total({member: min(load, form.length) for member, load in form.loads.items()})
    overload = problem.total(form.loads) - min(done, sum(line.greatest_work for line in lines))
    if not (form.counted and overload):
        return overload
    too_long = problem.total(frozenset(member for member, load in form.loads.items() if load > form.length))
    return max(too_long, -(-overload // (form.heaviest - form.cycle)))  # no car's overload is more than that


def _unavoidable(form: Form, problem: Problem) -> int:
    match form:
        case Capacity() if form.cyclic:
            return form.measured(ring_excess(form, problem))
        case Capacity() if form.covers(problem.length):
            return form.measured(problem.total(form.loads) - greatest_load(form, problem.length))
        case Placement() if form.covers(problem.length):
            return _out_of_place(form, problem)
        case Fixed():
            return form.amount
        case Capacity() | Placement():
            return 0  # the order does not say which cars stand on a part of the sequence
        case Pairs() | Workload():
            return 0  # `counted_steps` bounds changes and stations, over all their lines together
        case Reach() | Runs() | Count() | Precedence():
            return 0  # left to the bounds from products
        case _:
            assert_never(form)


def _out_of_place(form: Placement, problem: Problem) -> int:
    """Lateness is least in the order of the last places, and earliness in that of the first."""
    cars = [ends for member, ends in form.ranges.items() for _ in range(problem.counts[member])]
    sides = sorted(last for _, last in cars), sorted(form.size - 1 - first for first, _ in cars)
    if form.counted:
        return max(0, *(place - max(last, -1) for side in sides for place, last in enumerate(side)))
    return sum(max(place - last, 0) for side in sides for place, last in enumerate(side))


@dataclass(frozen=True)
class ValueBlocks:
    """A change rule that sees every car, as a form per line. A limit on runs cuts each value into blocks."""

    lines: Sequence[Pairs]
    problem: Problem

    @classmethod
    def of(cls, forms: Sequence[Form], problem: Problem) -> "ValueBlocks | None":
        lines = [form for form in forms if isinstance(form, Pairs) and form.is_change]
        return cls(lines, problem) if lines and sum(form.size for form in lines) == problem.length else None

    @cached_property
    def members(self) -> Mapping[int, Sequence[int]]:
        """The classes of each value. The lines number the order's values alike."""
        members = defaultdict(list)
        for member, value in enumerate(self.lines[0].values):
            members[value].append(member)
        return members

    @cached_property
    def _limits(self) -> Mapping[int, list[Runs]]:
        """The hard limits on runs that hold on the same stretches, by rule."""
        limits: dict[int, list[Runs]] = defaultdict(list)
        ring = self.lines[0].cyclic  # there a block may hold two runs of a rule that does not see the ring
        for form in (each for each in self.problem.forms if each.cyclic or not ring):
            if isinstance(form, Runs) and form.most and not (form.level or form.free_start or form.free_end):
                limits[form.rule].append(form)
        stretches = [(form.start, form.stop) for form in self.lines]
        return {at: own for at, own in limits.items() if [(run.start, run.stop) for run in own] == stretches}

    @property
    def run_rules(self) -> tuple[int, ...]:
        return tuple(self._limits)

    def limits_of(self, value: int) -> dict[int, list[Runs]]:
        """Those for which all the value's cars form one run."""

        def holds(run: Runs) -> bool:
            first, *others = {run.values.get(member, NO_VALUE) for member in self.members[value]}
            return first != NO_VALUE and not others

        return {rule: runs for rule, runs in self._limits.items() if all(map(holds, runs))}

    def fewest(self, value: int) -> int:
        """The blocks that the value starts. One that goes on from a history is not among them."""
        goes_on = [form.previous == value for form in self.lines]
        fewest, cars = int(not any(goes_on)), self.problem.total(frozenset(self.members[value]))
        for runs in self.limits_of(value).values():
            most, member = runs[0].most or 1, self.members[value][0]
            rooms = (most - run.run * (run.previous == run.values[member]) for run in runs)
            room = sum(room for room, open_ in zip(rooms, goes_on, strict=True) if open_)
            fewest = max(fewest, -(-(cars - room) // most))
        return fewest

    def entry(self, value: int) -> int:
        """The least cost of a change to the value."""
        least = []
        for form in self.lines:
            others = {*self.members, *form.past} - {value} if form.costs else {NO_VALUE - 1}
            least += [form.violations(old, value) * form.penalty for old in others]
        return min(least, default=0)

    @property
    def floor(self) -> int:
        """Every block is entered by a change, but for a line's first. Or one value's are entered and left."""
        form, values = self.lines[0], self.members
        if form.cyclic and len(values) == 1:
            return 0
        lasts = [line.previous for line in self.lines]
        starts = 0 if form.cyclic else len(lasts)  # and as many ends
        free, blocks, entries = lasts.count(NO_VALUE) if starts else 0, {}, {}
        for value in values:
            blocks[value], entries[value] = self.fewest(value), self.entry(value)
        floor = sum(blocks[value] * entries[value] for value in values) - free * max(entries.values())
        for value in (value for value in values if blocks[value] > 1):
            leaving = min((form.violations(value, new) for new in values if new != value), default=0)
            left = max(blocks[value] - starts + lasts.count(value), 0) * leaving * form.penalty
            floor = max(floor, max(blocks[value] - free, 0) * entries[value] + left)
        return max(floor, 0)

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

from satseq.checking.rounding import divide_up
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


def counted_bounds(problem: Problem) -> list[int]:
    """The bound that counting gives for each level, from level 1."""
    levels = range(1, problem.levels + 1)
    return [sum(step.bound for step in counted_steps(problem, level, priced=False)) for level in levels]


def by_rule(forms: Iterable[Form]) -> dict[int, list[Form]]:
    grouped = defaultdict(list)
    for form in forms:
        grouped[form.rule].append(form)
    return dict(grouped)


def counted_steps(problem: Problem, level: int, priced: bool = True) -> list[BoundStep]:
    """A step of proof for each rule of the level that cannot cost nothing.

    With `priced`, a capacity's step has its loads as prices, which show why.
    """
    steps = []
    for rule, forms in by_rule(form for form in problem.forms if form.level == level).items():
        first = forms[0]
        if isinstance(first, Pairs) and (changes := ValueBlocks.of(forms, problem)):
            steps.append(BoundStep(bound=changes.floor, costs=(rule,), keeps=changes.run_rules))
        elif isinstance(first, Workload):
            steps.append(BoundStep(bound=_overload(forms, problem) * first.penalty, costs=(rule,)))
        elif any(amounts := [_unavoidable(form, problem) for form in forms]):
            prices = _loads_as_prices(forms, amounts, problem) if priced else {}
            steps.append(BoundStep(bound=sum(amounts) * first.penalty, costs=(rule,), prices=prices))
    return [step for step in steps if step.bound]


def _loads_as_prices(forms: Sequence[Form], amounts: Sequence[int], problem: Problem) -> dict[str, int]:
    """By type name, the load on the capacities that have unavoidable violations, times their penalty."""
    loads = Counter[int]()
    for form, amount in zip(forms, amounts, strict=True):
        if amount and isinstance(form, Capacity):
            loads.update({car_class: load * form.penalty for car_class, load in form.loads.items()})
    return {name: load for car_class, load in loads.items() for name in problem.classes[car_class]}


def _overload(forms: Sequence[Form], problem: Problem) -> int:
    """The least violations of one station, whose forms these are.

    A team does at most `length` of one car's work, and at most `greatest_work` on a line.
    """
    lines = [form for form in forms if isinstance(form, Workload)]
    if sum(form.size for form in lines) < problem.length:
        return 0
    form = lines[0]
    done = problem.total({car_class: min(load, form.length) for car_class, load in form.loads.items()})
    overload = problem.total(form.loads) - min(done, sum(line.greatest_work for line in lines))
    if not (form.counted and overload):
        return overload
    too_long = problem.total(
        frozenset(car_class for car_class, load in form.loads.items() if load > form.length)
    )
    greatest_overload = form.heaviest - form.cycle  # of one car
    return max(too_long, divide_up(overload, greatest_overload))


def _unavoidable(form: Form, problem: Problem) -> int:
    """The violations of one form that the order's counts force on every sequence."""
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
    """The least violations of a placement.

    Lateness is least in the order of the last places, and earliness in that of the first.
    """
    cars = [ends for car_class, ends in form.ranges.items() for _ in range(problem.counts[car_class])]
    last_places = sorted(last for _, last in cars)
    mirrored_first_places = sorted(form.size - 1 - first for first, _ in cars)
    sides = last_places, mirrored_first_places
    if form.counted:
        return max(0, *(place - max(last, -1) for side in sides for place, last in enumerate(side)))
    return sum(max(place - last, 0) for side in sides for place, last in enumerate(side))


@dataclass(frozen=True)
class ValueBlocks:
    """Bounds a change rule by the blocks into which limits on runs cut each value.

    The rule sees every car, and `lines` has its form for each line.
    """

    lines: Sequence[Pairs]
    problem: Problem

    @classmethod
    def of(cls, forms: Sequence[Form], problem: Problem) -> "ValueBlocks | None":
        """The blocks of one rule's forms, or None unless it is a change rule that sees every car."""
        lines = [form for form in forms if isinstance(form, Pairs) and form.is_change]
        if lines and sum(form.size for form in lines) == problem.length:
            return cls(lines, problem)
        return None

    @cached_property
    def classes_of(self) -> Mapping[int, Sequence[int]]:
        """The classes of each value. The lines number the order's values alike."""
        classes = defaultdict(list)
        for car_class, value in enumerate(self.lines[0].values):
            classes[value].append(car_class)
        return classes

    @cached_property
    def _limits(self) -> Mapping[int, list[Runs]]:
        """The hard limits on runs that hold on the same stretches, by rule."""
        limits: dict[int, list[Runs]] = defaultdict(list)
        is_ring = self.lines[0].cyclic
        for form in self.problem.forms:
            if is_ring and not form.cyclic:
                continue  # a block may hold two runs of a rule that does not see the ring
            if isinstance(form, Runs) and form.most and not (form.level or form.free_start or form.free_end):
                limits[form.rule].append(form)
        stretches = [(form.start, form.stop) for form in self.lines]
        return {
            rule: runs
            for rule, runs in limits.items()
            if [(run.start, run.stop) for run in runs] == stretches
        }

    @property
    def run_rules(self) -> tuple[int, ...]:
        return tuple(self._limits)

    def limits_of(self, value: int) -> dict[int, list[Runs]]:
        """The limits on runs, by rule, for which all the value's cars form one run."""

        def holds(run: Runs) -> bool:
            first, *others = {run.values.get(car_class, NO_VALUE) for car_class in self.classes_of[value]}
            return first != NO_VALUE and not others

        return {rule: runs for rule, runs in self._limits.items() if all(map(holds, runs))}

    def fewest(self, value: int) -> int:
        """The fewest blocks that the value starts. One that goes on from a history is not among them."""
        goes_on = [form.previous == value for form in self.lines]
        fewest = 0 if any(goes_on) else 1
        cars = self.problem.total(frozenset(self.classes_of[value]))
        car_class = self.classes_of[value][0]
        for runs in self.limits_of(value).values():
            most = runs[0].most or 1
            room = 0  # in the blocks that go on from a history
            for run, is_open in zip(runs, goes_on, strict=True):
                if is_open:
                    built = run.run if run.previous == run.values[car_class] else 0
                    room += most - built
            fewest = max(fewest, divide_up(cars - room, most))
        return fewest

    def entry(self, value: int) -> int:
        """The least cost of a change to the value."""
        least = []
        for form in self.lines:
            # Without a table of costs all changes cost the same, and one made-up value stands for the others.
            others = {*self.classes_of, *form.past} - {value} if form.costs else {NO_VALUE - 1}
            least += [form.violations(old, value) * form.penalty for old in others]
        return min(least, default=0)

    @property
    def floor(self) -> int:
        """The least cost of the rule, by the better of two counts.

        The first charges for entering every block but a line's first. The second takes a single value, and
        charges for both entering and leaving its blocks.
        """
        form, values = self.lines[0], self.classes_of
        if form.cyclic and len(values) == 1:
            return 0
        last_built = [line.previous for line in self.lines]
        starts = 0 if form.cyclic else len(last_built)  # and as many ends
        free_starts = 0 if form.cyclic else last_built.count(NO_VALUE)
        blocks = {value: self.fewest(value) for value in values}
        entries = {value: self.entry(value) for value in values}
        floor = sum(blocks[value] * entries[value] for value in values) - free_starts * max(entries.values())
        for value in values:
            if blocks[value] > 1:
                times_entered = max(blocks[value] - free_starts, 0)
                times_left = max(blocks[value] - starts + last_built.count(value), 0)
                leaving = min((form.violations(value, new) for new in values if new != value), default=0)
                floor = max(floor, times_entered * entries[value] + times_left * leaving * form.penalty)
        return max(floor, 0)

"""Lower the rule kinds to primitive forms. Each rule's forms cost exactly what the rule does."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from satseq.lowering.classes import merged
from satseq.lowering.forms import Capacity, Exclusion, Fixed, Form, Problem, Reach, Switch
from satseq.model import limits
from satseq.model.instance import Instance
from satseq.model.rules import Ban, Change, Gap, Ratio, Rule, Run, Window
from satseq.model.selectors import AllOf, Selector


def lower(instance: Instance, *, costs: bool = False, merge: bool = True) -> Problem:
    """Every rule is hard unless `costs` is set. With `merge`, interchangeable types share a class."""
    lowering = _Lowering(instance)
    level_of = {priority: level for level, priority in enumerate(instance.priorities, 1)}
    forms: list[Form] = []
    for index, rule in enumerate(instance.rules if instance.length else ()):
        level = level_of[rule.priority] if costs and not rule.hard else 0
        for form in lowering.forms(rule, hard=level == 0):
            if not isinstance(form, Fixed) or form.amount > 0:
                forms.append(replace(form, rule=index, level=level, penalty=rule.penalty))
    classes = tuple({car_type.name: car_type.count} for car_type in lowering.types)
    problem = Problem(classes, tuple(forms), len(level_of) if costs else 0)
    return merged(problem) if merge else problem


def lowering_work(instance: Instance) -> int:
    """A measure of how long `lower` takes, known without running it."""
    return (len(instance.rules) + 1) * (len(instance.types) + len(instance.history) + 20)


class _Lowering:
    def __init__(self, instance: Instance) -> None:
        self.types = [car_type for car_type in instance.types if car_type.count]
        self.history = instance.history
        self.length = instance.length
        self.bounded = instance.ends == "bounded"
        self.entries = 0
        self.types_with: dict[str, list[int]] = defaultdict(list)
        for index, car_type in enumerate(self.types):
            for option in car_type.options:
                self.types_with[option].append(index)

    def forms(self, rule: Rule, hard: bool) -> Iterator[Form]:
        match rule:
            case Gap():
                return self._gap(rule)
            case Ratio():
                return self._sums(rule, [(rule.option, 1)], rule.shrink)
            case Window():
                return self._sums(rule, list(rule.weights.items()), shrink=False)
            case Ban():
                return self._ban(rule)
            case Change():
                return self._change(rule, hard)
            case Run():
                return self._run(rule)

    def _members(self, selector: Selector) -> list[int]:
        if isinstance(selector, str):
            return self.types_with.get(selector, [])
        hits = Counter(member for name in selector.names for member in self.types_with.get(name, ()))
        return sorted(member for member, count in hits.items() if count >= _needed(selector))

    def _past(self, selector: Selector, cars: int) -> list[int]:
        """1 for each selected car among the history's last `cars`, else 0."""
        names = {selector} if isinstance(selector, str) else set(selector.names)
        recent = self.history[max(0, len(self.history) - cars) :]
        return [int(len(names.intersection(car.options)) >= _needed(selector)) for car in recent]

    def _gap(self, rule: Gap) -> Iterator[Form]:
        members = self._members(rule.option)
        count = sum(self.types[member].count for member in members)
        past = self._past(rule.option, len(self.history))
        since = past[::-1].index(1) if 1 in past else None
        gaps = count if since is not None else max(count - 1, 0)
        if rule.min and gaps:
            # Two neighbours d places apart share min + 1 - d windows, if windows may overhang both ends.
            window = min(rule.min + 1, self.length + len(past))
            yield Fixed((rule.min + 1 - window) * gaps)
            before = () if since is None else (1,) + (0,) * since
            yield from self._capacity(
                dict.fromkeys(members, 1), window, 1, 1 - window, self.length - 1, before
            )
        if rule.max is None:
            return
        if self.bounded:
            run = len(past) if since is None else since
            yield Fixed(run - rule.max)
            run = min(run, rule.max)
            others = self._offset(dict.fromkeys(members, -1), 1)
            yield from self._capacity(
                others, rule.max + 1, rule.max, -run, self.length - rule.max - 1, (1,) * run
            )
        elif gaps:
            yield Fixed((since or 0) - rule.max)
            since = None if since is None else min(since, rule.max)
            if self.length - count + (since or 0) > rule.max:
                yield Reach(frozenset(members), rule.max, since)

    def _sums(
        self, rule: Ratio | Window, weights: Sequence[tuple[Selector, int]], shrink: bool
    ) -> Iterator[Form]:
        loads: dict[int, int] = defaultdict(int)
        past = [0] * min(len(self.history), rule.window - 1)
        for selector, weight in weights:
            for member in self._members(selector):
                loads[member] += weight
            for index, selected in enumerate(self._past(selector, len(past))):
                past[index] += selected * weight
        if rule.at_most is not None:
            yield from self._sum_at_most(loads, past, rule.window, rule.at_most, shrink)
        if rule.at_least is not None:
            negated = {member: -load for member, load in loads.items()}
            yield from self._sum_at_most(negated, [-load for load in past], rule.window, -rule.at_least)

    def _sum_at_most(
        self, loads: Mapping[int, int], past: Sequence[int], window: int, limit: int, shrink: bool = False
    ) -> Iterator[Form]:
        if shrink:
            window = min(window, self.length + len(past))
        # Adding the same to every car's load makes all loads non-negative. Shrinking ones already are.
        lift = -min(0, *loads.values(), *past, 0)
        last = self.length - (1 if shrink else window)
        lifted = tuple(load + lift for load in past)
        yield from self._capacity(
            self._offset(loads, lift), window, limit + lift * window, -len(past), last, lifted
        )

    def _offset(self, loads: Mapping[int, int], lift: int) -> dict[int, int]:
        members = range(len(self.types)) if lift else sorted(loads)
        return {member: load for member in members if (load := loads.get(member, 0) + lift)}

    def _capacity(
        self, loads: Mapping[int, int], window: int, limit: int, first: int, last: int, past: tuple[int, ...]
    ) -> Iterator[Form]:
        if last < first:
            return
        if limit < 0:
            yield Fixed(-limit * (last - first + 1))
            limit = 0
        past = past[max(0, len(past) + first) :]
        past = past[next((index for index, load in enumerate(past) if load), len(past)) :]
        total = sum(self.types[member].count * load for member, load in loads.items()) + sum(past)
        if min(total, window * max(0, *loads.values(), *past, 0)) > limit:
            self.entries += len(loads) + len(past)
            limits.require_within(self.entries, limits.LOADS, "pairs of a rule and a type that it selects")
            yield Capacity(loads, window, limit, first, last, past)

    def _ban(self, rule: Ban) -> Iterator[Form]:
        if rule.option is None:
            members = [index for index, car_type in enumerate(self.types) if car_type.name == rule.type]
        else:
            members = self._members(rule.option)
        places = tuple(position - 1 for position in rule.positions if position <= self.length)
        if members and places:
            yield Exclusion(frozenset(members), places)

    def _change(self, rule: Change, hard: bool) -> Iterator[Form]:
        codes: dict[str, int] = {}
        values = tuple(codes.setdefault(each.attributes[rule.attribute], len(codes)) for each in self.types)
        last = self.history[-1].attributes.get(rule.attribute) if self.history else None
        previous = None if last is None else codes.setdefault(last, len(codes))
        if len(codes) > 1:
            yield Fixed(len(codes) - 1) if hard else Switch(values, previous)

    def _run(self, rule: Run) -> Iterator[Form]:
        by_value: dict[str, dict[int, int]] = defaultdict(dict)
        for index, car_type in enumerate(self.types):
            by_value[car_type.attributes[rule.attribute]][index] = 1
        recent = self.history[-rule.at_most :] if rule.history else ()
        for value, loads in by_value.items():
            past = [int(car.attributes.get(rule.attribute) == value) for car in recent]
            yield from self._sum_at_most(loads, past, rule.at_most + 1, rule.at_most)


def _needed(selector: Selector) -> int:
    return len(selector.names) if isinstance(selector, AllOf) else 1

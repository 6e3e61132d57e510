"""What a rule says of the cars in some positions, read from its definition."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import takewhile
from typing import assert_never

from satseq.checking.certificates.rings import sees_ring
from satseq.checking.certificates.rule_states import behind_after
from satseq.errors import AnswerError, brief, unknown
from satseq.model.cars import Line, PastCar
from satseq.model.certificates import CountingTerm
from satseq.model.instance import Instance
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
from satseq.model.selectors import Described, selects


def rule_at(instance: Instance, index: int) -> Rule:
    if not isinstance(index, int) or not 0 <= index < len(instance.all_rules):
        raise AnswerError(f"the instance has no rules[{index}]")
    return instance.all_rules[index]


def valued_attribute(rule: Rule) -> str | None:
    """The attribute of which a term on this rule names one value."""
    match rule:
        case Gap() | Ratio() | Quota() | Spread():
            return rule.each
        case Change() | Run():
            return rule.attribute
        case Window() | Station() | Ban() | Place() | Before() | Follow():
            return None
        case _:
            assert_never(rule)


def load_of(rule: Rule, value: str | None, car: Described) -> int:
    """What the car counts for in a term on this rule."""
    if attribute := valued_attribute(rule):
        return int(car.attributes.get(attribute) == value)
    match rule:
        case Window() | Station():
            return rule.load_of(car)
        case Before() if value == "then":
            return int(selects(rule.then, car) and not selects(rule.option, car))
        case Gap() | Ratio() | Ban() | Change() | Run() | Quota() | Place() | Before() | Follow() | Spread():
            return int(all(selects(selector, car) for selector in rule.selectors()[:1]))
        case _:
            assert_never(rule)


class Terms:
    """Reads terms against one instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.types = [each for each in instance.types if each.count]
        self._loads: dict[int, dict[str | None, dict[str, int]]] = {}
        self._totals: dict[tuple[int, str | None], int] = {}

    @cached_property
    def _lines(self) -> Mapping[str | None, Line]:
        named: dict[str | None, Line] = {line.name: line for line in self.instance.lines}
        return named or {None: self.instance.assembly_lines[0]}

    def line(self, term: CountingTerm) -> Line:
        if term.line not in self._lines:
            raise AnswerError(unknown("line", term.line, [line.name for line in self.instance.lines]))
        return self._lines[term.line]

    def loads(self, index: int) -> Mapping[str | None, Mapping[str, int]]:
        """For each value that a term on this rule may name, the loads by type name, but for those of 0."""
        if index not in self._loads:
            rule = self.instance.all_rules[index]
            found: dict[str | None, dict[str, int]] = defaultdict(dict)
            if attribute := valued_attribute(rule):
                for each in self.types:
                    if attribute in each.attributes:
                        found[each.attributes[attribute]][each.name] = 1
            else:
                for value in ("option", "then") if isinstance(rule, Before) else (None,):
                    found[value] = {
                        each.name: load for each in self.types if (load := load_of(rule, value, each))
                    }
            self._loads[index] = dict(found)
        return self._loads[index]

    def total(self, index: int, value: str | None) -> int:
        """The load of the whole order."""
        if (index, value) not in self._totals:
            loads, types = self.loads(index)[value], self.instance.type_named
            self._totals[index, value] = sum(load * types[name].count for name, load in loads.items())
        return self._totals[index, value]

    def bound(self, term: CountingTerm) -> int | None:
        """The most or least load in the term's positions. None if the rule says nothing of just these.

        For a place rule, the load is the number of cars that stand out of their place.
        """
        rule, line = rule_at(self.instance, term.rule), self.line(term)
        if term.value not in self.loads(term.rule):
            raise AnswerError(f"{self.instance.rule_label(term.rule)} has no value {brief(term.value)}")
        stretch, ring = rule.stretch(line.cars), sees_ring(self.instance, rule)
        if rule.line not in (None, term.line) or term.first not in stretch or term.last < term.first:
            return None
        if term.last not in stretch and not ring:
            return None
        history = line.history if stretch.start == 1 else ()
        most, size = term.side == "most", term.last - term.first + 1
        match rule:
            case Quota():
                return _quota(rule, term, stretch)
            case Ratio() | Window():
                return _window(rule, term, stretch, history if term.first == 1 else ())
            case Gap():
                has_gaps = ring and self.total(term.rule, term.value) > 0
                return _gap(rule, term, history, has_gaps or self.instance.ends == "bounded")
            case Station() if most:
                behind = behind_after(rule, map(rule.load_of, history)) if term.first == 1 else 0
                return (size - 1) * rule.in_steps(rule.cycle) + rule.in_steps(rule.length) - behind
            case Run() if most and rule.at_most is not None:
                before = _trailing(rule, term, history, 1) if rule.history and term.first == 1 else 0
                return size - 1 if before + size > rule.at_most else None
            case Spread() if term.first == 1:
                share, rest = divmod(term.last * self.total(term.rule, term.value), line.cars)
                return share + (rest > 0) + rule.within if most else share - rule.within
            case Ban() if most:
                return 0 if sum(term.first <= at <= term.last for at in rule.positions) == size else None
            case Place() if most:
                return 0
            case Before() if most and len(stretch) == self.instance.length:
                if term.value == "then":
                    return 0 if term.last <= self.total(term.rule, "option") else None
                return 0 if term.first > line.cars - self.total(term.rule, "then") else None
            case Change() if len(stretch) == self.instance.length:
                return _change(rule, term, set(self.loads(term.rule)), history)
            case Station() | Run() | Spread() | Ban() | Place() | Before() | Change():
                return None  # they bound only the sides and positions above
            case Follow():
                return None  # it limits pairs, and no count of cars
            case _:
                assert_never(rule)


def _quota(rule: Quota, term: CountingTerm, stretch: range) -> int | None:
    block = rule.every or len(stretch)
    if (term.first - stretch.start) % block or term.last != min(term.first + block, stretch.stop) - 1:
        return None
    if term.side == "most":
        return rule.at_most
    return rule.at_least if term.last - term.first + 1 == block else None


def _window(rule: Ratio | Window, term: CountingTerm, stretch: range, past: Sequence[PastCar]) -> int | None:
    """The positions must be one window, or its part after the history."""
    missing = rule.window - (term.last - term.first + 1)
    limit = rule.bounds[term.side == "most"]
    shrunk = isinstance(rule, Ratio) and rule.shrink and term.side == "most" and term.last == stretch[-1]
    if limit is None or missing < 0 or (missing > len(past) and not shrunk):
        return None
    return limit - sum(load_of(rule, term.value, car) for car in past[max(0, len(past) - missing) :])


def _gap(rule: Gap, term: CountingTerm, history: Sequence[PastCar], bounded: bool) -> int | None:
    size, others = term.last - term.first + 1, _trailing(rule, term, history, 0)
    overdue = rule.max is not None and others > rule.max
    if term.side == "most":
        if others < len(history) and (overdue or others + term.last <= rule.min):
            return 0
        return 1 if size <= rule.min + 1 else None
    if rule.max is None or not bounded:
        return None
    if overdue:  # broken whatever comes
        return size + 1
    return 1 if size + others * (term.first == 1) > rule.max else None


def _change(rule: Change, term: CountingTerm, values: set[str | None], past: Sequence[PastCar]) -> int | None:
    """Where no change is free, a line that holds the whole order has each of its values throughout."""
    last = past[-1].attributes.get(rule.attribute) if past else None
    for old, row in rule.costs.items():
        if (old in values or old == last) and any(
            not cost for new, cost in row.items() if new != old and new in values
        ):
            return None
    if term.side == "least":
        return term.last - term.first + 1
    return None if last in (None, term.value) else 0


def _trailing(rule: Rule, term: CountingTerm, history: Sequence[PastCar], load: int) -> int:
    """How many cars with this load end the history."""
    return sum(1 for _ in takewhile(lambda car: load_of(rule, term.value, car) == load, reversed(history)))

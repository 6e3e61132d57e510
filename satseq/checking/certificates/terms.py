"""The terms of a counting certificate, read from the rules' definitions.

A term names a rule, some consecutive positions and a side. It stands for the most, or the least, load that
those positions have in any sequence that keeps the rule.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import assert_never

from satseq.checking.certificates.rings import sees_ring
from satseq.checking.certificates.rule_states import behind_after, run_length
from satseq.checking.rounding import divide_up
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
    """The rule that a certificate names. Raises AnswerError if there is none."""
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
            selectors = rule.selectors()
            if not selectors:  # the rule is about every car
                return 1
            return int(selects(selectors[0], car))
        case _:
            assert_never(rule)


class Terms:
    """Reads terms against one instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.types = [car_type for car_type in instance.types if car_type.count]
        self._loads: dict[int, dict[str | None, dict[str, int]]] = {}
        self._totals: dict[tuple[int, str | None], int] = {}

    @cached_property
    def _lines(self) -> Mapping[str | None, Line]:
        named: dict[str | None, Line] = {line.name: line for line in self.instance.lines}
        return named or {None: self.instance.assembly_lines[0]}

    def line(self, term: CountingTerm) -> Line:
        """The line that the term names. Raises AnswerError if there is none."""
        if term.line not in self._lines:
            raise AnswerError(unknown("line", term.line, [line.name for line in self.instance.lines]))
        return self._lines[term.line]

    def loads(self, index: int) -> Mapping[str | None, Mapping[str, int]]:
        """For each value that a term on this rule may name, the loads that are not 0, by type name."""
        if index not in self._loads:
            self._loads[index] = self._loads_by_value(self.instance.all_rules[index])
        return self._loads[index]

    def _loads_by_value(self, rule: Rule) -> dict[str | None, dict[str, int]]:
        loads: dict[str | None, dict[str, int]] = {}
        if attribute := valued_attribute(rule):
            for car_type in self.types:
                if attribute in car_type.attributes:
                    loads.setdefault(car_type.attributes[attribute], {})[car_type.name] = 1
            return loads
        values: Sequence[str | None] = ["option", "then"] if isinstance(rule, Before) else [None]
        for value in values:
            loads[value] = {}
            for car_type in self.types:
                if load := load_of(rule, value, car_type):
                    loads[value][car_type.name] = load
        return loads

    def total(self, index: int, value: str | None) -> int:
        """The load of the whole order."""
        if (index, value) not in self._totals:
            loads, types = self.loads(index)[value], self.instance.type_named
            self._totals[index, value] = sum(load * types[name].count for name, load in loads.items())
        return self._totals[index, value]

    def bound(self, term: CountingTerm) -> int | None:
        """The most or least load in the term's positions. None if the rule sets no such bound on them.

        For a place rule, the load is the number of cars that stand out of their place.
        """
        rule = rule_at(self.instance, term.rule)
        line = self.line(term)
        if term.value not in self.loads(term.rule):
            raise AnswerError(f"{self.instance.rule_label(term.rule)} has no value {brief(term.value)}")
        stretch = rule.stretch(line.cars)
        ring = sees_ring(self.instance, rule)
        if rule.line not in (None, term.line) or term.first not in stretch or term.last < term.first:
            return None
        if term.last not in stretch and not ring:
            return None
        history = line.history if stretch.start == 1 else ()
        just_before = history if term.first == 1 else ()  # the past cars that adjoin the term's positions
        is_upper = term.side == "most"
        sees_every_car = len(stretch) == self.instance.length
        match rule:
            case Quota():
                return _quota(rule, term, stretch)
            case Ratio() | Window():
                return _window(rule, term, stretch, just_before)
            case Gap():
                has_gaps = ring and self.total(term.rule, term.value) > 0
                return _gap(rule, term, history, has_gaps or self.instance.ends == "bounded")
            case Station() if is_upper:
                return _station(rule, term, just_before)
            case Run() if is_upper:
                return _run(rule, term, just_before)
            case Spread() if term.first == 1:
                return _spread(rule, term, self.total(term.rule, term.value), line.cars)
            case Ban() if is_upper:
                banned = sum(term.first <= position <= term.last for position in rule.positions)
                return 0 if banned == _size(term) else None
            case Place() if is_upper:
                return 0
            case Before() if is_upper and sees_every_car:
                # The `option` cars need the first positions, and the `then` cars the last.
                if term.value == "then":
                    return 0 if term.last <= self.total(term.rule, "option") else None
                return 0 if term.first > line.cars - self.total(term.rule, "then") else None
            case Change() if sees_every_car:
                return _change(rule, term, set(self.loads(term.rule)), history)
            case Station() | Run() | Spread() | Ban() | Place() | Before() | Change():
                return None  # they bound only the sides and positions above
            case Follow():
                return None  # it limits pairs, and no count of cars
            case _:
                assert_never(rule)


def _size(term: CountingTerm) -> int:
    return term.last - term.first + 1


def _quota(rule: Quota, term: CountingTerm, stretch: range) -> int | None:
    """A quota bounds each of its blocks. A shorter last block has only `at_most`."""
    block = rule.every or len(stretch)
    starts_a_block = (term.first - stretch.start) % block == 0
    last_of_block = min(term.first + block, stretch.stop) - 1
    if not starts_a_block or term.last != last_of_block:
        return None
    if term.side == "most":
        return rule.at_most
    return rule.at_least if _size(term) == block else None


def _window(rule: Ratio | Window, term: CountingTerm, stretch: range, past: Sequence[PastCar]) -> int | None:
    """A ratio or window bounds each window, or its part after the history less the load of its past cars."""
    least, most = rule.bounds
    limit = most if term.side == "most" else least
    missing = rule.window - _size(term)
    if limit is None or missing < 0:
        return None
    may_be_short = (
        isinstance(rule, Ratio) and rule.shrink and term.side == "most" and term.last == stretch[-1]
    )
    if missing > len(past) and not may_be_short:
        return None
    past_in_window = past[max(0, len(past) - missing) :]
    return limit - sum(load_of(rule, term.value, car) for car in past_in_window)


def _gap(rule: Gap, term: CountingTerm, history: Sequence[PastCar], bounded: bool) -> int | None:
    """Any `min` + 1 positions hold at most one selected car. If `bounded`, `max` + 1 hold at least one."""
    size = _size(term)
    open_gap = _trailing(rule, term, history, load=0)
    is_overdue = rule.max is not None and open_gap > rule.max
    if term.side == "most":
        history_has_selected = open_gap < len(history)
        is_too_soon = open_gap + term.last <= rule.min
        if history_has_selected and (is_overdue or is_too_soon):
            return 0
        return 1 if size <= rule.min + 1 else None
    if rule.max is None or not bounded:
        return None
    if is_overdue:  # the rule is broken whatever comes, so it implies a load that no positions can have
        return size + 1
    gap_if_none = size + open_gap if term.first == 1 else size
    return 1 if gap_if_none > rule.max else None


def _station(rule: Station, term: CountingTerm, past: Sequence[PastCar]) -> int:
    """Without overload, the work fits between the first car's arrival and the last car's leaving."""
    behind = behind_after(rule, map(rule.load_of, past))
    return (_size(term) - 1) * rule.in_steps(rule.cycle) + rule.in_steps(rule.length) - behind


def _run(rule: Run, term: CountingTerm, past: Sequence[PastCar]) -> int | None:
    """Positions that would make too long a run hold at least one other car."""
    if rule.at_most is None:
        return None
    begun = _trailing(rule, term, past, load=1) if rule.history else 0
    return _size(term) - 1 if begun + _size(term) > rule.at_most else None


def _spread(rule: Spread, term: CountingTerm, selected: int, cars: int) -> int:
    """A line's first positions hold their even share of the selected cars, give or take `within`."""
    if term.side == "most":
        return divide_up(term.last * selected, cars) + rule.within
    return term.last * selected // cars - rule.within


def _change(rule: Change, term: CountingTerm, values: set[str | None], past: Sequence[PastCar]) -> int | None:
    """A line without a change has one value throughout: every value of the order, and the history's last.

    This is for a line that holds the whole order. It says nothing if some change is free.
    """
    last = past[-1].attributes.get(rule.attribute) if past else None
    for old, costs in rule.costs.items():
        if old in values or old == last:
            for new, cost in costs.items():
                if new != old and new in values and cost == 0:
                    return None
    if term.side == "least":
        return _size(term)
    return None if last in (None, term.value) else 0


def _trailing(rule: Rule, term: CountingTerm, history: Sequence[PastCar], load: int) -> int:
    """How many cars with this load end the history."""
    return run_length((load_of(rule, term.value, car) for car in reversed(history)), load)

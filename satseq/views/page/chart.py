"""The data from which the page's scripts draw the line."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, assert_never

from satseq.checking.units import added
from satseq.errors import counted
from satseq.formats.io.text import printable
from satseq.model.colours import ink_on, palette
from satseq.model.instance import PastCar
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
from satseq.model.selectors import Selector
from satseq.views.loads import load_of, spans_of
from satseq.views.overview import Batches, Finding, Overview, merged, subjects_of
from satseq.views.summary import RuleCost, cost_of
from satseq.views.wording import rule_words

# The most that the chart draws of each thing. More would make the file large, and the page slow and crowded.
STRIPS = 6  # attributes whose batches are drawn
_STATIONS = 200
_CELLS = 1_500_000  # cars times stations
_VALUES_OF_EACH = 12  # stations for one rule with `each`
_SUBJECTS_OF_A_RULE = 4

_FEWEST_STATIONS = 12  # there is room for so many, however long the line is


class _SingleRule(NamedTuple):
    """A rule without `each`, or one value's part of a rule that has it. It is drawn as one station."""

    rule_index: int
    wording: str
    rule: Rule


class Chart:
    """The chart's rows: a strip for each attribute's batches, and a station for each rule.

    An option that no rule is about gets a station too, if there is room.

    `hidden` counts the stations that are not drawn. Those with violations are the last to be left out.
    """

    def __init__(self, overview: Overview, costs: Sequence[RuleCost]) -> None:
        self.overview = overview
        self.costs = costs
        self._subjects: dict[Selector, int] = {}
        self._faults: dict[tuple[int, str], list[Finding]] = defaultdict(list)
        for fault in overview.faults:
            self._faults[fault.violation.rule, overview.wording(fault)].append(fault)
        self.hidden = 0
        self.stations = self._stations()

    def data(self) -> dict[str, Any]:
        """All that the scripts need to draw the chart, ready for JSON."""
        overview = self.overview
        return {
            "cars": len(overview.sequence),
            "ring": overview.instance.is_ring,
            "lines": [
                {"name": part.name and printable(part.name), "start": part.start, "stop": part.stop}
                for part in overview.parts
            ],
            "strips": [self._strip(batches) for batches in overview.batches[:STRIPS]],
            "stations": self.stations,
            "subjects": [
                {
                    "name": printable(str(subject)),
                    "colour": colour,
                    "held": "".join("1" if held else "0" for held in overview.held(subject)),
                }
                for subject, colour in zip(self._subjects, palette(), strict=False)
            ],
            "faults": overview.marked(overview.faults),
        }

    def _strip(self, batches: Batches) -> dict[str, Any]:
        """The row of one attribute's batches, with the cost of its changes."""
        numbers = {value: number for number, value in enumerate(batches.colours)}
        rules = self.overview.instance.all_rules
        change_rules = [
            at for at, rule in enumerate(rules) if isinstance(rule, Change) and rule.attribute == batches.name
        ]
        cost = added(self.costs[index].cost for index in change_rules)
        runs = self.overview.batch_count(batches)
        return {
            "title": printable(batches.name),
            "note": f"{counted(len(numbers), 'value')} in {counted(runs, 'batch', 'es')}",
            "cost": f"cost {cost:,}" if change_rules else "",
            "rules": change_rules,
            "values": [*map(printable, numbers)],
            "colours": [*batches.colours.values()],
            "inks": [*map(ink_on, batches.colours.values())],
            "cars": [numbers[value] for value in batches.values],
        }

    def _stations(self) -> list[dict[str, Any]]:
        """The stations of the rules, and in any room that is left those of the options with no rule."""
        cars = max(1, len(self.overview.sequence))
        room = max(_FEWEST_STATIONS, min(_STATIONS, _CELLS // cars))
        singles = list(self._single_rules())
        broken_first = sorted(range(len(singles)), key=lambda at: self._holds(singles[at]))
        stations = [self._station(singles[at]) for at in sorted(broken_first[:room])]
        with_a_rule = {subject for single in singles for subject in subjects_of(single.rule)}
        free = [option for option in self.overview.instance.options if option not in with_a_rule]
        self.hidden += max(0, len(singles) + len(free) - room)
        return stations + [self._free_option(option) for option in free[: room - len(stations)]]

    def _holds(self, single: _SingleRule) -> bool:
        return (single.rule_index, single.wording) not in self._faults

    def _single_rules(self) -> Iterator[_SingleRule]:
        """The rules that get a station. With `each`, broken values come first, and then common ones."""
        instance = self.overview.instance
        for index, rule in enumerate(instance.all_rules):
            if attribute := rule.each:
                types = self.overview.types
                counts = Counter(car.attributes[attribute] for car in types if attribute in car.attributes)
                of_value = instance.expanded(rule)
                rules = [of_value[value] for value, _ in counts.most_common()]
                singles = [_SingleRule(index, rule_words(for_value), for_value) for for_value in rules]
                singles.sort(key=self._holds)
                self.hidden += len(singles[_VALUES_OF_EACH:])
                yield from singles[:_VALUES_OF_EACH]
            elif not self.costs[index].ordinary:
                yield _SingleRule(index, self.costs[index].wording, rule)

    def _station(self, single: _SingleRule) -> dict[str, Any]:
        """A rule's row, as `stations.js` draws it."""
        index, wording, rule = single
        faults = self._faults.get((index, wording), [])
        load = load_of(self.overview, rule)
        subjects = subjects_of(rule)[:_SUBJECTS_OF_A_RULE]
        # A wording reads "subject: limit", and the subject may itself hold ": ".
        if subjects and wording.startswith(f"{subjects[0]}: "):
            named = str(subjects[0])
        else:
            named = wording.partition(": ")[0]
        limit = wording[len(f"{named}: ") :]
        return {
            "title": printable(rule.note or named),
            "note": printable(wording if rule.note else limit),
            "source": printable(rule.source),
            "cost": f"cost {cost_of(faults):,}" if faults else "",
            "broken": bool(faults),
            "rules": [index],
            "subjects": [self._subject(subject) for subject in subjects],
            "spans": [span for _, span in spans_of(self.overview, rule)],
            "closed": self._closed(rule),
            "faults": self.overview.marked(faults),
            "load": load and load.values,
            "least": load and load.least,
            "most": load and load.most,
            "unit": load and load.unit,
            "step": load and load.step,
            "helped": isinstance(rule, Station),
        }

    def _closed(self, rule: Rule) -> list[tuple[int, int]]:
        """Where none of the rule's cars may stand."""
        closed: list[tuple[int, int]] = []
        for _, (start, stop) in spans_of(self.overview, rule):
            match rule:
                case Ban():
                    closed += [(start + at - 1, start + at) for at in rule.positions if start + at <= stop]
                case Place():
                    earliest, latest = rule.positions_of(PastCar(), stop - start)
                    if earliest:
                        closed.append((start, min(stop, start + earliest - 1)))
                    if latest is not None:
                        closed.append((start + max(latest, 0), stop))
                case (
                    Gap()
                    | Ratio()
                    | Window()
                    | Change()
                    | Run()
                    | Quota()
                    | Before()
                    | Follow()
                    | Spread()
                    | Station()
                ):
                    pass
                case _:
                    assert_never(rule)
        return merged((start, stop) for start, stop in closed if start < stop)

    def _free_option(self, option: str) -> dict[str, Any]:
        """The row of an option that no rule is about."""
        return {
            "title": printable(option),
            "note": f"{counted(sum(self.overview.held(option)), 'car')}; no rule of its own",
            "subjects": [self._subject(option)],
            "spans": [(0, len(self.overview.sequence))],
            "closed": [],
            "faults": [],
        }

    def _subject(self, subject: Selector) -> int:
        """The subject's number in the data's list, which it joins when it is first asked for."""
        return self._subjects.setdefault(subject, len(self._subjects))

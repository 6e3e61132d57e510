"""The data from which the page's scripts draw the line."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, assert_never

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
from satseq.views.summary import RuleCost

STRIPS = 6
_STATIONS = 200
_CELLS = 1_500_000  # cars times stations: this bounds the size of the file
_VALUES_OF_EACH = 12
_SUBJECTS_OF_A_RULE = 4


class Chart:
    """`hidden` counts the stations that are not drawn. Those with violations are the last to go."""

    def __init__(self, overview: Overview, costs: Sequence[RuleCost]) -> None:
        self.overview, self.costs = overview, costs
        self._subjects: dict[Selector, int] = {}
        self._faults: dict[tuple[int, str], list[Finding]] = defaultdict(list)
        for fault in overview.faults:
            self._faults[fault.violation.rule, overview.wording(fault)].append(fault)
        self.hidden = 0
        self.stations = self._stations()

    def data(self) -> dict[str, Any]:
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
                    "held": "".join("01"[held] for held in overview.held(subject)),
                }
                for subject, colour in zip(self._subjects, palette(), strict=False)
            ],
            "faults": overview.marked(overview.faults),
        }

    def _strip(self, batches: Batches) -> dict[str, Any]:
        numbers = {value: number for number, value in enumerate(batches.colours)}
        rules = self.overview.instance.all_rules
        own = [
            at for at, rule in enumerate(rules) if isinstance(rule, Change) and rule.attribute == batches.name
        ]
        runs = self.overview.batch_count(batches)
        return {
            "title": printable(batches.name),
            "note": f"{counted(len(numbers), 'value')} in {counted(runs, 'batch', 'es')}",
            "cost": f"cost {sum(self.costs[at].cost for at in own):,}" * bool(own),
            "rules": own,
            "values": [*map(printable, numbers)],
            "colours": [*batches.colours.values()],
            "inks": [*map(ink_on, batches.colours.values())],
            "cars": [numbers[value] for value in batches.values],
        }

    def _stations(self) -> list[dict[str, Any]]:
        room = max(12, min(_STATIONS, _CELLS // max(1, len(self.overview.sequence))))
        singles = list(self._single_rules())
        kept = set(sorted(range(len(singles)), key=lambda at: singles[at][:2] not in self._faults)[:room])
        stations = [self._station(*single) for at, single in enumerate(singles) if at in kept]
        spoken_of = {subject for *_, rule in singles for subject in subjects_of(rule)}
        free = [option for option in self.overview.instance.options if option not in spoken_of]
        self.hidden += max(0, len(singles) + len(free) - room)
        return [*stations, *map(self._free_option, free[: room - len(stations)])]

    def _single_rules(self) -> Iterator[tuple[int, str, Rule]]:
        """A rule with `each` gives one for each of its values, or for the most troubled and most common."""
        instance = self.overview.instance
        for index, rule in enumerate(instance.all_rules):
            if each := rule.each:
                counts = Counter(
                    car.attributes[each] for car in self.overview.types if each in car.attributes
                )
                of_value = instance.expanded(rule)
                rules = [of_value[value] for value, _ in counts.most_common()]
                rules.sort(key=lambda one: (index, str(one)) not in self._faults)
                self.hidden += len(rules[_VALUES_OF_EACH:])
                yield from ((index, str(one), one) for one in rules[:_VALUES_OF_EACH])
            elif not self.costs[index].ordinary:
                yield index, self.costs[index].wording, rule

    def _station(self, index: int, wording: str, rule: Rule) -> dict[str, Any]:
        faults, load = self._faults.get((index, wording), []), load_of(self.overview, rule)
        subjects = subjects_of(rule)[:_SUBJECTS_OF_A_RULE]
        named = (
            str(subjects[0])
            if subjects and wording.startswith(f"{subjects[0]}: ")
            else wording.split(": ")[0]
        )
        return {
            "title": printable(rule.note or named),
            "note": printable(wording if rule.note else wording[len(named) + 2 :]),
            "source": printable(rule.source),
            "cost": f"cost {sum(fault.violation.cost for fault in faults):,}" if faults else "",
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
                    closed.append((start, min(stop, start + (earliest or 1) - 1)))
                    closed.append((stop if latest is None else start + max(latest, 0), stop))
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
        return {
            "title": printable(option),
            "note": f"{counted(sum(self.overview.held(option)), 'car')}; no rule of its own",
            "subjects": [self._subject(option)],
            "spans": [(0, len(self.overview.sequence))],
            "closed": [],
            "faults": [],
        }

    def _subject(self, subject: Selector) -> int:
        return self._subjects.setdefault(subject, len(self._subjects))

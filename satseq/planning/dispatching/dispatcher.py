"""A dispatcher that remembers the line, and picks one car at a time."""

from collections.abc import Iterable, Mapping
from numbers import Real

import numpy as np

from satseq.engines.option_shares import option_shares
from satseq.errors import InputError, brief, located, require_choice, unknown
from satseq.formats.instances.native import from_dict, to_dict
from satseq.formats.io.jsontext import dump_json, keyed, parse_json, require_format
from satseq.formats.io.output import write_text
from satseq.formats.io.text import PathLike, file_label, read_text
from satseq.lowering.forms import Capacity, Fixed, Reach
from satseq.lowering.restating import long_runs_as_windows
from satseq.lowering.rules import lower
from satseq.model import fields
from satseq.model.instance import Instance, require_instance
from satseq.planning.dispatching.advisers import Adviser, adviser_of
from satseq.planning.dispatching.remainder import remainder
from satseq.planning.dispatching.stations import Reals, Stations

STRATEGIES = ("lookahead", "paper")
DISPATCHER_FORMAT = "satseq-dispatcher/1"
# A station's pull grows steeply as it nears its capacity. Levelness decides among the rest.
_STEEPNESS = 4
_FULL = 1.1
_LEVELNESS = 0.05
_TYPE_LEVELNESS = 0.25


class Dispatcher:
    """Chooses the car with the fewest penalty-weighted violations, and among those the most level one.

    `lookahead` also counts the violations that a choice makes unavoidable later, favours cars that
    relieve the busiest stations, and levels the types too.
    `weights` gives options their weight in the norm; the default is 1.
    """

    def __init__(
        self, instance: Instance, *, strategy: str = "lookahead", weights: Mapping[str, float] | None = None
    ) -> None:
        require_instance(instance)
        if instance.lines:
            raise InputError(
                "dispatch chooses the next car of one line; optimize shares an order among several", "lines"
            )
        require_choice("strategy", strategy, STRATEGIES)
        for option, weight in fields.mapping(weights or {}, "weights").items():
            if option not in instance.options:
                raise InputError(unknown("option", option, instance.options), "weights")
            if not isinstance(weight, Real) or not 0 <= float(weight) <= 1e12:
                raise InputError(f"expected a number from 0 up, found {brief(weight)}", f"weights.{option}")
        self._instance, self._strategy = instance, strategy
        self._weights = {option: float(weight) for option, weight in (weights or {}).items()}
        problem = lower(instance, costs=True, merge=False)
        stations: list[Capacity | Reach] = []
        self._advisers: list[Adviser] = []
        for form in long_runs_as_windows(problem.forms, problem):
            if isinstance(form, Capacity | Reach) and form.covers(problem.length) and not form.counted:
                stations.append(form)
            elif not isinstance(form, Fixed):
                self._advisers.append(adviser_of(form, problem))
        self._stations = Stations(problem, stations)
        self._counts = np.array(problem.counts, np.int64)
        self._names = [name for (name,) in problem.classes]
        self._class_of = {name: member for member, name in enumerate(self._names)}
        self._shares = option_shares(instance, problem, self._weights)
        self._own_errors = (self._shares**2).sum(axis=1)
        self._drift = np.zeros(len(instance.options))
        self._built: list[str] = []

    @property
    def sequence(self) -> list[str]:
        """The type names built so far."""
        return list(self._built)

    @property
    def remaining(self) -> dict[str, int]:
        """The cars still to build, by type name."""
        return {
            name: left for name, left in zip(self._names, self._stations.left.tolist(), strict=True) if left
        }

    def choose(self, waiting: Iterable[str] | None = None) -> str:
        """Build the best of the waiting type names, or of all that remain. The earlier one wins a tie."""
        if waiting is None:
            choices = np.flatnonzero(self._stations.left)
        else:
            choices = np.array([self._member(name) for name in dict.fromkeys(waiting)], np.int64)
        if not len(choices):
            raise InputError("there is no car to choose from")
        costs, preference = self._scores()
        for scores in (*costs, preference):
            scores = scores[choices]
            choices = choices[scores <= scores.min() + 1e-9]
        name = self._names[int(choices[0])]
        self.build(name)
        return name

    def build(self, name: str) -> None:
        """Put a car of this type on the line, whether it is the best or not."""
        member = self._member(name)
        for adviser in self._advisers:
            adviser.build(member, self._stations.place)
        self._stations.build(member)
        self._drift += self._shares[member]
        self._built.append(name)

    def as_history(self) -> Instance:
        """The rest of the order as an instance, with the line so far as its history."""
        return remainder(self._instance, self._built)

    def save(self, path: PathLike) -> None:
        state = {"strategy": self._strategy, "weights": self._weights, "built": self._built}
        write_text(
            path, dump_json({"format": DISPATCHER_FORMAT, **state, "instance": to_dict(self._instance)})
        )

    @classmethod
    def load(cls, path: PathLike) -> "Dispatcher":
        """A saved dispatcher, which goes on exactly as it would have."""
        with located(file=file_label(path)):
            document = parse_json(read_text(path))
            require_format(fields.mapping(document, "").get("format"), DISPATCHER_FORMAT)
            keyed(document, ["format", "strategy", "weights", "built", "instance"])
            dispatcher = cls(
                from_dict(document["instance"]), strategy=document["strategy"], weights=document["weights"]
            )
            for name in fields.listed(document["built"], "built"):
                dispatcher.build(fields.name(name, "built"))
            return dispatcher

    def _member(self, name: str) -> int:
        if name not in self._instance.type_named:
            raise InputError(unknown("type", name, self._instance.type_named))
        if name not in self._class_of or not self._stations.left[self._class_of[name]]:
            raise InputError(f"no car of type {brief(name)} remains to be built")
        return self._class_of[name]

    def _scores(self) -> tuple[Reals, Reals]:
        """The cost per level and class, and what decides between equal costs."""
        stations = self._stations
        # ‖drift + share‖², less the part that is the same for every class.
        unevenness = 2 * self._shares @ self._drift + self._own_errors
        place, left = stations.place, stations.left
        looks_ahead = self._strategy != "paper"
        costs = stations.costs(
            stations.certain() + stations.overload() if looks_ahead else stations.completed()
        )
        for adviser in self._advisers:
            later = adviser.later(place, left) if looks_ahead else 0
            costs[adviser.level] += adviser.penalty * (adviser.now(place) + later)
        if not looks_ahead:
            return costs, unevenness
        overdue = self._counts * (place + 1) / self._instance.length - (self._counts - left)
        pull = np.minimum(stations.utilisation(), _FULL) ** _STEEPNESS / stations.heaviest @ stations.loads
        pull += sum(adviser.pull(place, left) for adviser in self._advisers)
        return costs, _LEVELNESS * (unevenness - 2 * _TYPE_LEVELNESS * overdue) - pull

"""`Dispatcher`: choose the next car by its type's name, with a state that can be saved."""

from collections.abc import Iterable, Mapping
from numbers import Real

import numpy as np

from satseq.errors import InputError, brief, located, require_choice, unknown
from satseq.formats.instances.native import from_dict, to_dict
from satseq.formats.io.jsontext import dump_json, keyed, parse_json, require_format
from satseq.formats.io.output import write_text
from satseq.formats.io.text import PathLike, file_label, read_text
from satseq.lowering.effort import TimeIsUpError
from satseq.lowering.forms import Problem
from satseq.lowering.rules import lower, lower_in_time
from satseq.model import fields
from satseq.model.instance import Instance, require_instance
from satseq.planning.dispatching.greedy import Greedy
from satseq.planning.dispatching.remainder import remainder
from satseq.runtime.clock import Clock

STRATEGIES = ("lookahead", "paper")
DISPATCHER_FORMAT = "satseq-dispatcher/1"
_GREATEST_WEIGHT = 1e12


class Dispatcher:
    """Chooses the next car of a running line: the one that costs least, and among those the most even one.

    Args:
        instance: The order and its rules, on one line and with no ring.
        strategy: "paper" counts the violations in the windows that end with the car, and then chases
            Monden's goal. "lookahead" also counts those that the car makes unavoidable later, favours cars
            that relieve the fullest rules, and spreads the types evenly too.
        weights: Each option's weight in the norm of goal chasing; 1 where none is given.

    Raises:
        InputError: An argument is wrong, or the order has several lines or is a ring.
    """

    def __init__(
        self, instance: Instance, *, strategy: str = "lookahead", weights: Mapping[str, float] | None = None
    ) -> None:
        require_instance(instance)
        if instance.lines:
            raise InputError(
                "dispatch chooses the next car of one line; optimize shares an order among several", "lines"
            )
        instance.require_straight("dispatch")
        require_choice("strategy", strategy, STRATEGIES)
        self._instance, self._strategy = instance, strategy
        self._weights = _checked_weights({} if weights is None else weights, instance)
        self._greedy = self._set_up()
        self._index_of = {name: index for index, name in enumerate(self._greedy.names)}
        self._built: list[str] = []

    def _set_up(self) -> Greedy:
        """Lower the rules and build the chooser. `TimedDispatcher` does so under a clock."""
        return self._greedy_for(lower(self._instance, costs=True))

    def _greedy_for(self, problem: Problem, clock: Clock | None = None) -> Greedy:
        looks_ahead = self._strategy != "paper"
        return Greedy(self._instance, problem, looks_ahead=looks_ahead, weights=self._weights, clock=clock)

    @property
    def sequence(self) -> list[str]:
        """The type names built so far."""
        return list(self._built)

    @property
    def remaining(self) -> dict[str, int]:
        """The cars still to build, by type name."""
        counts = zip(self._greedy.names, self._greedy.left.tolist(), strict=True)
        return {name: left for name, left in counts if left}

    def choose(self, waiting: Iterable[str] | None = None) -> str:
        """Build the best car.

        Args:
            waiting: The type names to choose from, by default all that remain. The earlier wins a tie.

        Returns:
            The name of the type that was built.

        Raises:
            InputError: There is nothing to choose from, or a type is unknown or used up.
        """
        if waiting is None:
            choices = self._greedy.left.nonzero()[0]
        elif isinstance(waiting, Iterable):
            choices = np.array([self._index(name) for name in waiting], np.int64)
        else:
            raise InputError(f"expected a list of type names, found {brief(waiting)}", "waiting")
        if not len(choices):
            raise InputError("there is no car to choose from")
        name = self._greedy.names[self._greedy.best(choices)]
        self.build(name)
        return name

    def build(self, name: str) -> None:
        """Put a car on the line, whether it is the best or not.

        Args:
            name: The name of its type.

        Raises:
            InputError: The type is unknown or used up.
        """
        self._greedy.build(self._index(name))
        self._built.append(name)

    def as_history(self) -> Instance:
        """The rest of the order, for `solve` or `optimize` to finish.

        Returns:
            An instance whose history ends with the cars built so far. Positions count from the next car.

        Raises:
            InputError: A rule cannot be restated so, because its stretch has begun or it selects by type.
        """
        return remainder(self._instance, self._built)

    def save(self, path: PathLike) -> None:
        """Write the state as JSON, for `load`.

        Args:
            path: The file. It is replaced only by a whole new one.

        Raises:
            InputError: It cannot be written.
        """
        state = {"strategy": self._strategy, "weights": self._weights, "built": self._built}
        write_text(
            path, dump_json({"format": DISPATCHER_FORMAT, **state, "instance": to_dict(self._instance)})
        )

    @classmethod
    def load(cls, path: PathLike) -> "Dispatcher":
        """Read a saved dispatcher.

        Args:
            path: A file that `save` wrote.

        Returns:
            A dispatcher that goes on exactly as the saved one would have.

        Raises:
            InputError: The file cannot be read, or is no saved dispatcher.
        """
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

    def _index(self, name: str) -> int:
        """The greedy's index of a type. Raises InputError if the type is unknown or used up."""
        if not isinstance(name, str) or name not in self._instance.type_named:
            raise InputError(unknown("type", name, self._instance.type_named))
        if name not in self._index_of or not self._greedy.left[self._index_of[name]]:
            raise InputError(f"no car of type {brief(name)} remains to be built")
        return self._index_of[name]


def _checked_weights(weights: Mapping[str, float], instance: Instance) -> dict[str, float]:
    for option, weight in fields.mapping(weights, "weights").items():
        if option not in instance.options:
            raise InputError(unknown("option", option, instance.options), "weights")
        if not isinstance(weight, Real) or not 0 <= float(weight) <= _GREATEST_WEIGHT:
            raise InputError(f"expected a number from 0 up, found {brief(weight)}", f"weights.{option}")
    return {option: float(weight) for option, weight in weights.items()}


class TimedDispatcher(Dispatcher):
    """A dispatcher whose set-up raises TimeIsUpError at the clock's limit."""

    def __init__(
        self, instance: Instance, clock: Clock, strategy: str, weights: Mapping[str, float] | None
    ) -> None:
        self._clock = clock
        super().__init__(instance, strategy=strategy, weights=weights)

    def _set_up(self) -> Greedy:
        problem = lower_in_time(self._instance, self._clock, costs=True)
        if problem is None:
            raise TimeIsUpError
        greedy = self._greedy_for(problem, self._clock)
        if self._clock.expired:  # it may have left forms out
            raise TimeIsUpError
        return greedy

"""Each form as a state machine that reads the line car by car.

A state holds only what the rest of the line can feel, so that equal futures share one state.
"""

from abc import ABC, abstractmethod
from typing import Any

from satseq.lowering.forms import Capacity, Exclusion, Fixed, Form, Reach, Switch


class Machine(ABC):
    start: Any

    @abstractmethod
    def symbol(self, member: int) -> int:
        """All that the form sees of a class."""

    @abstractmethod
    def advance(self, state: Any, symbol: int) -> Any: ...

    @abstractmethod
    def cost(self, state: Any, symbol: int, place: int) -> int:
        """The violations that this car makes certain."""

    @abstractmethod
    def allows(self, state: Any, symbol: int) -> bool:
        """Whether a line that goes on with this car can keep the form."""

    def phase(self, place: int) -> object:
        """Places of one phase have the same costs."""
        return None

    def start_cost(self) -> int:
        """The violations that the history has made certain."""
        return 0


class _Windows(Machine):
    """The state is the room left in each open window, youngest first, capped by what could still come."""

    def __init__(self, form: Capacity) -> None:
        self.form = form
        self.caps = [min(form.limit, form.heaviest * (form.window - age)) for age in range(1, form.window)]
        self.rooms = []
        room = form.limit
        for age in range(1, form.window):
            room -= form.past[-age] if age <= len(form.past) else 0
            self.rooms.append(room)
        self.start = tuple(max(0, min(pair)) for pair in zip(self.rooms, self.caps, strict=True))
        self.overfull = sum(form.past) > form.limit

    def symbol(self, member: int) -> int:
        return self.form.loads.get(member, 0)

    def advance(self, state: tuple[int, ...], symbol: int) -> tuple[int, ...]:
        rooms = zip((self.form.limit, *state), self.caps, strict=False)
        return tuple([min(room - symbol, cap) if room > symbol else 0 for room, cap in rooms])

    def allows(self, state: tuple[int, ...], symbol: int) -> bool:
        # Windows that do not count lie inside ones that do, so the place does not matter.
        return not self.overfull and symbol <= min(state, default=self.form.limit)

    def cost(self, state: tuple[int, ...], symbol: int, place: int) -> int:
        rooms = (self.form.limit, *state)[slice(*self.phase(place))]
        return sum(symbol - room for room in rooms if room < symbol)

    def phase(self, place: int) -> tuple[int, int]:
        """The range of ages of the windows that count."""
        return max(0, place - self.form.last), min(self.form.window, place - self.form.first + 1)

    def start_cost(self) -> int:
        return sum(max(0, -room) for room in [0, *self.rooms][slice(*self.phase(0))])


class _Gaps(Machine):
    """The state is the number of cars since the last member, or -1 before the first.

    It stops growing at `longest`, so the cost of a gap longer than that is understated.
    """

    def __init__(self, form: Reach, longest: int) -> None:
        self.form = form
        self.longest = longest
        self.start = -1 if form.since is None else form.since

    def symbol(self, member: int) -> int:
        return int(member in self.form.members)

    def advance(self, state: int, symbol: int) -> int:
        return 0 if symbol else state if state < 0 else min(state + 1, self.longest)

    def allows(self, state: int, symbol: int) -> bool:
        return not symbol or state <= self.form.limit

    def cost(self, state: int, symbol: int, place: int) -> int:
        return max(0, state - self.form.limit) * symbol


class _Places(Machine):
    """When the form must hold, the state is the place, up to the last one that is barred."""

    start = 0

    def __init__(self, form: Exclusion) -> None:
        self.members = form.members
        self.places = frozenset(form.places)
        self.horizon = 0 if form.level else form.places[-1] + 1

    def symbol(self, member: int) -> int:
        return int(member in self.members)

    def advance(self, state: int, symbol: int) -> int:
        return min(state + 1, self.horizon)

    def allows(self, state: int, symbol: int) -> bool:
        return not (symbol and state in self.places)

    def cost(self, state: int, symbol: int, place: int) -> int:
        return symbol * (place in self.places)

    def phase(self, place: int) -> bool:
        return place in self.places


class _Values(Machine):
    """The state is the last car's value, or -1."""

    def __init__(self, form: Switch) -> None:
        self.values = form.values
        self.start = -1 if form.previous is None else form.previous

    def symbol(self, member: int) -> int:
        return self.values[member]

    def advance(self, state: int, symbol: int) -> int:
        return symbol

    def allows(self, state: int, symbol: int) -> bool:
        return state in (-1, symbol)

    def cost(self, state: int, symbol: int, place: int) -> int:
        return int(not self.allows(state, symbol))


def machine_of(form: Form) -> Machine:
    match form:
        case Capacity():
            return _Windows(form)
        case Reach():
            return _Gaps(form, 2 * form.limit + 4 if form.level else form.limit + 1)
        case Exclusion():
            return _Places(form)
        case Switch():
            return _Values(form)
        case Fixed():
            raise ValueError("a fixed cost reads no cars")

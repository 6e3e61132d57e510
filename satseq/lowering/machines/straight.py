"""The machine of each form, for a straight sequence that the form sees whole."""

from abc import ABC, abstractmethod
from typing import Any

from satseq.lowering.forms import (
    NO_VALUE,
    Capacity,
    Count,
    Pairs,
    Placement,
    Precedence,
    Reach,
    Runs,
    Workload,
)

_WAITING_FOLLOWERS = 8


class Machine(ABC):
    start: Any
    width = 1  # the numbers in a state

    @abstractmethod
    def symbol(self, member: int) -> int:
        """All that the form sees of a class."""

    @abstractmethod
    def advance(self, state: Any, symbol: int) -> Any: ...

    @abstractmethod
    def cost(self, state: Any, symbol: int, place: int) -> int:
        """The violations that this car makes certain. In all they never exceed the form's."""

    def allows(self, state: Any, symbol: int) -> bool:
        """Whether a sequence that goes on with this car can keep the form. For hard forms only."""
        return not self.cost(state, symbol, 0)

    def phase(self, place: int) -> object:
        """Places of one phase have the same costs."""
        return None

    def start_cost(self) -> int:
        """The violations that the history has made certain."""
        return 0

    def end_cost(self, state: Any) -> int:
        """The violations that the sequence's end adds. Always 0 for the machines of `machine_of`."""
        return 0


class WindowMachine(Machine):
    """The state is the room left in each open window, youngest first, capped by what could still come.

    A counted window that is overfull can cost no more, and so has all the room that could be needed.
    """

    def __init__(self, form: Capacity) -> None:
        self.form, self.width, heaviest = form, form.window, form.heaviest
        self.caps = [heaviest * (form.window - age) for age in range(1, form.window)]
        self.rooms = []
        room = form.limit
        for age in range(1, form.window):
            room -= form.past[-age] if age <= len(form.past) else 0
            self.rooms.append(room)
        self.start = self._capped(self.rooms, 0)
        self.overfull = sum(form.past) > form.limit

    def _capped(self, rooms: Any, load: int) -> tuple[int, ...]:
        pairs = zip(rooms, self.caps, strict=False)
        if self.form.counted:
            return tuple([min(room - load, cap) if room >= load else cap for room, cap in pairs])
        return tuple([min(room - load, cap) if room > load else 0 for room, cap in pairs])

    def symbol(self, member: int) -> int:
        return self.form.loads.get(member, 0)

    def advance(self, state: tuple[int, ...], symbol: int) -> tuple[int, ...]:
        return self._capped((self.form.limit, *state), symbol)

    def allows(self, state: tuple[int, ...], symbol: int) -> bool:
        # Windows that do not count lie inside ones that do, so the place does not matter.
        return not self.overfull and symbol <= min(state, default=self.form.limit)

    def cost(self, state: tuple[int, ...], symbol: int, place: int) -> int:
        rooms = (self.form.limit, *state)[slice(*self.phase(place))]
        return sum(self.form.measured(symbol - room) for room in rooms if room < symbol)

    def phase(self, place: int) -> tuple[int, int]:
        """The range of ages of the windows that count."""
        return max(0, place - self.form.last), min(self.form.window, place - self.form.first + 1)

    def start_cost(self) -> int:
        return sum(self.form.measured(-room) for room in [0, *self.rooms][slice(*self.phase(0))])


class GapMachine(Machine):
    """The state is the number of cars since the last member, or -1 before the first.

    It stops growing at `longest`, so the cost of a gap longer than that is understated.
    """

    def __init__(self, form: Reach) -> None:
        self.form = form
        self.longest = 2 * form.limit + 4 if form.level else form.limit + 1
        self.start = -1 if form.since is None else form.since

    def symbol(self, member: int) -> int:
        return int(member in self.form.members)

    def advance(self, state: int, symbol: int) -> int:
        return 0 if symbol else state if state < 0 else min(state + 1, self.longest)

    def cost(self, state: int, symbol: int, place: int) -> int:
        return max(0, state - self.form.limit) * symbol


class RunMachine(Machine):
    """The state is the last value and its run's length, which is -1 for a run at a free start.

    With a free end, a long run costs only when a car ends it, and a very long one is understated.
    """

    def __init__(self, form: Runs) -> None:
        self.form = form
        if form.most is None:
            self.longest = form.least
        else:
            self.longest = (
                2 * form.most + 4
                if form.free_end and form.level
                else form.most + (form.free_end or form.counted)
            )
        self.start = form.previous, -1 if form.free_start else min(form.run, self.longest)

    def symbol(self, member: int) -> int:
        return self.form.values.get(member, NO_VALUE)

    def advance(self, state: tuple[int, int], symbol: int) -> tuple[int, int]:
        value, length = state
        if symbol == NO_VALUE:
            return NO_VALUE, 0
        if length < 0 and value == symbol:
            return symbol, -1
        return symbol, min(length + 1 if value == symbol else 1, self.longest)

    def cost(self, state: tuple[int, int], symbol: int, place: int) -> int:
        (value, length), form = state, self.form
        ended = value not in (symbol, NO_VALUE) and length >= 0
        if form.most is None:
            return form.measured(form.least - length) * ended
        if form.free_end:
            return form.measured(length - form.most) * ended
        if symbol == NO_VALUE or (length < 0 and value == symbol):
            return 0
        return int((length if value == symbol else 0) == form.most)

    def end_cost(self, state: tuple[int, int]) -> int:
        return self.cost(state, NO_VALUE, 0) if self.form.closed else 0


class StationMachine(Machine):
    """The state is how far the team is behind."""

    def __init__(self, form: Workload) -> None:
        self.form, self.start = form, form.behind

    def symbol(self, member: int) -> int:
        return self.form.loads.get(member, 0)

    def advance(self, state: int, symbol: int) -> int:
        return self.form.behind_after(state, symbol)

    def cost(self, state: int, symbol: int, place: int) -> int:
        return self.form.violations(state, symbol)


class PairMachine(Machine):
    """The state is the last values. Those that no later car feels, or only as a newer one, are none."""

    def __init__(self, form: Pairs) -> None:
        self.form, self.width = form, form.within
        self.felt: dict[int, int] = {}
        if not form.is_change:
            rows: dict[tuple[int, ...], int] = {}
            for value in sorted({earlier for earlier, _ in form.costs}):
                row = tuple(form.violations(value, later) for later in sorted(set(form.values)))
                self.felt[value] = rows.setdefault(row, value)
        self.start = (NO_VALUE,) * form.within
        for value in form.past:
            self.start = self.advance(self.start, value)

    def symbol(self, member: int) -> int:
        return self.form.values[member]

    def advance(self, state: tuple[int, ...], symbol: int) -> tuple[int, ...]:
        value = symbol if self.form.is_change else self.felt.get(symbol, NO_VALUE)
        return (*(NO_VALUE if each == value and not self.form.level else each for each in state[1:]), value)

    def cost(self, state: tuple[int, ...], symbol: int, place: int) -> int:
        return sum(self.form.violations(earlier, symbol) for earlier in state)


class PrecedenceMachine(Machine):
    """The state is the followers since the last leader. Past a few, their cost is understated."""

    start = 0

    def __init__(self, form: Precedence) -> None:
        self.form = form
        self.most = _WAITING_FOLLOWERS if form.level else 1

    def symbol(self, member: int) -> int:
        return (member in self.form.leaders) - (member in self.form.followers)

    def advance(self, state: int, symbol: int) -> int:
        return 0 if symbol > 0 else min(state - symbol, self.most)

    def cost(self, state: int, symbol: int, place: int) -> int:
        return state * (symbol > 0)


class CountMachine(Machine):
    """The state is the place and the members of its span so far, up to the last span's end."""

    start, width = (0, 0), 2

    def __init__(self, form: Count) -> None:
        self.form = form
        self.end, self.nested = form.spans[-1].stop, form.nested
        self.ending = {span.stop - 1: span for span in form.spans}
        self.holding = (
            {} if self.nested else {at: span for span in form.spans for at in range(span.start, span.stop)}
        )

    def symbol(self, member: int) -> int:
        return int(member in self.form.members)

    def advance(self, state: tuple[int, int], symbol: int) -> tuple[int, int]:
        place, count = state
        if place + 1 >= self.end:
            return self.end, 0
        if self.nested:
            return place + 1, count + symbol
        if place in self.ending or not (span := self.holding.get(place)):
            return place + 1, 0
        # Past this, more members change nothing that is still to be decided.
        enough = span.least if span.most == span.stop - span.start else span.most + self.form.counted
        return place + 1, min(count + symbol, enough)

    def cost(self, state: tuple[int, int], symbol: int, place: int) -> int:
        place, count = state
        closed = self.ending.get(place)
        missing = self.form.measured(closed.least - count - symbol) if closed else 0
        if self.nested:
            return missing + (self.form.measured(count + symbol - closed.most) if closed else 0)
        return missing + (symbol and place in self.holding and count == self.holding[place].most)


class PlaceMachine(Machine):
    """A cost per class and place. Only when the form must hold is the place a state, up to `end`."""

    start = 0

    def __init__(self, form: Count | Placement) -> None:
        self.form = form
        if isinstance(form, Count):
            self.barred = {form.start + at for span in form.spans for at in range(span.start, span.stop)}
            self.symbols = dict.fromkeys(form.members, 1)
            self.end = form.start + form.spans[-1].stop
        else:
            alike = {ranges: member for member, ranges in form.ranges.items()}
            self.symbols = {member: 1 + alike[ranges] for member, ranges in form.ranges.items()}
            self.end = form.stop

    def symbol(self, member: int) -> int:
        return self.symbols.get(member, 0)

    def advance(self, state: int, symbol: int) -> int:
        return 0 if self.form.level else min(state + 1, self.end)

    def allows(self, state: int, symbol: int) -> bool:
        return not self.cost(state, symbol, state)

    def cost(self, state: int, symbol: int, place: int) -> int:
        if isinstance(self.form, Count):
            return symbol * (place in self.barred)
        inside = symbol and self.form.start <= place < self.form.stop
        return self.form.violations(symbol - 1, place - self.form.start) if inside else 0

    def phase(self, place: int) -> object:
        return (
            place in self.barred
            if isinstance(self.form, Count)
            else min(max(place, self.form.start - 1), self.end)
        )

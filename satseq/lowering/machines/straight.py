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

# How many followers a soft precedence remembers. More gives truer costs, and more states.
_WAITING_FOLLOWERS = 8


def longest_remembered(limit: int) -> int:
    """The length up to which a machine counts a run or gap whose cost falls due only when it ends.

    The cost of a longer one is understated, so more gives truer costs, and more states.
    """
    return 2 * limit + 4


class Machine(ABC):
    """A finite automaton that reads the sequence car by car, and says what each car costs under one form.

    It begins in the state `start`, which holds the history, and reads each class as its `symbol`.
    """

    start: Any
    width = 1  # the numbers in a state

    @abstractmethod
    def symbol(self, car_class: int) -> int:
        """All that the form sees of a class."""

    @abstractmethod
    def advance(self, state: Any, symbol: int) -> Any:
        """The state after one more car."""

    @abstractmethod
    def cost(self, state: Any, symbol: int, place: int) -> int:
        """The violations that this car makes certain. In all they never exceed the form's."""

    def allows(self, state: Any, symbol: int) -> bool:
        """Whether a sequence that goes on with this car can keep the form. For hard forms only."""
        return not self.cost(state, symbol, 0)

    def phase(self, place: int) -> object:
        """All that `cost` must know of a place, so that places of one phase can share a table of costs."""
        return None

    def start_cost(self) -> int:
        """The violations that the history has made certain."""
        return 0

    def end_cost(self, state: Any) -> int:
        """The violations that the sequence's end adds. Always 0 for the machines of `machine_of`."""
        return 0


class WindowMachine(Machine):
    """Reads a capacity. The state is the room left in each open window, youngest first.

    A room is capped by the load that could still come. A counted window that is overfull can cost no more,
    and so has all the room that could be needed.
    """

    def __init__(self, form: Capacity) -> None:
        self.form = form
        self.width = form.window
        heaviest = form.heaviest
        self.caps = [heaviest * (form.window - age) for age in range(1, form.window)]
        self.rooms_at_start = []
        room = form.limit
        for age in range(1, form.window):
            if age <= len(form.past):
                room -= form.past[-age]
            self.rooms_at_start.append(room)
        self.start = self._loaded(self.rooms_at_start, 0)
        self.past_is_overfull = sum(form.past) > form.limit

    def _loaded(self, rooms: Any, load: int) -> tuple[int, ...]:
        """The state after this load is put into each window. A window that is then complete is dropped."""
        pairs = zip(rooms, self.caps, strict=False)
        if self.form.counted:
            return tuple([min(room - load, cap) if room >= load else cap for room, cap in pairs])
        return tuple([min(room - load, cap) if room > load else 0 for room, cap in pairs])

    def symbol(self, car_class: int) -> int:
        return self.form.loads.get(car_class, 0)

    def advance(self, state: tuple[int, ...], symbol: int) -> tuple[int, ...]:
        return self._loaded((self.form.limit, *state), symbol)

    def allows(self, state: tuple[int, ...], symbol: int) -> bool:
        # Windows that do not count lie inside ones that do, so the place does not matter.
        return not self.past_is_overfull and symbol <= min(state, default=self.form.limit)

    def cost(self, state: tuple[int, ...], symbol: int, place: int) -> int:
        youngest, too_old = self.phase(place)
        rooms = (self.form.limit, *state)[youngest:too_old]
        return sum(self.form.measured(symbol - room) for room in rooms if room < symbol)

    def phase(self, place: int) -> tuple[int, int]:
        """The range of ages of the windows that count. The window that starts at this place has age 0."""
        return max(0, place - self.form.last), min(self.form.window, place - self.form.first + 1)

    def start_cost(self) -> int:
        youngest, too_old = self.phase(0)
        rooms = [self.form.limit, *self.rooms_at_start][youngest:too_old]
        return sum(self.form.measured(-room) for room in rooms)


class ReachMachine(Machine):
    """Reads a reach. The state is the number of cars since the last member, or -1 before the first.

    It stops growing at `longest`, so the cost of a gap longer than that is understated.
    """

    def __init__(self, form: Reach) -> None:
        self.form = form
        self.longest = longest_remembered(form.limit) if form.level else form.limit + 1
        self.start = -1 if form.since is None else form.since

    def symbol(self, car_class: int) -> int:
        return int(car_class in self.form.members)

    def advance(self, state: int, symbol: int) -> int:
        if symbol:
            return 0
        if state < 0:
            return state
        return min(state + 1, self.longest)

    def cost(self, state: int, symbol: int, place: int) -> int:
        return max(0, state - self.form.limit) if symbol else 0


class RunMachine(Machine):
    """Reads runs. The state is the last value and its run's length, which is -1 for a run at a free start.

    With a free end, a long run costs only when a car ends it, and a very long one is understated.
    """

    def __init__(self, form: Runs) -> None:
        self.form = form
        if form.most is None:
            self.longest = form.least
        elif form.free_end and form.level:
            self.longest = longest_remembered(form.most)
        elif form.free_end or form.counted:
            self.longest = form.most + 1
        else:
            self.longest = form.most
        length = -1 if form.free_start else min(form.run, self.longest)
        self.start = form.previous, length

    def symbol(self, car_class: int) -> int:
        return self.form.values.get(car_class, NO_VALUE)

    def advance(self, state: tuple[int, int], symbol: int) -> tuple[int, int]:
        value, length = state
        if symbol == NO_VALUE:
            return NO_VALUE, 0
        if symbol != value:
            length = 0
        if length < 0:
            return symbol, -1
        return symbol, min(length + 1, self.longest)

    def cost(self, state: tuple[int, int], symbol: int, place: int) -> int:
        value, length = state
        form = self.form
        ends_a_run = value not in (symbol, NO_VALUE) and length >= 0
        if form.most is None:
            return form.measured(form.least - length) if ends_a_run else 0
        if form.free_end:
            return form.measured(length - form.most) if ends_a_run else 0
        if symbol == NO_VALUE:
            return 0
        # The state's length stops at `most`, so that each further car costs. If the run counts only once,
        # the length goes on to `most` + 1, where cars cost nothing more.
        cars_before = length if symbol == value else 0
        return int(cars_before == form.most)

    def end_cost(self, state: tuple[int, int]) -> int:
        return self.cost(state, NO_VALUE, 0) if self.form.closed else 0


class StationMachine(Machine):
    """Reads a workload. The state is how far the team is behind."""

    def __init__(self, form: Workload) -> None:
        self.form = form
        self.start = form.behind

    def symbol(self, car_class: int) -> int:
        return self.form.loads.get(car_class, 0)

    def advance(self, state: int, symbol: int) -> int:
        return self.form.behind_after(state, symbol)

    def cost(self, state: int, symbol: int, place: int) -> int:
        return self.form.violations(state, symbol)


class PairMachine(Machine):
    """Reads pairs. The state is the values of the last `within` cars, oldest first.

    To keep the states few, a value that begins no costly pair is kept as `NO_VALUE`, and values that cost the
    same before every car are kept as one.
    """

    def __init__(self, form: Pairs) -> None:
        self.form = form
        self.width = form.within
        self.kept_as: dict[int, int] = {}
        if not form.is_change:
            later_values = sorted(set(form.values))
            first_with_costs: dict[tuple[int, ...], int] = {}
            for value in sorted({earlier for earlier, _ in form.costs}):
                costs = tuple(form.violations(value, later) for later in later_values)
                self.kept_as[value] = first_with_costs.setdefault(costs, value)
        self.start = (NO_VALUE,) * form.within
        for value in form.past:
            self.start = self.advance(self.start, value)

    def symbol(self, car_class: int) -> int:
        return self.form.values[car_class]

    def advance(self, state: tuple[int, ...], symbol: int) -> tuple[int, ...]:
        value = symbol if self.form.is_change else self.kept_as.get(symbol, NO_VALUE)
        if self.form.level:
            return (*state[1:], value)
        # Under a hard form, the newest car of a value forbids all that an older one does.
        older = [NO_VALUE if earlier == value else earlier for earlier in state[1:]]
        return (*older, value)

    def cost(self, state: tuple[int, ...], symbol: int, place: int) -> int:
        return sum(self.form.violations(earlier, symbol) for earlier in state)


class PrecedenceMachine(Machine):
    """Reads a precedence. The state is the number of followers since the last leader.

    Past a few of them, their cost is understated.
    """

    start = 0
    _LEADER = 1
    _FOLLOWER = -1

    def __init__(self, form: Precedence) -> None:
        self.form = form
        self.most = _WAITING_FOLLOWERS if form.level else 1

    def symbol(self, car_class: int) -> int:
        if car_class in self.form.leaders:
            return self._LEADER
        if car_class in self.form.followers:
            return self._FOLLOWER
        return 0

    def advance(self, state: int, symbol: int) -> int:
        if symbol == self._LEADER:
            return 0
        if symbol == self._FOLLOWER:
            return min(state + 1, self.most)
        return state

    def cost(self, state: int, symbol: int, place: int) -> int:
        return state if symbol == self._LEADER else 0


class CountMachine(Machine):
    """Reads a count. The state is the place and the members of its span so far, up to the last span's end."""

    start = 0, 0
    width = 2

    def __init__(self, form: Count) -> None:
        self.form = form
        self.end = form.spans[-1].stop
        self.nested = form.nested
        self.span_ending_at = {span.stop - 1: span for span in form.spans}
        self.span_at = {}
        if not self.nested:
            self.span_at = {place: span for span in form.spans for place in range(span.start, span.stop)}

    def symbol(self, car_class: int) -> int:
        return int(car_class in self.form.members)

    def advance(self, state: tuple[int, int], symbol: int) -> tuple[int, int]:
        place, count = state
        if place + 1 >= self.end:
            return self.end, 0
        if self.nested:
            return place + 1, count + symbol
        span = self.span_at.get(place)
        if span is None or place in self.span_ending_at:
            return place + 1, 0
        # Past `enough`, more members change nothing that is still to be decided.
        if span.most == span.stop - span.start:
            enough = span.least
        elif self.form.counted:
            enough = span.most + 1
        else:
            enough = span.most
        return place + 1, min(count + symbol, enough)

    def cost(self, state: tuple[int, int], symbol: int, place: int) -> int:
        place, count = state
        cost = 0
        if ending := self.span_ending_at.get(place):
            cost += self.form.measured(ending.least - (count + symbol))
            if self.nested:
                cost += self.form.measured(count + symbol - ending.most)
        # In spans that do not overlap, a member too many is paid for at once.
        if symbol and place in self.span_at and count == self.span_at[place].most:
            cost += 1
        return cost


class PlaceMachine(Machine):
    """Reads a form that is only a cost for each class and place: a placement, or a count that bars places.

    If the form must hold, the state is the place, up to `end`. Otherwise there is only one state.
    """

    start = 0

    def __init__(self, form: Count | Placement) -> None:
        self.form = form
        if isinstance(form, Count):
            self.barred = {
                form.start + place for span in form.spans for place in range(span.start, span.stop)
            }
            self.symbols = dict.fromkeys(form.members, 1)
            self.end = form.start + form.spans[-1].stop
        else:
            # One class stands for all with the same range. The symbol is its number plus 1, as 0 is no range.
            stand_in = {allowed: car_class for car_class, allowed in form.ranges.items()}
            self.symbols = {car_class: stand_in[allowed] + 1 for car_class, allowed in form.ranges.items()}
            self.end = form.stop

    def symbol(self, car_class: int) -> int:
        return self.symbols.get(car_class, 0)

    def advance(self, state: int, symbol: int) -> int:
        return 0 if self.form.level else min(state + 1, self.end)

    def allows(self, state: int, symbol: int) -> bool:
        return not self.cost(state, symbol, state)

    def cost(self, state: int, symbol: int, place: int) -> int:
        if not symbol:
            return 0
        if isinstance(self.form, Count):
            return int(place in self.barred)
        if self.form.start <= place < self.form.stop:
            return self.form.violations(symbol - 1, place - self.form.start)
        return 0

    def phase(self, place: int) -> object:
        if isinstance(self.form, Count):
            return place in self.barred
        # The places before the stretch are alike, and so are those after it.
        return min(max(place, self.form.start - 1), self.end)

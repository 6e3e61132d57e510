"""Rules on few cars, stated as distances between those cars in the order encoding.

A class's prefix counter already says where its v-th car stands: `S[a, k]` is "car a is among the first k".
So "a stands at least d places before b" is the clauses

    S[b, k] → S[a, k − d]    for every k,

as for job-shop scheduling (Crawford and Baker; Tamura, Taga, Kitagawa and Banbara). A negative d lets a stand
up to −d places after b. With a guard literal on each such distance:

- a minimum gap has one variable for each two cars, which says which is first, whatever rules they share;
- at most p in a window: of any p + 1 cars, two are a window apart;
- a longest gap: however the cars are parted in two groups, one of each are near enough;
- a precedence: each last leader is before each first follower.

No option variable and no window is needed, and a solver learns bounds on positions, not single positions.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise, product
from typing import NamedTuple, assert_never

import numpy as np

from cnf_out.formula import TRUE
from encoders.cardinality import at_most
from satseq.compiler.positions import Positions, first_windows
from satseq.errors import InternalError
from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Reach,
    Runs,
    Workload,
)

_ALWAYS = int(TRUE)
_CHUNK_CLAUSES = 2**20


class _Car(NamedTuple):
    member: int
    rank: int  # among the cars of its class, from 0


class _Stretch(NamedTuple):
    start: int
    stop: int


def add_few_car_rules(positions: Positions, forms: Sequence[Form]) -> None:
    """For forms that `choice.few_classes` accepts."""
    with positions.formula.group("distances"):
        distances = _Distances(positions)
        for form in forms:
            match form:
                case Capacity():
                    distances.add_capacity(form)
                case Reach():
                    distances.add_reach(form)
                case Precedence():
                    distances.add_precedence(form)
                case Runs() | Count() | Placement() | Pairs() | Workload() | Fixed():
                    raise InternalError(f"a {type(form).__name__} cannot be stated as distances")
                case _:
                    assert_never(form)
        distances.write()


class _Distances:
    """Collects the distances that the forms ask for, and writes their clauses together."""

    def __init__(self, positions: Positions) -> None:
        self._positions, self._formula = positions, positions.formula
        self._counts, self._length = positions.problem.counts, positions.problem.length
        self._whole = _Stretch(0, self._length)
        self._least: dict[tuple[int, _Car, _Car, _Stretch], int] = {}  # by guard, earlier car and later car
        self._guards: dict[tuple[object, ...], int] = {}
        self._clauses: dict[int, list[list[int]]] = defaultdict(list)  # by width

    def add_capacity(self, form: Capacity) -> None:
        most, stretch = form.limit // form.heaviest, _Stretch(form.start, form.stop)
        self._add_history(form)
        cars = self._cars(form.loads)
        if len(form.loads) == 1:
            for first, last in zip(cars, cars[most:], strict=False):
                self._require(_ALWAYS, first, last, form.window, stretch)
            if form.cyclic:
                self._require(_ALWAYS, cars[-1], cars[0], form.window - self._length, stretch)
        elif most == 1:
            for a, b in combinations(cars, 2):
                for guard, first, last in self._orders(a, b):
                    self._require(guard, first, last, form.window, stretch)
                    if form.cyclic:
                        self._require(guard, last, first, form.window - self._length, stretch)
        else:
            for crowd in combinations(cars, most + 1):
                pairs = (pair for a, b in combinations(crowd, 2) for pair in _possible_orders(a, b))
                self._add_any([self._apart(first, last, form.window, stretch) for first, last in pairs])

    def add_reach(self, form: Reach) -> None:
        cars, most = self._cars(form.members), form.limit + 1
        if form.since is not None:
            place = min(most - form.since, self._length)
            self._add_any([self._positions.order[member][0, place] for member in sorted(form.members)])
        if len(form.members) == 1:
            for first, second in pairwise(cars):
                self._require(_ALWAYS, second, first, -most, self._whole)
            return
        for size in range(1, len(cars)):
            for group in combinations(cars[1:], size):
                across = product(group, (car for car in cars if car not in group))
                self._add_any([self._near(min(pair), max(pair), most) for pair in across])

    def add_precedence(self, form: Precedence) -> None:
        for leader, follower in product(sorted(form.leaders), sorted(form.followers)):
            self._require(_ALWAYS, _Car(leader, self._counts[leader] - 1), _Car(follower, 0), 1, self._whole)

    def write(self) -> None:
        for rows in self._clauses.values():
            self._formula.add_rows(np.array(rows, np.int32))
        if not self._least:
            return
        order, length = self._positions.order, self._length
        number = {car: index for index, car in enumerate(self._cars(order))}
        among_first = np.concatenate([order[member] for member in sorted(order)])
        table = np.array(
            [(guard, number[a], number[b], *stretch, d) for (guard, a, b, stretch), d in self._least.items()]
        )
        k, step = np.arange(length + 1), max(1, _CHUNK_CLAUSES // length)
        for at in range(0, len(table), step):
            guard, a, b, start, stop, distance = table[at : at + step].T[..., None]
            # The counter's own clauses imply those for smaller k.
            needed = (k >= np.clip(start + distance, start + 1, stop)) & (k <= stop)
            columns = -guard, -among_first[b, k], among_first[a, np.clip(k - distance, start, length)]
            self._formula.add(*(np.broadcast_to(column, needed.shape)[needed] for column in columns))

    def _cars(self, members: Iterable[int]) -> list[_Car]:
        return [_Car(member, rank) for member in sorted(members) for rank in range(self._counts[member])]

    def _add_any(self, literals: list[int]) -> None:
        self._clauses[len(literals)].append(literals)

    def _require(self, guard: int, first: _Car, last: _Car, distance: int, stretch: _Stretch) -> None:
        """Under the guard, `first` is that far before `last`, unless the stretch lacks one of them."""
        key = guard, first, last, stretch
        self._least[key] = max(distance, self._least.get(key, distance))

    def _guard(self, *meaning: object) -> int:
        if meaning not in self._guards:
            self._guards[meaning] = int(self._formula.new_variables(1)[0])
        return self._guards[meaning]

    def _orders(self, a: _Car, b: _Car) -> list[tuple[int, _Car, _Car]]:
        """The orders in which two cars can stand, each with the literal that says so. Takes a < b."""
        if a.member == b.member:
            return [(_ALWAYS, a, b)]
        a_first = self._guard("before", a, b)
        return [(a_first, a, b), (-a_first, b, a)]

    def _apart(self, first: _Car, last: _Car, least: int, stretch: _Stretch) -> int:
        guard = self._guard("apart", first, last, least, stretch)
        self._require(guard, first, last, least, stretch)
        return guard

    def _near(self, a: _Car, b: _Car, most: int) -> int:
        guard = self._guard("near", a, b, most)
        for first, last in _possible_orders(a, b):
            self._require(guard, last, first, -most, self._whole)
        return guard

    def _add_history(self, form: Capacity) -> None:
        for room, stop in first_windows(form).items():
            row = self._positions.x[sorted(form.loads), form.start : form.start + stop].ravel()
            at_most(self._formula, row, room // form.heaviest, self._positions.encoding)


def _possible_orders(a: _Car, b: _Car) -> list[tuple[_Car, _Car]]:
    return [(a, b)] if a.member == b.member else [(a, b), (b, a)]

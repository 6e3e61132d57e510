"""Rules on few cars, stated as distances between those cars in the order encoding.

A class's prefix counter already says where its v-th car stands: `S[a, k]` is "car a is among the first k".
So "a stands at least d places before b" is the clauses

    S[b, k] → S[a, k − d]    for every k,

as for job-shop scheduling (Crawford and Baker; Tamura, Taga, Kitagawa and Banbara). A negative d lets a stand
up to −d places after b. With a guard literal on each such distance:

- a minimum gap has one variable for each two cars, which says which is first, whatever rules they share;
- at most p in a window: of any p + 1 cars, two are a window apart;
- a longest gap: however the cars are parted in two groups, some car of one is near one of the other;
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
_CHUNK_CLAUSES = 2**20  # built at a time; a larger chunk takes more memory, but fewer calls


class _Car(NamedTuple):
    """One car of the order. The cars of a class stand in the order of their ranks."""

    car_class: int
    rank: int  # among the cars of its class, from 0


class _Stretch(NamedTuple):
    """The places on which a distance applies."""

    start: int
    stop: int


def add_few_car_rules(positions: Positions, forms: Sequence[Form]) -> None:
    """State as distances the forms that `choice.few_classes` accepts."""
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
        self._positions = positions
        self._formula = positions.formula
        self._counts = positions.problem.counts
        self._length = positions.problem.length
        self._whole = _Stretch(0, self._length)
        # The least distances, by guard, earlier car, later car and stretch.
        self._distances: dict[tuple[int, _Car, _Car, _Stretch], int] = {}
        self._guards: dict[tuple[object, ...], int] = {}
        self._clauses: dict[int, list[list[int]]] = defaultdict(list)  # by width

    def add_capacity(self, form: Capacity) -> None:
        """If a window has room for p cars, keep two of any p + 1 cars a window apart."""
        most = form.limit // form.heaviest
        stretch = _Stretch(form.start, form.stop)
        round_the_ring = form.window - self._length  # from the later car to the earlier, so negative
        self._add_history(form)
        cars = self._cars(form.loads)
        if len(form.loads) == 1:
            for first, last in zip(cars, cars[most:], strict=False):
                self._require(_ALWAYS, first, last, form.window, stretch)
            if form.cyclic:
                self._require(_ALWAYS, cars[-1], cars[0], round_the_ring, stretch)
        elif most == 1:
            for a, b in combinations(cars, 2):
                for guard, first, last in self._guarded_orders(a, b):
                    self._require(guard, first, last, form.window, stretch)
                    if form.cyclic:
                        self._require(guard, last, first, round_the_ring, stretch)
        else:
            for crowd in combinations(cars, most + 1):
                pairs = (pair for a, b in combinations(crowd, 2) for pair in _possible_orders(a, b))
                self._add_clause([self._apart(first, last, form.window, stretch) for first, last in pairs])

    def add_reach(self, form: Reach) -> None:
        """However the form's cars are parted in two groups, keep one of each within reach of the other."""
        cars = self._cars(form.members)
        furthest = form.limit + 1
        if form.since is not None:
            # The first car must be within reach of the history's last.
            place = min(furthest - form.since, self._length)
            self._add_clause(
                [self._positions.order[car_class][0, place] for car_class in sorted(form.members)]
            )
        if len(form.members) == 1:
            for first, second in pairwise(cars):
                self._require(_ALWAYS, second, first, -furthest, self._whole)
            return
        for size in range(1, len(cars)):
            for group in combinations(cars[1:], size):
                others = [car for car in cars if car not in group]
                pairs = product(group, others)
                self._add_clause([self._near(min(pair), max(pair), furthest) for pair in pairs])

    def add_precedence(self, form: Precedence) -> None:
        """Put the last car of each leading class before the first of each following class."""
        for leader, follower in product(sorted(form.leaders), sorted(form.followers)):
            last_leader = _Car(leader, self._counts[leader] - 1)
            self._require(_ALWAYS, last_leader, _Car(follower, 0), 1, self._whole)

    def write(self) -> None:
        """Add all that was collected to the formula."""
        for rows in self._clauses.values():
            self._formula.add_rows(np.array(rows, np.int32))
        if self._distances:
            self._write_distances()

    def _write_distances(self) -> None:
        """For each distance and each k: guard ∧ S[later, k] → S[earlier, k − distance]."""
        order = self._positions.order
        row_of = {car: row for row, car in enumerate(self._cars(order))}
        among_first = np.concatenate([order[car_class] for car_class in sorted(order)])  # S
        table = np.array(
            [
                (guard, row_of[earlier], row_of[later], stretch.start, stretch.stop, distance)
                for (guard, earlier, later, stretch), distance in self._distances.items()
            ]
        )
        k = np.arange(self._length + 1)
        chunk_size = max(1, _CHUNK_CLAUSES // self._length)
        for offset in range(0, len(table), chunk_size):
            chunk = table[offset : offset + chunk_size]
            # Each is a column, with a row for each distance, to be broadcast against k.
            guard, earlier, later, start, stop, distance = chunk.T[..., None]
            # The counter's own clauses imply those for smaller k.
            needed = (k >= np.clip(start + distance, start + 1, stop)) & (k <= stop)
            earlier_k = np.clip(k - distance, start, self._length)
            columns = [-guard, -among_first[later, k], among_first[earlier, earlier_k]]
            self._formula.add(*(np.broadcast_to(column, needed.shape)[needed] for column in columns))

    def _cars(self, members: Iterable[int]) -> list[_Car]:
        return [
            _Car(car_class, rank) for car_class in sorted(members) for rank in range(self._counts[car_class])
        ]

    def _add_clause(self, literals: list[int]) -> None:
        self._clauses[len(literals)].append(literals)

    def _require(self, guard: int, first: _Car, last: _Car, distance: int, stretch: _Stretch) -> None:
        """Under the guard, put `first` that far before `last`, unless the stretch lacks one of them."""
        key = guard, first, last, stretch
        self._distances[key] = max(distance, self._distances.get(key, distance))

    def _guard(self, *meaning: object) -> int:
        """The variable with this meaning. All rules that ask for it share it."""
        if meaning not in self._guards:
            self._guards[meaning] = int(self._formula.new_variables(1)[0])
        return self._guards[meaning]

    def _guarded_orders(self, a: _Car, b: _Car) -> list[tuple[int, _Car, _Car]]:
        """The orders in which two cars can stand, each with the literal that says so. Takes a < b."""
        if a.car_class == b.car_class:
            return [(_ALWAYS, a, b)]
        a_first = self._guard("before", a, b)
        return [(a_first, a, b), (-a_first, b, a)]

    def _apart(self, first: _Car, last: _Car, least: int, stretch: _Stretch) -> int:
        """A literal that puts `first` at least `least` places before `last`."""
        guard = self._guard("apart", first, last, least, stretch)
        self._require(guard, first, last, least, stretch)
        return guard

    def _near(self, a: _Car, b: _Car, most: int) -> int:
        """A literal that keeps two cars within `most` places of each other. Takes a < b."""
        guard = self._guard("near", a, b, most)
        for first, last in _possible_orders(a, b):
            self._require(guard, last, first, -most, self._whole)
        return guard

    def _add_history(self, form: Capacity) -> None:
        """Limit the first windows, in which the history takes up room."""
        for room, stop in first_windows(form).items():
            row = self._positions.x[sorted(form.loads), form.start : form.start + stop].ravel()
            at_most(self._formula, row, room // form.heaviest, self._positions.encoding)


def _possible_orders(a: _Car, b: _Car) -> list[tuple[_Car, _Car]]:
    """The orders in which two cars can stand: only one if they are of one class. Takes a < b."""
    return [(a, b)] if a.car_class == b.car_class else [(a, b), (b, a)]

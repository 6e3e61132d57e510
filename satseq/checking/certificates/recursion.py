"""The cheapest sequence under some rules, with any counts of the types.

This is a shortest path by dynamic programming, position by position. A state is the memories of all the
readers. Types that all readers see alike are one kind of car, and an arc is one car of some kind. Consecutive
positions at which no reader changes its phase share one table of arcs.
"""

from collections.abc import Hashable, Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from satseq.checking.certificates.readings import RuleReaders
from satseq.checking.certificates.rule_states import Reader
from satseq.errors import LimitError

Integers = NDArray[np.int64]
States = NDArray[np.int32]  # a row for each state, with the number of each reader's memory

_MAX_WORK = 400_000_000  # limits the time for finding the arcs; a unit takes about ten nanoseconds
_MAX_ARCS = 8_000_000  # limits the memory
_MAX_STEPS = 10_000_000_000  # limits the time for following the arcs; a step is one arc at one position
_LARGEST = 2**60  # no sum along a sequence passes this

# What each operation is charged against those limits. The overheads are those of calling numpy.
_WORK_TO_SET_UP = 20  # for each reader, and each type or position
_WORK_PER_READER_STEP = 400
_WORK_PER_MEMORY_ENTRY = 40
_WORK_PER_ARC = 15
_WORK_OVERHEAD_PER_BATCH = 4000
_STEPS_OVERHEAD_PER_POSITION = 1000
_STEPS_PER_TYPE_COST = 5  # for each position cost and type
_TYPES_OVERHEAD_PER_POSITION_COST = 500

_BATCH = 2_000_000  # numbers in the successors that are built at once; more is faster, and takes more memory
_UNREACHED = 2**62
_BROKEN = -1  # in place of a memory's number: the car breaks a rule that must hold
_IDLE = "outside the stretch"  # in place of a phase


class _Effort:
    """Counts what a check takes, and raises LimitError when it is too much or its sums could overflow."""

    def __init__(self) -> None:
        self.work = 0
        self.steps = 0
        self.size = 0  # no sum along a sequence is larger

    def spend(self, work: int = 0, *, steps: int = 0, size: int = 0, arcs: int = 0) -> None:
        """Add to the work, steps and size so far. `arcs` counts those in the present table."""
        self.work += work
        self.steps += steps
        self.size += size
        if self.work > _MAX_WORK or self.steps > _MAX_STEPS or arcs > _MAX_ARCS:
            raise LimitError("these rules have too many states together to check the weights")
        if self.size > _LARGEST:
            raise LimitError("the costs and weights are too large to check")


class _StepTable:
    """One reader's steps, each worked out once, with its memories numbered as they turn up.

    It has a row for each phase and memory, and a column for each thing that the reader sees of a car.
    """

    def __init__(self, reader: Reader, type_of_kind: list[int], effort: _Effort) -> None:
        self.reader = reader
        self.effort = effort
        column_of: dict[Hashable, int] = {}
        self.column_of_kind = [
            column_of.setdefault(reader.sees[index], len(column_of)) for index in type_of_kind
        ]
        self.seen_in_column = list(column_of)
        self.memories = [reader.start]
        self.number_of = {reader.start: 0}
        self.rows: dict[tuple[Hashable, int], list[tuple[int, int]]] = {}
        self.dearest = 0  # the greatest cost of a step so far, whatever its sign

    def phase(self, place: int) -> Hashable:
        """The reader's phase at a place of the whole sequence."""
        places = self.reader.places
        if place not in places:
            return _IDLE
        return self.reader.phase(place - places.start + 1)

    def after(self, numbers: Any, phase: Hashable) -> tuple[Integers, Integers]:
        """For each of these memories and each kind of car, the next memory's number and the car's cost."""
        distinct, inverse = np.unique(numbers, return_inverse=True)
        table = np.array([self._row(number, phase) for number in distinct.tolist()], np.int64)
        next_numbers = table[:, self.column_of_kind, 0]
        costs = table[:, self.column_of_kind, 1]
        return next_numbers[inverse], costs[inverse]

    def _row(self, number: int, phase: Hashable) -> list[tuple[int, int]]:
        if (phase, number) not in self.rows:
            memory = self.memories[number]
            self.rows[phase, number] = [self._step(memory, seen, phase) for seen in self.seen_in_column]
        return self.rows[phase, number]

    def _step(self, memory: Hashable, seen: Hashable, phase: Hashable) -> tuple[int, int]:
        """The next memory's number, or `_BROKEN`, and the car's cost."""
        memory, cost = self.reader.step(memory, seen, phase)
        entries = len(memory) if isinstance(memory, tuple) else 0
        self.effort.spend(_WORK_PER_READER_STEP + _WORK_PER_MEMORY_ENTRY * entries)
        if cost and self.reader.must_hold:
            return _BROKEN, 0
        if abs(cost) > self.dearest:
            self.effort.spend(size=(abs(cost) - self.dearest) * len(self.reader.places))
            self.dearest = abs(cost)
        number = self.number_of.setdefault(memory, len(self.memories))
        if number == len(self.memories):
            self.memories.append(memory)
        return number, cost


class _Arcs(NamedTuple):
    """A table of arcs: each leads from a tail state to a head state, by a kind of car, at a cost."""

    tails: Integers
    kinds: Integers
    heads: Integers
    costs: Integers


def cheapest_sequence(reading: RuleReaders, prices: Mapping[str, int]) -> int | None:
    """The least, over the sequences that keep what must hold, of their cost less their cars' prices.

    Returns None if there is no such sequence.
    """
    readers = reading.readers
    length = reading.instance.length
    if any(reader.opening and reader.must_hold for reader in readers):
        return None
    effort = _Effort()
    effort.spend(_WORK_TO_SET_UP * len(readers) * (len(reading.types) + length))
    type_prices = [prices.get(car_type.name, 0) for car_type in reading.types]
    effort.spend(size=length * max(map(abs, type_prices), default=0))
    type_costs = -np.array(type_prices, np.int64)
    kind_of_type = _kind_of_each_type(reading)
    type_of_kind = np.unique(kind_of_type, return_index=True)[1].tolist()
    tables = [_StepTable(reader, type_of_kind, effort) for reader in readers]

    states = np.zeros((1, len(tables)), np.int32)
    best = np.zeros(1, np.int64)  # the least cost of reaching each state
    for phases, group in groupby(range(length), lambda place: [table.phase(place) for table in tables]):
        places = list(group)
        finished = [index for index, reader in enumerate(readers) if places[0] >= reader.places.stop]
        states, best = _forgetting(states, best, finished)
        states, arcs = _explore(states, tables, phases, len(type_of_kind), len(places), effort)
        effort.spend(steps=len(places) * _steps_per_position(reading, arcs))
        best = np.append(best, np.full(len(states) - len(best), _UNREACHED))
        for place in places:
            if reading.position_costs or place == places[0]:  # or else they are as at the place before
                kind_costs = np.full(len(type_of_kind), _UNREACHED)
                costs_here = _with_position_costs(reading, type_costs, place, effort)
                np.minimum.at(kind_costs, kind_of_type, costs_here)
                priced_arcs = _priced(arcs, kind_costs)
            best = _after_one_car(best, priced_arcs)
        reached = best < _UNREACHED // 2  # costs have been added to the unreached states too
        if not reached.any():
            return None
        states = states[reached]
        best = best[reached]
    return int(best.min()) + sum(reader.opening for reader in readers)


def _kind_of_each_type(reading: RuleReaders) -> list[int]:
    """Number the types so that those which all readers see alike have the same number."""
    kind_of: dict[tuple[Hashable, ...], int] = {}
    kinds = []
    for index in range(len(reading.types)):
        seen = tuple(reader.sees[index] for reader in reading.readers)
        kinds.append(kind_of.setdefault(seen, len(kind_of)))
    return kinds


def _steps_per_position(reading: RuleReaders, arcs: _Arcs) -> int:
    """What one position is charged against `_MAX_STEPS`."""
    per_position_cost = _STEPS_PER_TYPE_COST * (len(reading.types) + _TYPES_OVERHEAD_PER_POSITION_COST)
    return len(arcs.tails) + _STEPS_OVERHEAD_PER_POSITION + len(reading.position_costs) * per_position_cost


def _forgetting(states: Any, best: Integers, finished: list[int]) -> tuple[Any, Integers]:
    """Join the states that differ only in the memories of readers whose stretch has ended."""
    if not states[:, finished].any():
        return states, best
    states[:, finished] = 0
    states, inverse = np.unique(states, axis=0, return_inverse=True)
    joined = np.full(len(states), _UNREACHED)
    np.minimum.at(joined, inverse.ravel(), best)
    return states, joined


def _with_position_costs(reading: RuleReaders, costs: Integers, place: int, effort: _Effort) -> Integers:
    """Add to each type's cost what it pays for standing at this place; `_UNREACHED` if it must not."""
    for position_cost in reading.position_costs:
        if place in position_cost.places:
            sizes = position_cost.sizes(place - position_cost.places.start + 1)
            if position_cost.factor is None:
                costs = np.where(sizes > 0, _UNREACHED, costs)
            elif sizes.any():
                effort.spend(size=int(sizes.max()) * abs(position_cost.factor))
                costs = np.where(costs < _UNREACHED, costs + sizes * position_cost.factor, _UNREACHED)
    return costs


def _priced(arcs: _Arcs, kind_costs: Integers) -> _Arcs:
    """The arcs of the kinds that may stand at a place, with what those kinds cost there added."""
    allowed = kind_costs < _UNREACHED
    if not allowed.all():
        usable = allowed[arcs.kinds]
        arcs = _Arcs(*(column[usable] for column in arcs))
    return arcs._replace(costs=arcs.costs + kind_costs[arcs.kinds])


def _after_one_car(best: Integers, arcs: _Arcs) -> Integers:
    """The least cost of reaching each state with one more car."""
    by_arc = best.take(arcs.tails)
    by_arc += arcs.costs
    after = np.full(len(best), _UNREACHED)
    np.minimum.at(after, arcs.heads, by_arc)
    return after


def _explore(
    starts: States, tables: list[_StepTable], phases: list[Hashable], kinds: int, depth: int, effort: _Effort
) -> tuple[Any, _Arcs]:
    """Search breadth first for the states within `depth` cars of `starts`, and the arcs that lead there.

    The starts keep their numbers. A state is looked up by its bytes, which is much faster than by a tuple.
    """
    width = len(tables)
    batch_size = max(1, _BATCH // (kinds * (width + 1)))
    number_of = {state.tobytes(): index for index, state in enumerate(starts)}
    keys = list(number_of)
    batches: list[_Arcs] = []
    expanded = 0
    arc_count = 0
    for _ in range(depth):
        known = len(keys)
        for first in range(expanded, known, batch_size):
            states = _from_keys(keys[first : min(first + batch_size, known)], width)
            successors, costs = _successors(states, tables, phases, kinds, effort)
            tails, arc_kinds = np.nonzero((successors != _BROKEN).all(2))
            arc_count += len(tails)
            effort.spend(_WORK_PER_ARC * len(tails), arcs=arc_count)
            heads = []
            for key in _to_keys(successors[tails, arc_kinds], width):
                head = number_of.setdefault(key, len(keys))
                if head == len(keys):
                    keys.append(key)
                heads.append(head)
            batches.append(
                _Arcs(tails + first, arc_kinds, np.array(heads, np.int64), costs[tails, arc_kinds])
            )
        expanded = known
        if expanded == len(keys):
            break
    arcs = _Arcs(*(np.concatenate(column) for column in zip(*batches, strict=True)))
    return _from_keys(keys, width), arcs


def _successors(
    states: States, tables: list[_StepTable], phases: list[Hashable], kinds: int, effort: _Effort
) -> tuple[States, Integers]:
    """For each of these states and each kind of car, the next state and the car's cost."""
    active = [index for index, phase in enumerate(phases) if phase is not _IDLE]
    effort.spend((len(active) + 1) * (len(states) * kinds + _WORK_OVERHEAD_PER_BATCH))
    successors = np.repeat(states[:, None, :], kinds, 1)
    costs = np.zeros((len(states), kinds), np.int64)
    for index in active:
        next_memories, reader_costs = tables[index].after(states[:, index], phases[index])
        successors[:, :, index] = next_memories
        costs += reader_costs
    return successors, costs


def _to_keys(states: States, width: int) -> list[bytes]:
    """Each state's bytes. `width` is the number of readers."""
    if not width:
        return [b""] * len(states)
    keys: list[bytes] = states.view(f"V{states.itemsize * width}").ravel().tolist()
    return keys


def _from_keys(keys: list[bytes], width: int) -> States:
    return np.frombuffer(b"".join(keys), np.int32).reshape(len(keys), width)

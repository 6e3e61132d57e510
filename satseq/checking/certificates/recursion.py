"""The cheapest sequence under some rules, with any counts of the types.

This is a shortest path by dynamic programming, position by position. A state is the memories of all the
readers. Consecutive positions at which no reader changes its phase share one table of arcs.
"""

from collections.abc import Hashable, Mapping
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satseq.checking.certificates.readings import RuleReaders
from satseq.checking.certificates.rule_states import Reader
from satseq.errors import LimitError

Integers = NDArray[np.int64]
_MAX_WORK = 400_000_000  # about ten nanoseconds each
_MAX_ARCS = 8_000_000
_MAX_STEPS = 10_000_000_000  # positions times arcs
_BATCH = 2_000_000
_LARGEST = 2**60  # no sum along a sequence passes this
_UNREACHED = 2**62
_IDLE = "outside the stretch"


class _Effort:
    def __init__(self) -> None:
        self.work = self.steps = self.size = 0

    def spend(self, work: int = 0, *, steps: int = 0, size: int = 0, arcs: int = 0) -> None:
        self.work, self.steps, self.size = self.work + work, self.steps + steps, self.size + size
        if self.work > _MAX_WORK or self.steps > _MAX_STEPS or arcs > _MAX_ARCS:
            raise LimitError("these rules have too many states together to check the weights")
        if self.size > _LARGEST:
            raise LimitError("the costs and weights are too large to check")


class _Steps:
    """One reader's steps, with its memories numbered as they turn up."""

    def __init__(self, reader: Reader, kinds: list[int], effort: _Effort) -> None:
        self.reader, self.effort = reader, effort
        column_of: dict[Hashable, int] = {}
        self.columns = [column_of.setdefault(reader.sees[kind], len(column_of)) for kind in kinds]
        self.sights = list(column_of)
        self.memories, self.number = [reader.start], {reader.start: 0}
        self.rows: dict[tuple[Hashable, int], list[tuple[int, int]]] = {}
        self.dearest = 0

    def phase(self, place: int) -> Hashable:
        places = self.reader.places
        return self.reader.phase(place - places.start + 1) if place in places else _IDLE

    def after(self, numbers: Any, phase: Hashable) -> Any:
        """[memory, kind]: the next memory's number, or -1 if the rule would break; and the cost."""
        distinct, inverse = np.unique(numbers, return_inverse=True)
        table = np.array([self._row(number, phase) for number in distinct.tolist()], np.int64)
        return (table[:, self.columns, side][inverse] for side in (0, 1))

    def _row(self, number: int, phase: Hashable) -> list[tuple[int, int]]:
        if (phase, number) not in self.rows:
            row = []
            for seen in self.sights:
                memory, cost = self.reader.step(self.memories[number], seen, phase)
                self.effort.spend(400 + (40 * len(memory) if isinstance(memory, tuple) else 0))
                if cost and self.reader.must_hold:
                    row.append((-1, 0))
                    continue
                if abs(cost) > self.dearest:
                    self.effort.spend(size=(abs(cost) - self.dearest) * len(self.reader.places))
                    self.dearest = abs(cost)
                if self.number.setdefault(memory, len(self.memories)) == len(self.memories):
                    self.memories.append(memory)
                row.append((self.number[memory], cost))
            self.rows[phase, number] = row
        return self.rows[phase, number]


def cheapest_sequence(reading: RuleReaders, prices: Mapping[str, int]) -> int | None:
    """The least, over the sequences that keep what must hold, of their cost less their cars' prices."""
    readers, length, effort = reading.readers, reading.instance.length, _Effort()
    if any(reader.opening and reader.must_hold for reader in readers):
        return None
    effort.spend(20 * len(readers) * (len(reading.types) + length))
    paid = [prices.get(car_type.name, 0) for car_type in reading.types]
    effort.spend(size=length * max(map(abs, paid), default=0))
    sights: dict[tuple[Hashable, ...], int] = {}
    kind_of = [sights.setdefault(tuple(r.sees[at] for r in readers), len(sights)) for at in range(len(paid))]
    kinds = np.unique(kind_of, return_index=True)[1].tolist()
    steps = [_Steps(reader, kinds, effort) for reader in readers]
    rebates = -np.array(paid, np.int64)
    states, best = np.zeros((1, len(steps)), np.int32), np.zeros(1, np.int64)
    for phases, run in groupby(range(length), lambda place: [each.phase(place) for each in steps]):
        places = list(run)
        states, best = _forgetting(
            states,
            best,
            [
                at
                for at, phase in enumerate(phases)
                if phase is _IDLE and places[0] >= readers[at].places.stop
            ],
        )
        states, (tails, columns, heads, costs) = _arcs(states, steps, phases, len(kinds), len(places), effort)
        effort.spend(
            steps=len(places) * (len(tails) + 1000 + 5 * len(reading.position_costs) * (len(paid) + 500))
        )
        best = np.append(best, np.full(len(states) - len(best), _UNREACHED))
        for place in places:
            if reading.position_costs or place == places[0]:
                own = np.full(len(kinds), _UNREACHED)
                np.minimum.at(own, kind_of, _with_tolls(reading, rebates, place, effort))
                usable = slice(None) if (own < _UNREACHED).all() else (own < _UNREACHED)[columns]
                values = costs[usable] + own[columns[usable]]
            reached = best.take(tails[usable])
            reached += values
            best = np.full(len(states), _UNREACHED)
            np.minimum.at(best, heads[usable], reached)
        alive = best < _UNREACHED // 2
        if not alive.any():
            return None
        states, best = states[alive], best[alive]
    return int(best.min()) + sum(reader.opening for reader in readers)


def _forgetting(states: Any, best: Integers, finished: list[int]) -> tuple[Any, Integers]:
    """Join the states that differ only in the memories of readers whose stretch has ended."""
    if not states[:, finished].any():
        return states, best
    states[:, finished] = 0
    states, inverse = np.unique(states, axis=0, return_inverse=True)
    joined = np.full(len(states), _UNREACHED)
    np.minimum.at(joined, inverse.ravel(), best)
    return states, joined


def _with_tolls(reading: RuleReaders, values: Integers, place: int, effort: _Effort) -> Integers:
    for position_cost in reading.position_costs:
        if place in position_cost.places:
            sizes = position_cost.sizes(place - position_cost.places.start + 1)
            if position_cost.factor is None:
                values = np.where(sizes > 0, _UNREACHED, values)
            elif sizes.any():
                effort.spend(size=int(sizes.max()) * abs(position_cost.factor))
                values = np.where(values < _UNREACHED, values + sizes * position_cost.factor, _UNREACHED)
    return values


def _arcs(
    starts: Any, steps: list[_Steps], phases: list[Hashable], kinds: int, depth: int, effort: _Effort
) -> tuple[Any, list[Integers]]:
    """The states within `depth` cars of `starts`, which come first, and the steps: from, kind, to, cost."""
    width = len(steps)
    active = [at for at, phase in enumerate(phases) if phase is not _IDLE]
    number = {state.tobytes(): index for index, state in enumerate(starts)}
    found: list[tuple[Any, ...]] = []
    keys, done, arcs, batch = list(number), 0, 0, max(1, _BATCH // (kinds * (width + 1)))
    for _ in range(depth):
        known = len(keys)
        for first in range(done, known, batch):
            some = keys[first : min(first + batch, known)]
            states = np.frombuffer(b"".join(some), np.int32).reshape(len(some), width)
            effort.spend((len(active) + 1) * (len(some) * kinds + 4000))
            following = np.repeat(states[:, None, :], kinds, 1)
            costs = np.zeros((len(some), kinds), np.int64)
            for at in active:
                following[:, :, at], own = steps[at].after(states[:, at], phases[at])
                costs += own
            tails, columns = np.nonzero((following >= 0).all(2))
            arcs += len(tails)
            effort.spend(15 * len(tails), arcs=arcs)
            rows = following[tails, columns]
            heads = []
            for key in rows.view(f"V{4 * width}").ravel().tolist() if width else [b""] * len(rows):
                heads.append(number.setdefault(key, len(keys)))
                if heads[-1] == len(keys):
                    keys.append(key)
            found.append((tails + first, columns, np.array(heads, np.int64), costs[tails, columns]))
        done = known
        if done == len(keys):
            break
    states = np.frombuffer(b"".join(keys), np.int32).reshape(len(keys), width)
    return states, [np.concatenate(column) for column in zip(*found, strict=True)]

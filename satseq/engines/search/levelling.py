"""Make a line level in its options and in its types, at no more cost."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from satseq.engines.search.kernel.layout import LEVELNESS, Goal, Integers, Reals
from satseq.engines.search.kernel.moves import INSERT, REVERSE, SWAP
from satseq.engines.search.walker import Mix, Walker
from satseq.lowering.forms import Problem
from satseq.model.instance import Instance

_MIX: Mix = {
    (SWAP, 3, 1, False): 4,
    (SWAP, 10, 1, False): 6,
    (SWAP, 40, 1, False): 4,
    (SWAP, 300, 1, False): 1,
    (REVERSE, 5, 1, False): 3,
    (REVERSE, 16, 1, False): 1,
    (INSERT, 6, 2, False): 3,
}
_OPTIONS = 64  # the most that are levelled; those that are rarest or commonest drift least
_CELLS = 20_000_000
_TYPE_WEIGHT = 0.25
_PART = 2_000
_HOTTEST, _COOLEST = 0.6, 0.03
_SHORT_LINE = 40
_TRIES = 12
_VARIETY = 0.75  # how much less level than the best a short line may be, so that seeds differ


class Leveller:
    def __init__(
        self,
        instance: Instance,
        problem: Problem,
        sequence: Sequence[str],
        seed: int,
        *,
        interpreted: bool = False,
    ) -> None:
        self._sequence = sequence
        self._walker = walker = Walker(problem, problem.class_sequence(sequence), seed, single_cars=True)
        walker.is_interpreted = interpreted
        number = {each.name: index for index, each in enumerate(instance.types)}
        self._types = np.array([number[name] for name in sequence], np.int64)
        cuts = np.cumsum([0, *(line.cars for line in instance.assembly_lines)]).tolist()
        self._lines = [range(start, stop) for start, stop in pairwise(cuts) if stop - start > 1]
        shares = _option_bits(instance)[self._types]
        targets, pulls = np.zeros((2, len(sequence)))
        for line in self._lines:
            own = slice(line.start, line.stop)
            shares[own] -= shares[own].mean(axis=0)
            targets[own], pulls[own] = _even_spacing(self._types[own], line.start)
        drift = np.vstack([0 * shares[:1], np.cumsum(shares, axis=0)]).T.ravel()
        walker.goal = Goal(LEVELNESS, 1e-3, shares.shape[1], shares.ravel(), drift, targets, pulls)
        unevenness = (drift**2).sum() + pulls @ (np.arange(len(sequence)) - targets) ** 2
        walker.board.costs[-1] = walker.board.best_costs[-1] = min(1000 * unevenness, 2**61)
        walker.weigh(problem.levels + 1)
        walker.use(_MIX)

    @property
    def unevenness(self) -> float:
        return int(self._walker.board.best_costs[-1]) / 1000

    @property
    def options(self) -> int:
        return self._walker.goal.columns

    @property
    def sequence(self) -> list[str]:
        return [self._sequence[item] for item in self._walker.board.best_line.tolist()]

    def sweep(self, moves_per_car: int, heat: float = 0.0) -> Iterator[int]:
        """Once over the line. `heat` is from 0 to 1. Yields after each part."""
        temperature = heat and _COOLEST * (_HOTTEST / _COOLEST) ** heat
        board = self._walker.board
        for line in self._lines:
            size = len(line) if len(line) < 2 * _PART else _PART
            for start in range(
                line.start - (size < len(line)) * int(board.random[0] % _PART), line.stop, size
            ):
                part = range(max(start, line.start), min(start + size, line.stop))
                is_whole = len(part) == len(board.line)
                yield self._walker.walk(moves_per_car * len(part), temperature * is_whole, part)

    def vary(self) -> None:
        """The most level short line is often the only one. Take any that is nearly as level."""
        board = self._walker.board
        if len(board.line) > _SHORT_LINE or len(self._lines) != 1:
            return
        temperature = 5 * self.unevenness / len(board.line)
        for _ in range(_TRIES):
            self._walker.walk(0, temperature, self._lines[0])
            if (board.costs[:-1] == board.best_costs[:-1]).all() and board.costs[-1] <= board.best_costs[
                -1
            ] * (1 + _VARIETY):
                board.best_line[:] = board.line
                return
            temperature *= 0.8


def _option_bits(instance: Instance) -> Reals:
    """[type, option]"""
    totals: dict[str, int] = {}
    for car_type in instance.types:
        for option in car_type.options:
            totals[option] = totals.get(option, 0) + car_type.count
    varying = sorted(
        (name for name in totals if 0 < totals[name] < instance.length),
        key=lambda name: abs(2 * totals[name] - instance.length),
    )
    most = min(_OPTIONS, _CELLS // max(instance.length, len(instance.types)))
    column = {name: index for index, name in enumerate(varying[:most])}
    bits = np.zeros((len(instance.types), len(column)))
    for row, car_type in enumerate(instance.types):
        bits[row, [column[name] for name in car_type.options if name in column]] = 1
    return bits


def _even_spacing(types: Integers, offset: int) -> tuple[Reals, Reals]:
    """Each car's ideal place, and the pull towards it.

    A car d places from there adds about its type's rate times d² to that type's squared drift (Kubiak and
    Sethi). A type's only car is as well anywhere.
    """
    counts = np.bincount(types)
    ranks = np.empty(len(types))
    ranks[np.argsort(types, kind="stable")] = np.arange(len(types))
    ranks -= (np.cumsum(counts) - counts)[types]
    rates = counts[types] / len(types)
    return offset + (ranks + 0.5) / rates - 0.5, _TYPE_WEIGHT * rates * (counts[types] > 1)

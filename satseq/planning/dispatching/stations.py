"""The state of every station on a running line, and what each class of car would do to it next."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from satseq.lowering.forms import Capacity, Problem, Reach
from satseq.lowering.restating import as_windows
from satseq.model import limits

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]
_MAX_CELLS = 20_000_000


class Stations:
    """Costs come as arrays [level, class].

    A station is a form that counts the excess of windows, on the whole line.
    A cell is one load that a station can receive.
    """

    def __init__(self, problem: Problem, forms: Sequence[Capacity | Reach]) -> None:
        self.problem = problem
        self.place = 0
        self.left = np.array(problem.counts, np.int64)
        longest = max(
            (form.window if isinstance(form, Capacity) else form.limit + 1 for form in forms), default=1
        )
        cells = len(forms) * (longest + 2 * len(self.left))
        limits.require_within(cells, _MAX_CELLS, "pairs of a rule and a type or a place in its window")
        windows = [as_windows(form, problem) for form in forms]
        shapes = np.array([(each.window, each.limit, each.first, each.last) for each in windows], np.int64)
        self.window, self.limit, self.first, self.last = shapes.reshape(-1, 4).T
        self.level = np.array([form.level for form in forms], np.int64)
        self.penalty = np.array([form.penalty for form in forms], float)
        self.loads = np.zeros((len(forms), len(self.left)))
        self.rooms = np.repeat(self.limit[:, None].astype(float), longest, axis=1)  # by the cars already in
        for station, form in enumerate(windows):
            self.loads[station, list(form.loads)] = list(form.loads.values())
            carried = np.cumsum((0, *form.past[::-1]))
            self.rooms[station] -= carried[np.minimum(np.arange(longest), len(form.past))]
        self.heaviest = self.loads.max(axis=1, initial=1)
        self.load_left = self.loads @ self.left
        self.is_reach = np.array([isinstance(form, Reach) for form in forms], bool)
        self.begun = np.array([getattr(form, "since", 0) is not None for form in forms], bool)

        pairs = sorted({(station, load) for station, row in enumerate(self.loads.tolist()) for load in row})
        self.cell_station = np.array([station for station, _ in pairs], np.int64)
        self.cell_load = np.array([load for _, load in pairs], float)
        self.cell_of_class = np.zeros(self.loads.shape, np.int64)
        for cell, (station, load) in enumerate(pairs):
            self.cell_of_class[station, self.loads[station] == load] = cell
        self._to_levels = (self.level == np.arange(problem.levels + 1)[:, None]) * self.penalty
        self._ages = np.arange(longest)
        self._open = self._ages < self.window[self.cell_station, None]

    def completed(self) -> Reals:
        """Per cell, the excess of the window that would end with the load."""
        station = self.cell_station
        return self._if_open(self.cell_load - self.rooms[station, self.window[station] - 1])

    def certain(self) -> Reals:
        """Per cell, the violations that the load would make certain, in all the windows that hold it."""
        station, starts = self.cell_station, self.place - self._ages
        counted = self._open & (starts >= self.first[station, None]) & (starts <= self.last[station, None])
        excess = np.maximum(self.cell_load[:, None] - np.maximum(self.rooms[station], 0), 0)
        return self._if_open((excess * counted).sum(axis=1))

    def _if_open(self, excess: Reals) -> Reals:
        """A gap can be too long only after its first member, and only while another is still to come."""
        closed = self.is_reach & (~self.begun | (self.load_left == self.problem.length - self.place))
        violations: Reals = np.maximum(excess, 0) * ~closed[self.cell_station]
        return violations

    def utilisation(self) -> Reals:
        """Per station, the share of its capacity on the rest of the line that the cars left will take."""
        capacity = (self.problem.length - self.place) * np.maximum(self.limit, 0.5) / self.window
        return np.where(self.is_reach, 0, self.load_left / capacity)

    def overload(self) -> Reals:
        """Per cell, how far the load left after it is above what the rest of the line can take."""
        station = self.cell_station
        windows, rest = np.divmod(self.problem.length - self.place - 1, self.window)
        room = self.rooms[np.arange(len(rest)), self.window - 1 - rest][station] - self.cell_load
        room = np.clip(room, 0, (rest * self.heaviest)[station])
        overload: Reals = (self.load_left - windows * self.limit)[station] - self.cell_load - room
        return np.where(self.is_reach[station], 0, np.maximum(overload, 0))

    def costs(self, cell_violations: Reals) -> Reals:
        """The penalty-weighted cost of each class next."""
        costs: Reals = self._to_levels @ cell_violations[self.cell_of_class]
        return costs

    def build(self, member: int) -> None:
        loads = self.loads[:, member]
        self.rooms[:, 1:] = self.rooms[:, :-1] - loads[:, None]
        self.load_left -= loads
        self.begun |= loads == 0
        self.left[member] -= 1
        self.place += 1

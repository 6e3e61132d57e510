"""The overload at stations with work times, for all the stations of a stretch at once.

A team can fall at most `slack` = length - cycle behind, and a car sets it back by `extra` = work - cycle.
Each cut keeps how far `behind` the team is there, and the same figure for a team that works through the
sequence from its end: how far `ahead` the cars after the cut need it to be. Joining two pieces then adds
max(0, behind + ahead - slack) to their own overloads. So only the cars that move are replayed.
"""

from collections.abc import Sequence

import cython

from satseq.engines.search.kernel.moves import Move, MoveSet, State
from satseq.engines.search.kernel.native import Int, Ints
from satseq.engines.search.kernel.term import Term, Violations
from satseq.lowering.forms import Workload


@cython.final
@cython.cclass
class Overloads(Term):
    """Tables have a row of `count` stations for each class, or for each cut less `start`."""

    count: Int
    slacks: Ints
    extras: Ints
    behind: Ints
    ahead: Ints
    overloads: Ints  # by place, of all stations
    junctions: Ints  # by cut: what the cars before it cost those after it
    team: Ints  # how far behind each team is, during a replay

    def __init__(self, state: State, forms: Sequence[Workload]) -> None:
        Term.__init__(self, state, forms[0])
        self.estimates = not self.counted and self.stop - self.start == state.length
        self.count, self.team = len(forms), self.zeros(len(forms))
        self.effort = 2 + self.count // 4
        self.slacks = self.integers([form.length - form.cycle for form in forms])
        self.extras = self.integers([-form.cycle for form in forms], state.class_count)
        cuts: Int = self.stop - self.start + 1
        self.behind, self.ahead = self.zeros(cuts * self.count), self.zeros(cuts * self.count)
        self.overloads, self.junctions = self.zeros(cuts), self.zeros(cuts)
        for station, form in enumerate(forms):
            self.behind[station] = form.behind
            for member, load in form.loads.items():
                self.extras[member * self.count + station] += load
        self._refresh(self.start, self.stop)
        for cut in range(cuts):
            self.cost += self.overloads[cut]

    @cython.cfunc
    @cython.inline
    def _build(self, place: Int) -> Int:
        """Let the teams work on the car that stands at `place`. Its overload."""
        team, slacks, extras, row = self.team, self.slacks, self.extras, self.classes[place] * self.count
        self.steps += 1 + (self.count >> 1)
        overload: Int = 0
        helped: Int = 0
        for station in range(self.count):
            done = max(team[station] + extras[row + station], 0)
            team[station] = min(done, slacks[station])
            overload += done - team[station]
            helped += done > team[station]
        return helped if self.counted else overload

    @cython.cfunc
    @cython.inline
    def _take(self, table: Ints, cut: Int) -> None:
        team, row = self.team, (cut - self.start) * self.count
        for station in range(self.count):
            team[station] = table[row + station]

    @cython.cfunc
    @cython.inline
    def _differs(self, table: Ints, cut: Int) -> cython.bint:
        team, row = self.team, (cut - self.start) * self.count
        difference: Int = 0
        for station in range(self.count):
            difference |= team[station] ^ table[row + station]
        return difference != 0

    @cython.cfunc
    @cython.inline
    def _joined(self, left: Ints, left_row: Int, right: Ints, right_row: Int) -> Int:
        slacks = self.slacks
        overload: Int = 0
        for station in range(self.count):
            overload += max(left[left_row + station] + right[right_row + station] - slacks[station], 0)
        return overload

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        place = move.next_changed(self.start)
        change: Int = 0
        if place < self.stop:
            self._take(self.behind, place)
        while place < self.stop:
            cut = place - self.start
            if place >= move.stop and not self.counted:
                return change + self._joined(self.team, 0, self.ahead, cut * self.count) - self.junctions[cut]
            if move.source(place) == place and not self._differs(self.behind, place):
                if place >= move.stop:
                    return change
                place = move.next_changed(place + 1) if move.keeps_middle else place + 1
                self._take(self.behind, min(place, self.stop))
                continue
            change += self._build(move.source(place)) - self.overloads[cut]
            place += 1
        return change

    @cython.cfunc
    def apply(self, move: Move) -> None:
        if move.keeps_middle:
            self._refresh(move.start, move.middle_start)
            self._refresh(move.middle_stop, move.stop)
        else:
            self._refresh(move.start, move.stop)

    @cython.cfunc
    def _refresh(self, low: Int, high: Int) -> None:
        """The rows next to the cars of [low, high), and further ones for as long as they change."""
        low, high = max(low, self.start), min(high, self.stop)
        if low >= high:
            return
        first, last = high, low
        self._take(self.behind, low)
        while last < self.stop:
            self.overloads[last - self.start] = self._build(last)
            last += 1
            if not self._put(self.behind, last) and last >= high:
                break
        self._take(self.ahead, high)
        while first > self.start:
            first -= 1
            self._build(first)
            if not self._put(self.ahead, first) and first <= low:
                break
        for cut in range(first - self.start, last - self.start + 1):
            self.junctions[cut] = self._joined(self.behind, cut * self.count, self.ahead, cut * self.count)

    @cython.cfunc
    @cython.inline
    def _put(self, table: Ints, cut: Int) -> cython.bint:
        """Whether the row has changed."""
        differs, team, row = self._differs(table, cut), self.team, (cut - self.start) * self.count
        for station in range(self.count):
            table[row + station] = team[station]
        return differs

    @cython.cfunc
    @cython.inline
    def _between(self, left_cut: Int, place: Int, right_cut: Int) -> Int:
        """What the car at `place` costs between two pieces, with what they cost each other across it."""
        behind, ahead, extras, slacks = self.behind, self.ahead, self.extras, self.slacks
        left, right, row = left_cut * self.count, right_cut * self.count, self.classes[place] * self.count
        overload: Int = 0
        for station in range(self.count):
            need = behind[left + station] + extras[row + station] + ahead[right + station]
            overload += max(need - slacks[station], 0)
        return overload

    @cython.cfunc
    def estimate(self, moves: MoveSet) -> None:
        """For reversals and single cars. It takes the teams to catch up between the move's two ends."""
        anchor, size, count = moves.anchor, moves.size, self.count
        if moves.anchor_size > 1 or size > 1:
            return
        own = (
            self.junctions[anchor] if moves.reverses else self.overloads[anchor] + self.junctions[anchor + 1]
        )
        if not moves.reverses and not size:
            own -= self._joined(self.behind, anchor * count, self.ahead, (anchor + 1) * count)
        for index in range(moves.count):
            cut = moves.places[index]
            change = -own - self.junctions[cut + size] - size * self.overloads[cut]
            if moves.reverses:
                change += self._joined(self.behind, anchor * count, self.behind, cut * count)
                change += self._joined(self.ahead, anchor * count, self.ahead, cut * count)
            else:
                change += self._between(cut, anchor, cut + size)
                change += self._between(anchor, cut, anchor + 1) if size else 0
            moves.losses[index] += self.weight * change

    @cython.cfunc
    def locate(self, violations: Violations) -> None:
        for place in range(max(violations.low, self.start), min(violations.high, self.stop)):
            if self.overloads[place - self.start]:
                violations.add(max(place - 2, self.start), place)

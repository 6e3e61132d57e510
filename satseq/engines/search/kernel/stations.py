"""The overload at stations with work times, for all the stations of a stretch at once.

A team can fall at most `slack` = length - cycle behind, and a car sets it back by `extra` = work - cycle.
Each cut keeps how far `behind` the team is there, and the same figure for a team that works through the
sequence from its end: how far `ahead` the cars after the cut need it to be. Joining two pieces then adds
max(0, behind + ahead - slack) to their own overloads. So only the cars that move are replayed.
"""

from collections.abc import Sequence

import cython

from satseq.engines.search.kernel import tuning
from satseq.engines.search.kernel.moves import Move, MoveSet, State
from satseq.engines.search.kernel.native import Int, Ints
from satseq.engines.search.kernel.term import Term, Violations
from satseq.lowering.forms import Workload


@cython.final
@cython.cclass
class Overloads(Term):
    """Judges the `Workload` forms of one stretch together.

    Tables have a row of `count` stations for each class, or for each cut less `start`.
    """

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
        self.count = len(forms)
        self.team = self.zeros(self.count)
        self.effort = tuning.WORK_PER_OVERLOAD_DELTA + self.count // tuning.STATIONS_PER_WORK
        self.slacks = self.integers([form.length - form.cycle for form in forms])
        self.extras = self.integers([-form.cycle for form in forms], state.class_count)
        cuts: Int = self.stop - self.start + 1
        self.behind = self.zeros(cuts * self.count)
        self.ahead = self.zeros(cuts * self.count)
        self.overloads = self.zeros(cuts)
        self.junctions = self.zeros(cuts)
        for station, form in enumerate(forms):
            self.behind[station] = form.behind
            for car_class, load in form.loads.items():
                self.extras[car_class * self.count + station] += load
        self._refresh(self.start, self.stop)
        for cut in range(cuts):
            self.cost += self.overloads[cut]

    @cython.cfunc
    @cython.inline
    def _build(self, place: Int) -> Int:
        """Let the teams work on the car that stands at `place`. Returns its cost."""
        team, slacks, extras = self.team, self.slacks, self.extras
        row = self.classes[place] * self.count
        self.steps += 1 + self.count // tuning.STATIONS_PER_STEP
        overload: Int = 0
        helped_stations: Int = 0
        for station in range(self.count):
            unaided = max(team[station] + extras[row + station], 0)  # how far behind it would fall
            team[station] = min(unaided, slacks[station])
            overload += unaided - team[station]
            helped_stations += 1 if unaided > team[station] else 0
        return helped_stations if self.counted else overload

    @cython.cfunc
    @cython.inline
    def _take(self, table: Ints, cut: Int) -> None:
        """Set the teams to the table's row at a cut."""
        team = self.team
        row = (cut - self.start) * self.count
        for station in range(self.count):
            team[station] = table[row + station]

    @cython.cfunc
    @cython.inline
    def _differs(self, table: Ints, cut: Int) -> cython.bint:
        """Whether the teams differ from the table's row at a cut."""
        team = self.team
        row = (cut - self.start) * self.count
        difference: Int = 0  # gathered by bits, so that the loop has no branch
        for station in range(self.count):
            difference |= team[station] ^ table[row + station]
        return difference != 0

    @cython.cfunc
    @cython.inline
    def _joined(self, left: Ints, left_row: Int, right: Ints, right_row: Int) -> Int:
        """The overload that joining two pieces adds, given a row of each at the junction."""
        slacks = self.slacks
        overload: Int = 0
        for station in range(self.count):
            overload += max(left[left_row + station] + right[right_row + station] - slacks[station], 0)
        return overload

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        """Replay the cars that move. Others are skipped where the teams reach them as they did before."""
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
        """Recompute the rows next to the cars of [low, high), and further ones for as long as they change."""
        low = max(low, self.start)
        high = min(high, self.stop)
        if low >= high:
            return
        # `last` runs forward from `low` with `behind`, and `first` runs back from `high` with `ahead`.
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
        """Store the teams as the table's row at a cut. Returns whether the row has changed."""
        differs = self._differs(table, cut)
        team = self.team
        row = (cut - self.start) * self.count
        for station in range(self.count):
            table[row + station] = team[station]
        return differs

    @cython.cfunc
    @cython.inline
    def _between(self, left_cut: Int, place: Int, right_cut: Int) -> Int:
        """What the car at `place` costs between two pieces, with what they cost each other across it."""
        behind, ahead, extras, slacks = self.behind, self.ahead, self.extras, self.slacks
        left = left_cut * self.count
        right = right_cut * self.count
        row = self.classes[place] * self.count
        overload: Int = 0
        for station in range(self.count):
            need = behind[left + station] + extras[row + station] + ahead[right + station]
            overload += max(need - slacks[station], 0)
        return overload

    @cython.cfunc
    def estimate(self, moves: MoveSet) -> None:
        """Estimate reversals and moves of single cars, as if the teams caught up between the two ends."""
        anchor, size, count = moves.anchor, moves.size, self.count
        if moves.anchor_size > 1 or size > 1:
            return
        if moves.reverses:
            saved_at_anchor = self.junctions[anchor]
        else:
            saved_at_anchor = self.overloads[anchor] + self.junctions[anchor + 1]
            if not size:
                saved_at_anchor -= self._joined(self.behind, anchor * count, self.ahead, (anchor + 1) * count)
        for index in range(moves.count):
            cut = moves.places[index]
            change = -saved_at_anchor - self.junctions[cut + size]
            if moves.reverses:
                change += self._joined(self.behind, anchor * count, self.behind, cut * count)
                change += self._joined(self.ahead, anchor * count, self.ahead, cut * count)
            else:
                change += self._between(cut, anchor, cut + size)
                if size:
                    change += self._between(anchor, cut, anchor + 1) - self.overloads[cut]
            moves.losses[index] += self.weight * change

    @cython.cfunc
    def locate(self, violations: Violations) -> None:
        for place in range(max(violations.low, self.start), min(violations.high, self.stop)):
            if self.overloads[place - self.start]:
                violations.add(max(place - tuning.AIMED_CARS_BEFORE_OVERLOAD, self.start), place)

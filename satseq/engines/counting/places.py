"""Hall's condition: every set of cars needs at least as many places where one of them may stand.

A bar is a limit with no room, such as a ban or a due place. If not every car can be matched to a place, the
places that the last augmenting search reached give a set that breaks the condition.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from satseq.engines.counting.limits import Limit, LimitSet, Room, allowed_range
from satseq.engines.counting_argument import Claim, CountingArgument, Shortage, bits, is_subset
from satseq.lowering.forms import Placement

_WORK_PER_CLASS = 3  # steps that are charged for each class that an augmenting search visits

Move = tuple[int, int]  # a class, and the piece that its cars go to


def too_few_places(limits: LimitSet) -> CountingArgument | None:
    """Refute by a set of cars that outnumber the places where they may stand."""
    limits.renew()
    bars = _bars(limits)
    if not bars and not limits.placements:
        return None
    limits.renew()
    pieces = _Pieces(limits, bars)
    overfull = _Matching(limits, pieces).overfull()
    if overfull is None:
        return None
    classes = range(len(limits.problem.classes))
    confined = [car_class for car_class in classes if is_subset(pieces.allowed(car_class), overfull)]
    members = limits.mask(confined)
    room = sum(pieces.sizes[piece] for piece in bits(overfull))
    length = limits.length
    shortage = Shortage(limits.by_name(members), limits.total(members), room, (0, length), length, "need")
    return limits.argument(list(pieces.claims(members, overfull)), members, shortage)


def _bars(limits: LimitSet) -> dict[Limit, list[Room]]:
    """Each limit's rooms of 0, as far as the budget reaches. Placements are read from their ranges."""
    bars = {}
    for limit in limits.unweighted:
        if not limit.barring or isinstance(limit.form, Placement):
            continue
        if not limits.affords(limit.size + limit.members.bit_count()):
            continue
        if rooms := [(start, stop, room) for start, stop, room in limit.rooms if room == 0]:
            bars[limit] = rooms
    return bars


class _Pieces:
    """The places, cut into pieces where a bar begins or ends. A set of pieces is the bits of an integer."""

    def __init__(self, limits: LimitSet, bars: dict[Limit, list[Room]]) -> None:
        self.bars = bars
        self.placements = limits.placements
        cuts = {0, limits.length}
        for rooms in bars.values():
            for start, stop, _ in rooms:
                cuts.update((start, stop))
        for form in self.placements:
            cuts.update((form.start, form.stop))
            for places in form.ranges.values():
                cuts.update(allowed_range(form, places))
        ordered = sorted(cuts)
        self._piece_at = {place: piece for piece, place in enumerate(ordered)}
        self.sizes = [stop - start for start, stop in pairwise(ordered)]
        self.all = (1 << len(self.sizes)) - 1
        self._barred: dict[int, list[int]] = defaultdict(list)
        for limit, rooms in bars.items():
            pieces = 0
            for start, stop, _ in rooms:
                pieces |= self._between(start, stop)
            for car_class in bits(limit.members):
                self._barred[car_class].append(pieces)

    def _between(self, start: int, stop: int) -> int:
        return (1 << self._piece_at[stop]) - (1 << self._piece_at[start])

    def _outside(self, form: Placement, car_class: int) -> int:
        """The pieces that a placement bars to a class."""
        if car_class not in form.ranges:
            return 0
        start, stop = allowed_range(form, form.ranges[car_class])
        return self._between(form.start, form.stop) ^ self._between(start, stop)

    def allowed(self, car_class: int) -> int:
        """The pieces where a class may stand. Keeping them would take memory for classes times places."""
        barred = 0
        for pieces in self._barred.get(car_class, ()):
            barred |= pieces
        for form in self.placements:
            barred |= self._outside(form, car_class)
        return self.all ^ barred

    def claims(self, members: int, reached: int) -> Iterator[Claim]:
        """The bars that keep the members out of all pieces but those `reached`."""
        for form in self.placements:
            if any(self._outside(form, car_class) & ~reached for car_class in bits(members)):
                # Each class has its own range, so this claim has no members and only names the rule.
                yield Claim(form.rule, form.start, form.stop, room=0, members=0)
        for limit, rooms in self.bars.items():
            if limit.members & members:
                yield from (limit.claim(room) for room in rooms if self._between(*room[:2]) & ~reached)


class _Matching:
    """A maximum flow of cars to pieces, by augmenting paths. Most are short if urgent cars go first."""

    def __init__(self, limits: LimitSet, pieces: _Pieces) -> None:
        self.limits, self.pieces = limits, pieces
        self.spare = list(pieces.sizes)  # each piece's free places
        self.open = pieces.all  # the pieces that have some
        self.matched: list[dict[int, int]] = [{} for _ in pieces.sizes]  # each piece's cars, by class

    def overfull(self) -> int | None:
        """A set of pieces that is too small for the cars that may stand nowhere else, if one is found."""
        counts, allowed = self.limits.problem.counts, self.pieces.allowed
        one_line = all(form.covers(self.limits.length) for form in self.pieces.placements)
        # First come the cars that are due earliest, or else those with the fewest pieces.
        urgency = int.bit_length if one_line and self.pieces.placements else int.bit_count
        for car_class in sorted(range(len(counts)), key=lambda car_class: urgency(allowed(car_class))):
            waiting = counts[car_class]
            while waiting:
                moves, reached = self._augmenting_path(car_class)
                if not moves:
                    return reached
                if not self.limits.affords(len(moves)):
                    return None
                waiting -= self._augment(moves, waiting)
        return None

    def _augmenting_path(self, first: int) -> tuple[list[Move], int]:
        """Search breadth first for moves that make a place for a car of the class `first`.

        Returns the moves, each of which makes room for the next, and the pieces that were reached. If there
        are no moves, those pieces are overfull.
        """
        displaced_by: dict[int, Move] = {}
        queue = [first]
        reached = 0
        last = first
        free = self.pieces.allowed(first) & self.open
        for car_class in queue:
            if free:
                break
            fresh = self.pieces.allowed(car_class) & ~reached
            reached |= fresh
            for piece, occupant in self._occupants(fresh):
                if occupant == first or occupant in displaced_by:
                    continue
                displaced_by[occupant] = car_class, piece
                queue.append(occupant)
                free = self.pieces.allowed(occupant) & self.open
                if free:
                    last = occupant
                    break
        # This only charges the work. The caller looks at the budget.
        self.limits.affords(_WORK_PER_CLASS * len(queue))
        if not free:
            return [], reached
        first_free_piece = (free & -free).bit_length() - 1  # the lowest bit
        moves = [(last, first_free_piece)]
        while last != first:
            last, piece = displaced_by[last]
            moves.append((last, piece))
        return moves, reached

    def _occupants(self, pieces: int) -> Iterator[tuple[int, int]]:
        """Each of these pieces, with each class that has cars in it."""
        for piece in bits(pieces):
            for car_class in self.matched[piece]:
                yield piece, car_class

    def _augment(self, moves: list[Move], waiting: int) -> int:
        """Move as many cars along the path as it takes, up to `waiting`, and return their number."""
        _, end = moves[0]
        leaving = [(car_class, piece) for (car_class, _), (_, piece) in pairwise(moves)]
        cars = min(
            waiting, self.spare[end], *(self.matched[piece][car_class] for car_class, piece in leaving)
        )
        for car_class, piece in moves:
            self.matched[piece][car_class] = self.matched[piece].get(car_class, 0) + cars
        for car_class, piece in leaving:
            self.matched[piece][car_class] -= cars
            if not self.matched[piece][car_class]:
                del self.matched[piece][car_class]
        self.spare[end] -= cars
        if not self.spare[end]:
            self.open ^= 1 << end
        return cars

"""Hall's condition: every set of cars needs at least as many places where one of them may stand.

A bar is a limit with no room, such as a ban or a due place. If not every car can be matched to a place, the
places that the last augmenting search reached give a set that breaks the condition.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from satseq.engines.counting.limits import Limit, LimitSet, Room, allowed_range
from satseq.engines.counting_argument import Claim, CountingArgument, Shortage, bits
from satseq.lowering.forms import Placement


def too_few_places(limits: LimitSet) -> CountingArgument | None:
    limits.renew()
    bars = {
        limit: rooms
        for limit in limits.unweighted
        if limit.barring
        and not isinstance(limit.form, Placement)
        and limits.affords(limit.size + limit.members.bit_count())
        and (rooms := [room for room in limit.rooms if not room[2]])
    }
    if not bars and not limits.placements:
        return None
    limits.renew()
    pieces = _Pieces(limits, bars)
    reached = _Matching(limits, pieces).overfull()
    if reached is None:
        return None
    classes = range(len(limits.problem.classes))
    members = limits.mask([member for member in classes if not pieces.allowed(member) & ~reached])
    room, length = sum(pieces.sizes[piece] for piece in bits(reached)), limits.length
    shortage = Shortage(limits.by_name(members), limits.total(members), room, (0, length), length, "need")
    return limits.argument(list(pieces.claims(members, reached)), members, shortage)


class _Pieces:
    """The places, cut into pieces where a bar begins or ends. A set of pieces is the bits of an integer."""

    def __init__(self, limits: LimitSet, bars: dict[Limit, list[Room]]) -> None:
        self.bars, self.placements = bars, limits.placements
        cuts = {0, limits.length, *(at for rooms in bars.values() for room in rooms for at in room[:2])}
        for form in self.placements:
            cuts.update((form.start, form.stop))
            cuts.update(at for places in form.ranges.values() for at in allowed_range(form, places))
        ordered = sorted(cuts)
        self._piece_at = {at: piece for piece, at in enumerate(ordered)}
        self.sizes = [stop - start for start, stop in pairwise(ordered)]
        self.all = (1 << len(self.sizes)) - 1
        self._barred: dict[int, list[int]] = defaultdict(list)
        for limit, rooms in bars.items():
            pieces = 0
            for start, stop, _ in rooms:
                pieces |= self._between(start, stop)
            for member in bits(limit.members):
                self._barred[member].append(pieces)

    def _between(self, start: int, stop: int) -> int:
        return (1 << self._piece_at[stop]) - (1 << self._piece_at[start])

    def _outside(self, form: Placement, member: int) -> int:
        if member not in form.ranges:
            return 0
        return self._between(form.start, form.stop) ^ self._between(*allowed_range(form, form.ranges[member]))

    def allowed(self, member: int) -> int:
        """Worked out anew each time: keeping it would take memory for classes times places."""
        barred = 0
        for pieces in self._barred.get(member, ()):
            barred |= pieces
        for form in self.placements:
            barred |= self._outside(form, member)
        return self.all ^ barred

    def claims(self, members: int, reached: int) -> Iterator[Claim]:
        """The bars that keep the members out of the other pieces."""
        for form in self.placements:
            if any(self._outside(form, member) & ~reached for member in bits(members)):
                yield Claim(form.rule, form.start, form.stop, 0, 0)
        for limit, rooms in self.bars.items():
            if limit.members & members:
                yield from (limit.claim(room) for room in rooms if self._between(*room[:2]) & ~reached)


class _Matching:
    """A maximum flow of cars to pieces, by augmenting paths. Most are short if urgent cars go first."""

    def __init__(self, limits: LimitSet, pieces: _Pieces) -> None:
        self.limits, self.pieces = limits, pieces
        self.spare, self.open = list(pieces.sizes), pieces.all
        self.matched: list[dict[int, int]] = [{} for _ in pieces.sizes]

    def overfull(self) -> int | None:
        """A set of pieces that is too small for the cars that may stand nowhere else, if one is found."""
        counts, allowed = self.limits.problem.counts, self.pieces.allowed
        one_line = all(form.covers(self.limits.length) for form in self.pieces.placements)
        urgency = int.bit_length if one_line and self.pieces.placements else int.bit_count
        for member in sorted(range(len(counts)), key=lambda member: urgency(allowed(member))):
            waiting = counts[member]
            while waiting:
                moves, reached = self._augmenting_path(member)
                if not moves:
                    return reached
                if not self.limits.affords(len(moves)):
                    return None
                waiting -= self._augment(moves, waiting)
        return None

    def _augmenting_path(self, first: int) -> tuple[list[tuple[int, int]], int]:
        """Moves of a class to a piece, each making room for the next; else the pieces that were reached."""
        makes_way: dict[int, tuple[int, int]] = {}
        queue, reached = [first], 0
        last, free = first, self.pieces.allowed(first) & self.open
        for member in queue:
            if free:
                break
            fresh = self.pieces.allowed(member) & ~reached
            reached |= fresh
            for piece, last in ((at, other) for at in bits(fresh) for other in self.matched[at]):
                if last != first and last not in makes_way:
                    makes_way[last] = member, piece
                    queue.append(last)
                    if free := self.pieces.allowed(last) & self.open:
                        break
        self.limits.affords(3 * len(queue))
        if not free:
            return [], reached
        moves = [(last, (free & -free).bit_length() - 1)]
        while moves[-1][0] != first:
            moves.append(makes_way[moves[-1][0]])
        return moves, reached

    def _augment(self, moves: list[tuple[int, int]], waiting: int) -> int:
        end = moves[0][1]
        leaving = [(member, piece) for (member, _), (_, piece) in pairwise(moves)]
        cars = min(waiting, self.spare[end], *(self.matched[piece][member] for member, piece in leaving))
        for member, piece in moves:
            self.matched[piece][member] = self.matched[piece].get(member, 0) + cars
        for member, piece in leaving:
            self.matched[piece][member] -= cars
            if not self.matched[piece][member]:
                del self.matched[piece][member]
        self.spare[end] -= cars
        if not self.spare[end]:
            self.open ^= 1 << end
        return cars

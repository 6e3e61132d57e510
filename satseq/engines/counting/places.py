"""Hall's condition: some cars are more than the places where any of them may stand."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from satseq.engines.counting.limits import Ledger, Limit, Room, allowed_range
from satseq.engines.tally import Claim, Shortage, Tally, bits
from satseq.lowering.forms import Placement


def too_few_places(ledger: Ledger) -> Tally | None:
    ledger.renew()
    bars = {
        limit: rooms
        for limit in ledger.limits
        if limit.barring
        and not isinstance(limit.form, Placement)
        and ledger.affords(limit.size + limit.members.bit_count())
        and (rooms := [room for room in limit.rooms if not room[2]])
    }
    if not bars and not ledger.placements:
        return None
    ledger.renew()
    places = _Places(ledger, bars)
    reached = _Seating(ledger, places).overfull()
    if reached is None:
        return None
    classes = range(len(ledger.problem.classes))
    members = ledger.mask([member for member in classes if not places.allowed(member) & ~reached])
    room, length = sum(places.sizes[piece] for piece in bits(reached)), ledger.length
    shortage = Shortage(ledger.by_name(members), ledger.total(members), room, (0, length), length, "need")
    return ledger.tally(list(places.claims(members, reached)), members, shortage)


class _Places:
    """The line is cut into pieces where a bar begins or ends. A set of pieces is the bits of an integer."""

    def __init__(self, ledger: Ledger, bars: dict[Limit, list[Room]]) -> None:
        self.bars, self.placements = bars, ledger.placements
        cuts = {0, ledger.length, *(at for rooms in bars.values() for room in rooms for at in room[:2])}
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


class _Seating:
    """A greatest flow of cars to pieces. In the order of their last places, few cars need another moved."""

    def __init__(self, ledger: Ledger, places: _Places) -> None:
        self.ledger, self.places = ledger, places
        self.spare, self.open = list(places.sizes), places.all
        self.seated: list[dict[int, int]] = [{} for _ in places.sizes]

    def overfull(self) -> int | None:
        """Pieces that cannot take all the cars that have no others."""
        counts, allowed = self.ledger.problem.counts, self.places.allowed
        one_line = all(form.covers(self.ledger.length) for form in self.places.placements)
        urgency = int.bit_length if one_line and self.places.placements else int.bit_count
        for member in sorted(range(len(counts)), key=lambda member: urgency(allowed(member))):
            waiting = counts[member]
            while waiting:
                moves, reached = self._way_in(member)
                if not moves:
                    return reached
                if not self.ledger.affords(len(moves)):
                    return None
                waiting -= self._make(moves, waiting)
        return None

    def _way_in(self, first: int) -> tuple[list[tuple[int, int]], int]:
        """Moves of a class to a piece, each making room for the next; else the pieces that were reached."""
        makes_way: dict[int, tuple[int, int]] = {}
        queue, reached = [first], 0
        last, free = first, self.places.allowed(first) & self.open
        for member in queue:
            if free:
                break
            fresh = self.places.allowed(member) & ~reached
            reached |= fresh
            for piece, last in ((at, other) for at in bits(fresh) for other in self.seated[at]):
                if last != first and last not in makes_way:
                    makes_way[last] = member, piece
                    queue.append(last)
                    if free := self.places.allowed(last) & self.open:
                        break
        self.ledger.affords(3 * len(queue))
        if not free:
            return [], reached
        moves = [(last, (free & -free).bit_length() - 1)]
        while moves[-1][0] != first:
            moves.append(makes_way[moves[-1][0]])
        return moves, reached

    def _make(self, moves: list[tuple[int, int]], waiting: int) -> int:
        end = moves[0][1]
        leaving = [(member, piece) for (member, _), (_, piece) in pairwise(moves)]
        cars = min(waiting, self.spare[end], *(self.seated[piece][member] for member, piece in leaving))
        for member, piece in moves:
            self.seated[piece][member] = self.seated[piece].get(member, 0) + cars
        for member, piece in leaving:
            self.seated[piece][member] -= cars
            if not self.seated[piece][member]:
                del self.seated[piece][member]
        self.spare[end] -= cars
        if not self.spare[end]:
            self.open ^= 1 << end
        return cars

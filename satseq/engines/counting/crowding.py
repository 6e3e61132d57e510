"""Several sets in one block of places, which prefix counts of one set do not see.

Disjoint sets must together need no more places than the block has, and sets that cover all cars must
together have room for the whole block. The same holds inside any set that has a bound of its own.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from satseq.engines.counting.limits import Limit, LimitSet
from satseq.engines.counting_argument import Claim, CountingArgument, Shortage, bits


class _Bound(NamedTuple):
    cars: int
    claims: list[Claim]


Bounds = Mapping[int, _Bound]  # by set
Block = tuple[int, int]


def crowded_block(limits: LimitSet) -> CountingArgument | None:
    limits.renew()
    if len({limit.members for limit in limits.unweighted}) < 2:
        return None
    for block in _blocks(limits):
        size = block[1] - block[0]
        rooms: dict[int, _Bound] = {}
        for limit in limits.unweighted:
            bound = _room_in(limit, block)
            if not limits.affords(4 + 8 * len(bound.claims)):
                return None
            if bound.cars < rooms.get(limit.members, (size,))[0]:
                rooms[limit.members] = bound
        needs = {
            limits.everything ^ key: _Bound(size - cars, claims) for key, (cars, claims) in rooms.items()
        }
        if found := _overfilled(limits, block, rooms, needs) or _unfilled(limits, block, rooms, needs):
            return found
    return None


def _blocks(limits: LimitSet) -> list[Block]:
    """Each limit's first and last window or block and its whole stretch, the shortest first."""
    blocks = set()
    for limit in limits.unweighted:
        if limits.affords(limit.size // 4) and limit.rooms:
            blocks |= {limit.rooms[0][:2], limit.rooms[-1][:2], (limit.form.start, limit.form.stop)}
    return sorted(blocks, key=lambda block: (block[1] - block[0], block))


def _room_in(limit: Limit, block: Block) -> _Bound:
    """Lay the limit's windows end to end through the block."""
    rooms, (reached, end) = limit.rooms, block
    cars, claims = end - reached, []
    while reached < end:
        later = bisect_left(rooms, (reached + 1,))
        if later:
            start, stop, room = rooms[min(bisect_left(rooms, (rooms[later - 1][0], end)), later - 1)]
            if stop > reached and (saved := min(stop, end) - reached - room) > 0:
                claims.append(limit.claim((start, stop, room)))
                cars, reached = cars - saved, stop
                continue
        reached = rooms[later][0] if later < len(rooms) else end
    return _Bound(cars, claims)


def _wholes(limits: LimitSet, block: Block, bounds: Bounds, parts: Bounds) -> Iterator[tuple[int, _Bound]]:
    """The block itself, and then each set that has a bound in it."""
    for whole, bound in ((limits.everything, _Bound(block[1] - block[0], [])), *bounds.items()):
        if limits.affords(2 * len(parts)):
            yield whole, bound


def _overfilled(limits: LimitSet, block: Block, rooms: Bounds, needs: Bounds) -> CountingArgument | None:
    """Disjoint sets whose needs add up to more than the room of a set that holds them all."""
    by_need = sorted(needs, key=lambda members: -needs[members].cars)
    by_size = sorted(needs, key=int.bit_count)
    for whole, room in _wholes(limits, block, rooms, needs):
        for candidates in (by_need, by_size):
            left, parts = whole, []
            for members in candidates:
                if members & left == members:
                    left ^= members
                    parts.append(needs[members])
            if (need := sum(part.cars for part in parts)) > room.cars:
                claims = [claim for part in (*parts, room) for claim in part.claims]
                shortage = Shortage(limits.by_name(whole), need, room.cars, block, block[1] - block[0])
                return limits.argument(claims, {}, shortage)
    return None


def _unfilled(limits: LimitSet, block: Block, rooms: Bounds, needs: Bounds) -> CountingArgument | None:
    """Sets whose rooms, with all the order's cars under no limit, are less than the block needs."""
    by_surplus = sorted(rooms, key=lambda members: rooms[members].cars - limits.total(members))
    by_size = sorted(rooms, key=int.bit_count)
    for whole, need in _wholes(limits, block, needs, rooms):
        for candidates in (by_surplus, by_size):
            left, parts = whole, []
            for members in candidates:
                if members & left and limits.total(members & left) > rooms[members].cars:
                    left &= ~members
                    parts.append(rooms[members])
            if need.cars > (room := sum(part.cars for part in parts) + limits.total(left)):
                claims = [claim for part in (need, *parts) for claim in part.claims]
                shortage = Shortage(limits.by_name(whole), need.cars, room, block, block[1] - block[0])
                return limits.argument(claims, dict.fromkeys(bits(left), -1), shortage)
    return None

"""Several sets in one block of places, which prefix counts of one set do not see.

Disjoint sets must together need no more places than the block has, and sets that cover all cars must
together have room for the whole block. The same holds inside any set that has a bound of its own.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from satseq.engines.counting.limits import Limit, LimitSet
from satseq.engines.counting_argument import Claim, CountingArgument, Shortage, bits, is_subset


class _Bound(NamedTuple):
    """The most or the fewest cars of a set that a block holds, and the claims that show it."""

    cars: int
    claims: list[Claim]


Bounds = Mapping[int, _Bound]  # by set
Block = tuple[int, int]  # start and stop

# What is charged to the budget, in steps.
_WORK_PER_LIMIT = 4
_WORK_PER_CLAIM = 8
_ROOMS_PER_STEP = 4


def crowded_block(limits: LimitSet) -> CountingArgument | None:
    """Refute by a block whose sets need more places than it has, or have too little room to fill it."""
    limits.renew()
    if len({limit.members for limit in limits.unweighted}) < 2:
        return None
    for block in _blocks(limits):
        rooms = _rooms(limits, block)
        if rooms is None:
            return None
        # The places for which a set has no room need cars from outside it.
        needs = {
            limits.everything ^ members: _Bound(_size(block) - room.cars, room.claims)
            for members, room in rooms.items()
        }
        if argument := _overfilled(limits, block, rooms, needs) or _unfilled(limits, block, rooms, needs):
            return argument
    return None


def _size(block: Block) -> int:
    start, stop = block
    return stop - start


def _rooms(limits: LimitSet, block: Block) -> Bounds | None:
    """The tightest room of each set that cannot fill the block. Returns None if the budget runs out."""
    rooms: dict[int, _Bound] = {}
    size = _size(block)
    for limit in limits.unweighted:
        room = _room_in(limit, block)
        if not limits.affords(_WORK_PER_LIMIT + _WORK_PER_CLAIM * len(room.claims)):
            return None
        tightest = rooms[limit.members].cars if limit.members in rooms else size
        if room.cars < tightest:
            rooms[limit.members] = room
    return rooms


def _blocks(limits: LimitSet) -> list[Block]:
    """Each limit's first and last window or block and its whole stretch, the shortest first."""
    blocks = set()
    for limit in limits.unweighted:
        if limits.affords(limit.size // _ROOMS_PER_STEP) and limit.rooms:
            blocks |= {limit.rooms[0][:2], limit.rooms[-1][:2], (limit.form.start, limit.form.stop)}
    return sorted(blocks, key=lambda block: (_size(block), block))


def _room_in(limit: Limit, block: Block) -> _Bound:
    """The most members that the block holds, by laying the limit's windows end to end through it."""
    rooms = limit.rooms
    reached, end = block
    cars = end - reached
    claims = []
    while reached < end:
        later = bisect_left(rooms, (reached + 1,))  # the first window that starts after `reached`
        if later > 0:
            # Of the windows that start last before that, take the first to reach the end, or the longest.
            last_start = rooms[later - 1][0]
            reaching_end = bisect_left(rooms, (last_start, end))
            start, stop, room = rooms[min(reaching_end, later - 1)]
            saved = min(stop, end) - reached - room
            if stop > reached and saved > 0:
                claims.append(limit.claim((start, stop, room)))
                cars -= saved
                reached = stop
                continue
        reached = rooms[later][0] if later < len(rooms) else end
    return _Bound(cars, claims)


def _wholes(limits: LimitSet, block: Block, bounds: Bounds, parts: Bounds) -> Iterator[tuple[int, _Bound]]:
    """The sets that `parts` are compared with: all cars, and then each set in `bounds`."""
    all_cars = limits.everything, _Bound(_size(block), [])
    for whole, bound in (all_cars, *bounds.items()):
        if limits.affords(2 * len(parts)):  # the callers try the parts in two orders
            yield whole, bound


def _overfilled(limits: LimitSet, block: Block, rooms: Bounds, needs: Bounds) -> CountingArgument | None:
    """Look for disjoint sets whose needs add up to more than the room of a set that holds them all."""
    by_need = sorted(needs, key=lambda members: -needs[members].cars)
    by_size = sorted(needs, key=int.bit_count)
    for whole, room in _wholes(limits, block, rooms, needs):
        for candidates in (by_need, by_size):
            left = whole
            parts = []
            for members in candidates:
                if is_subset(members, left):
                    left ^= members
                    parts.append(needs[members])
            need = sum(part.cars for part in parts)
            if need > room.cars:
                claims = [claim for part in (*parts, room) for claim in part.claims]
                shortage = Shortage(limits.by_name(whole), need, room.cars, block, _size(block))
                return limits.argument(claims, {}, shortage)
    return None


def _unfilled(limits: LimitSet, block: Block, rooms: Bounds, needs: Bounds) -> CountingArgument | None:
    """Look for sets whose rooms, with all the order's other cars, are less than the block needs."""
    by_surplus = sorted(rooms, key=lambda members: rooms[members].cars - limits.total(members))
    by_size = sorted(rooms, key=int.bit_count)
    for whole, need in _wholes(limits, block, needs, rooms):
        for candidates in (by_surplus, by_size):
            left = whole
            parts = []
            for members in candidates:
                if members & left and limits.total(members & left) > rooms[members].cars:
                    left &= ~members
                    parts.append(rooms[members])
            room = sum(part.cars for part in parts) + limits.total(left)
            if need.cars > room:
                claims = [claim for part in (need, *parts) for claim in part.claims]
                shortage = Shortage(limits.by_name(whole), need.cars, room, block, _size(block))
                return limits.argument(claims, dict.fromkeys(bits(left), -1), shortage)
    return None

"""Drawing moves at random, singly or as a set."""

from collections.abc import Mapping, Sequence

import cython

from satseq.engines.search.kernel import tuning
from satseq.engines.search.kernel.moves import Move, MoveSet, State
from satseq.engines.search.kernel.native import Int, Ints, Random, Tables
from satseq.engines.search.kernel.term import Violations
from satseq.engines.search.neighbourhoods import Neighbourhood, Shape


@cython.final
@cython.cclass
class Drawer(Tables):
    """Draws sets of moves from a mix of neighbourhoods, some of them aimed at violations."""

    classes: Ints
    length: Int
    random: Random
    violations: Violations
    moves: MoveSet
    aimed_percent: Int
    colours: Ints  # by class: the value that makes cars a batch

    lots: Ints  # each kind of move stands here as often as its share of the mix says
    lot_count: Int
    # By kind of move: its shape, and the other fields of its `Neighbourhood`.
    reverses: Ints
    swaps: Ints
    exchanges: Ints
    distances: Ints
    blocks: Ints
    snaps: Ints
    tries: Ints

    def __init__(self, state: State, random: Random, violations: Violations) -> None:
        self.classes, self.length = state.classes, state.length
        self.random, self.violations = random, violations
        self.moves = MoveSet(tuning.MOST_TRIES)

    def use(self, mix: Mapping[Neighbourhood, int], aimed_percent: int, colours: Sequence[int]) -> None:
        """Draw from this mix from now on."""
        self.arrays = []  # frees the tables of the last mix
        self.aimed_percent = aimed_percent
        self.colours = self.integers(colours)
        self.lots = self.integers([kind for kind, share in enumerate(mix.values()) for _ in range(share)])
        self.lot_count = sum(mix.values())
        shapes, distances, blocks, snaps, tries = zip(*mix, strict=True)
        self.reverses = self.integers([shape == Shape.REVERSAL for shape in shapes])
        self.swaps = self.integers([shape == Shape.SWAP for shape in shapes])
        self.exchanges = self.integers([shape == Shape.EXCHANGE for shape in shapes])
        self.distances = self.integers(distances)
        self.blocks = self.integers(blocks)
        self.snaps = self.integers(snaps)
        self.tries = self.integers(tries)

    @cython.cfunc
    def draw(self, low: Int, high: Int, may_sift: cython.bint) -> Int:
        """Fill `moves` with moves within [low, high). Returns the number of tries, which counts as work."""
        random, violations = self.random, self.violations
        kind: Int = self.lots[random.below(self.lot_count)]
        tries: Int = self.tries[kind] if may_sift else 1
        place: Int
        if violations.count > 0 and random.below(100) < self.aimed_percent:
            place = violations.places[random.below(violations.count)]
        else:
            place = low + random.below(high - low)
        if tries > 1:  # estimates read a car on either side of a move
            low = max(low, 1)
            high = min(high, self.length - 1)
        self.moves.count = 0
        if not low <= place < high:
            return 1
        self._choose_anchor(kind, place, low, high)
        self._choose_other_ends(kind, tries, low, high)
        return tries if self.moves.count else 1

    @cython.cfunc
    @cython.inline
    def _choose_anchor(self, kind: Int, place: Int, low: Int, high: Int) -> None:
        """Set the end that the moves share: a cut next to `place`, or a block that holds it."""
        random, moves = self.random, self.moves
        # One draw serves three independent choices, as its digits.
        digits: Int = random.below(2 * tuning.UNSNAPPED_ONE_IN * tuning.UNSNAPPED_ONE_IN)
        grows_rightward: cython.bint = digits % 2 != 0
        snaps_start: cython.bint = digits // 2 % tuning.UNSNAPPED_ONE_IN != 0
        snaps_stop: cython.bint = digits // (2 * tuning.UNSNAPPED_ONE_IN) != 0

        longest: Int = self.blocks[kind]
        start: Int = place
        stop: Int = place + 1
        if longest > 1:
            more_cars: Int = random.below(1 + random.below(longest))  # two draws favour short blocks
            if grows_rightward:
                stop = min(stop + more_cars, high)
            else:
                start = max(start - more_cars, low)
        if self.snaps[kind] and snaps_start:
            start = self._batch_edge(start, -1, max(low, stop - tuning.LONGEST_BLOCK))
        if self.snaps[kind] and snaps_stop:
            stop = self._batch_edge(stop - 1, 1, min(high, start + tuning.LONGEST_BLOCK) - 1) + 1

        moves.reverses = self.reverses[kind]
        if moves.reverses:
            moves.anchor = start if grows_rightward else stop
            moves.anchor_size = moves.size = 0
            return
        moves.anchor = start
        moves.anchor_size = stop - start
        if self.exchanges[kind]:
            moves.size = 1 + random.below(longest)
        else:
            moves.size = moves.anchor_size if self.swaps[kind] else 0

    @cython.cfunc
    @cython.inline
    def _choose_other_ends(self, kind: Int, tries: Int, low: Int, high: Int) -> None:
        """List up to `tries` places for the moves' other end, evenly spaced from a random offset.

        They lie in a range on each side of the anchor. Between the two ranges, a move would change nothing
        or overlap itself.
        """
        moves = self.moves
        margin: Int
        if moves.reverses:
            margin = 2  # a reversal turns at least two cars
        elif not moves.size:
            margin = 1  # an insertion passes at least one
        else:
            margin = 0
        left_last: Int = moves.anchor - moves.size - margin
        right_first: Int = moves.anchor + moves.anchor_size + margin
        reach: Int = max(self.distances[kind] - margin, 1)
        on_left: Int = max(min(reach, left_last - low + 1), 0)
        on_right: Int = max(min(reach, high - moves.size - right_first + 1), 0)
        moves.count = min(tries, on_left + on_right)
        if not moves.count:
            return
        spacing: Int = (on_left + on_right) << tuning.SPACING_BITS
        if tries > 1:  # spares single moves a slow division
            spacing //= moves.count
        offset: Int = self.random.below(spacing)
        places, losses = moves.places, moves.losses
        for index in range(moves.count):
            choice = (offset >> tuning.SPACING_BITS) - on_left  # negative on the left
            places[index] = choice + (left_last + 1 if choice < 0 else right_first)
            losses[index] = 0
            offset += spacing

    @cython.cfunc
    @cython.inline
    def _batch_edge(self, place: Int, step: Int, end: Int) -> Int:
        """The last place of the batch at `place`, in the direction of `step`, up to `end`."""
        colour = self.colours[self.classes[place]]
        while place != end and self.colours[self.classes[place + step]] == colour:
            place += step
        return place

    @cython.cfunc
    @cython.inline
    def pick(self, index: Int, move: Move) -> cython.bint:
        """Turn `move` into the set's move at `index`. Returns False if it swaps two cars of one class."""
        anchor = self.moves.anchor
        place = self.moves.places[index]
        if self.moves.reverses:
            move.reverse(min(anchor, place), max(anchor, place))
        elif place < anchor:
            move.exchange(place, self.moves.size, anchor, self.moves.anchor_size)
        else:
            move.exchange(anchor, self.moves.anchor_size, place, self.moves.size)
        return not move.is_swap or self.classes[anchor] != self.classes[place]

"""Drawing moves at random, singly or as a set."""

from collections.abc import Mapping, Sequence

import cython

from satseq.engines.search.kernel.moves import Move, MoveSet, State
from satseq.engines.search.kernel.native import Int, Ints, Random, Tables
from satseq.engines.search.kernel.term import Violations
from satseq.engines.search.neighbourhoods import LONGEST_BLOCK, MOST_TRIES, Neighbourhood, Shape


@cython.final
@cython.cclass
class Drawer(Tables):
    """Each kind of move has as many entries in `lots` as its share of the mix."""

    classes: Ints
    length: Int
    random: Random
    violations: Violations
    moves: MoveSet
    aimed_percent: Int
    colours: Ints  # by class: the value that makes cars a batch
    longest_block: Int

    lots: Ints
    lot_count: Int
    reverses: Ints  # this and the next five are by kind
    other_blocks: Ints
    distances: Ints
    blocks: Ints
    snaps: Ints
    tries: Ints

    def __init__(self, state: State, random: Random, violations: Violations) -> None:
        self.classes, self.length, self.random, self.violations = (
            state.classes,
            state.length,
            random,
            violations,
        )
        self.moves, self.longest_block = MoveSet(MOST_TRIES), LONGEST_BLOCK

    def use(self, mix: Mapping[Neighbourhood, int], aimed_percent: int, colours: Sequence[int]) -> None:
        self.arrays = []
        self.aimed_percent, self.colours = aimed_percent, self.integers(colours)
        self.lots = self.integers([index for index, kind in enumerate(mix) for _ in range(mix[kind])])
        self.lot_count = sum(mix.values())
        shapes, distances, blocks, snaps, tries = zip(*mix, strict=True)
        self.reverses = self.integers([shape == Shape.REVERSAL for shape in shapes])
        self.other_blocks = self.integers(shapes)
        self.distances, self.blocks = self.integers(distances), self.integers(blocks)
        self.snaps, self.tries = self.integers(snaps), self.integers(tries)

    @cython.cfunc
    def draw(self, low: Int, high: Int, may_sift: cython.bint) -> Int:
        """Fill `moves` with moves within [low, high). The number of moves that were tried."""
        random, moves, violations = self.random, self.moves, self.violations
        kind: Int = self.lots[random.below(self.lot_count)]
        tries = self.tries[kind] if may_sift else 1
        is_aimed: cython.bint = violations.count > 0 and random.below(100) < self.aimed_percent
        place: Int = (
            violations.places[random.below(violations.count)] if is_aimed else low + random.below(high - low)
        )
        if tries > 1:
            low, high = max(low, 1), min(high, self.length - 1)
        moves.count = 0
        if not low <= place < high:
            return 1
        self._choose_anchor(kind, place, low, high)
        # The other end may lie in two ranges. Between them a move would change nothing, or overlap itself.
        margin: Int = 2 if moves.reverses else not moves.size
        left_last: Int = moves.anchor - moves.size - margin
        right_first: Int = moves.anchor + moves.anchor_size + margin
        reach: Int = max(self.distances[kind] - margin, 1)
        on_left: Int = max(min(reach, left_last - low + 1), 0)
        choices: Int = on_left + max(min(reach, high - moves.size - right_first + 1), 0)
        moves.count = min(tries, choices)
        if not choices:
            return 1
        step: Int = (choices << 8) // moves.count if tries > 1 else choices << 8  # evenly spaced, in 256ths
        offset: Int = random.below(step)
        places, losses = moves.places, moves.losses
        for index in range(moves.count):
            choice = (offset >> 8) - on_left
            places[index], losses[index] = choice + (left_last + 1 if choice < 0 else right_first), 0
            offset += step
        return tries

    @cython.cfunc
    @cython.inline
    def _choose_anchor(self, kind: Int, place: Int, low: Int, high: Int) -> None:
        """A cut next to `place`, or a block that holds it."""
        random, moves = self.random, self.moves
        dice, longest = random.below(32), self.blocks[kind]
        start, stop = place, place + 1
        if longest > 1 and dice & 1:
            stop = min(stop + random.below(1 + random.below(longest)), high)
        elif longest > 1:
            start = max(start - random.below(1 + random.below(longest)), low)
        if self.snaps[kind] and dice & 6:
            start = self._batch_edge(start, -1, max(low, stop - self.longest_block))
        if self.snaps[kind] and dice & 24:
            stop = self._batch_edge(stop - 1, 1, min(high, start + self.longest_block) - 1) + 1
        moves.reverses = self.reverses[kind]
        if moves.reverses:
            moves.anchor, moves.anchor_size, moves.size = start if dice & 1 else stop, 0, 0
            return
        moves.anchor, moves.anchor_size = start, stop - start
        other = self.other_blocks[kind]  # as in `Shape`
        moves.size = 1 + random.below(longest) if other == 2 else other * (stop - start)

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
        """Make `move` one of the set. False if it would swap two cars of one class."""
        anchor, place = self.moves.anchor, self.moves.places[index]
        if self.moves.reverses:
            move.reverse(min(anchor, place), max(anchor, place))
        elif place < anchor:
            move.exchange(place, self.moves.size, anchor, self.moves.anchor_size)
        else:
            move.exchange(anchor, self.moves.anchor_size, place, self.moves.size)
        return not move.is_swap or self.classes[anchor] != self.classes[place]

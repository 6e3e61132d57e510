"""Theorem 2: 3-Partition. Each triple becomes  p g* e g* s g* e g* s g* e g*,  and a p ends the sequence.

There are 3m items a, and each triple must sum to b. The items satisfy b/4 < a < b/2, and 4 divides b.
The types of car are: e, the element of one item; g, a gap car, of which g* is a run; s, which separates the
items of a triple; and p, which separates the triples. Each e has a run of as many g as its item on
either side.
"""

from collections import defaultdict
from collections.abc import Sequence
from math import gcd

from satseq.model import limits
from satseq.model.instance import CarType, Instance
from satseq.model.rules import Gap
from satseq.reductions.base import Reduction
from satseq.reductions.sources import PartitionSource

_MOST_SCALED_CARS = 400  # up to this size, keeping to the paper is worth the larger instance


def shift_and_scale(source: PartitionSource, as_printed: bool) -> tuple[int, int]:
    """What to add to each item, or else multiply it by, so that b/4 < a < b/2 and 4 divides b.

    Either way the same triples are solutions. Scaling is the paper's way, but it takes up to four times
    as many cars, so large items are shifted by at most 3 instead.
    """
    items, bound = source.items, source.bound
    shift = max(0, bound - 4 * min(items) + 1, 2 * max(items) - bound + 1)
    scale = 4 // gcd(bound, 4)
    if not shift and (as_printed or 2 * scale * sum(items) <= _MOST_SCALED_CARS):
        return 0, scale
    # Each further 1 adds 3 to b, which lowers its remainder by 1.
    remainder = (bound + 3 * shift) % 4
    return shift + remainder, 1


class PartitionReduction(Reduction):
    """Theorem 2: gap rules force the pattern above, in which the g of each triple add up to 2b.

    The repair gives each e the option `solid`, which it lacks as printed.
    """

    def __init__(self, source: PartitionSource, as_printed: bool = False) -> None:
        shift, scale = shift_and_scale(source, as_printed)
        b = (source.bound + 3 * shift) * scale
        m = len(source.items) // 3
        limits.require_within((2 * b + 6) * m + 1, limits.CARS, "cars")
        self._item_of = {f"e{j}": item for j, item in enumerate(source.items, 1)}
        self._size_of = {name: (item + shift) * scale for name, item in self._item_of.items()}
        if shift:
            self.notes += (
                f"items shifted by {shift}, so that b/4 < item < b/2 and 4 divides b; b is now {b}",
            )
        if scale > 1:
            self.notes += (f"items scaled by {scale}, so that 4 divides b; b is now {b}",)

        item_options = [f"item{j}" for j in range(1, 3 * m + 1)]
        rules = [  # with the paper's numbers of the components
            *(
                Gap(option, size, b - 1)
                for option, size in zip(item_options, self._size_of.values(), strict=True)
            ),
            Gap("element", b // 2 + 3, b - 1),  # 3m + 1
            Gap("solid", b // 4 + 1, b // 2 - 1),  # 3m + 2
            Gap("divider", b // 2 - 1, b - 1),  # 3m + 3
            Gap("partition", 2 * b + 5, 2 * b + 6),  # 3m + 4
        ]
        shared = ["element"] if as_printed else ["element", "solid"]
        types = [
            *(
                CarType(name, 1, [option, *shared])
                for name, option in zip(self._item_of, item_options, strict=True)
            ),
            CarType("p", m + 1, [*item_options, "solid", "divider", "partition"]),
            CarType("s", 2 * m, [*item_options, "solid", "divider"]),
            CarType("g", 2 * b * m),
        ]
        self.instance = Instance([str(rule.option) for rule in rules], types, rules)

    def forward(self, witness: Sequence[Sequence[int]]) -> list[str]:
        unused = defaultdict(list)
        for name, item in self._item_of.items():
            unused[item].append(name)
        sequence = ["p"]
        for triple in witness:
            for item, divider in zip(triple, "ssp", strict=True):
                element = unused[item].pop(0)
                gaps = ["g"] * self._size_of[element]
                sequence += [*gaps, element, *gaps, divider]
        return sequence

    def backward(self, sequence: Sequence[str]) -> list[list[int]]:
        groups: list[list[int]] = [[]]
        for name in sequence:
            if name == "p":
                groups.append([])
            elif name in self._item_of:
                groups[-1].append(self._item_of[name])
        return [group for group in groups if group]

"""How even a sequence is, in cars: the furthest that any option runs ahead of or behind its even share.

After k of a line's n cars, the even share of an option with t cars is k t / n. The option is furthest ahead
just after one of its cars, and furthest behind just before one, so only those positions are looked at.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from satseq.model.instance import Instance


def greatest_drift(instance: "Instance", sequence: Sequence[str]) -> float:
    drift = 0.0
    for names in instance.split(sequence):
        of_type: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(names, 1):
            of_type[name].append(position)
        of_option: dict[str, list[int]] = defaultdict(list)
        for name, positions in of_type.items():
            for option in instance.type_named[name].options:
                of_option[option] += positions
        for positions in of_option.values():
            n, t = len(names), len(positions)
            leads = [built - k * t for built, k in zip(count(n, n), sorted(positions))]  # times n
            drift = max(drift, max(leads) / n, (n - t - min(leads)) / n)
    return drift


def evenness_words(instance: "Instance", sequence: Sequence[str]) -> list[str]:
    """A clause for a summary, or none where there are no options."""
    if not instance.options:
        return []
    return [f"options at most {greatest_drift(instance, sequence):.1f} cars ahead or behind"]

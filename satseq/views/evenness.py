"""How even a sequence is, in cars: the furthest that any option runs ahead of or behind its even share.

After k of a line's n cars, the even share of an option with t cars is k t / n. The option is furthest ahead
just after one of its cars, and furthest behind just before one, so only those positions are looked at.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from satseq.model.instance import Instance


def greatest_drift(instance: "Instance", sequence: Sequence[str]) -> float:
    """The most cars by which any option, on any line, is ahead of or behind its even share."""
    drift = 0.0
    for names in instance.split(sequence):
        for positions in _positions_of_options(instance, names).values():
            drift = max(drift, _drift_of(sorted(positions), len(names)))
    return drift


def _positions_of_options(instance: "Instance", names: Sequence[str]) -> dict[str, list[int]]:
    of_type: dict[str, list[int]] = defaultdict(list)
    for position, name in enumerate(names, 1):
        of_type[name].append(position)
    of_option: dict[str, list[int]] = defaultdict(list)
    for name, positions in of_type.items():
        for option in instance.type_named[name].options:
            of_option[option] += positions
    return of_option


def _drift_of(positions: Sequence[int], n: int) -> float:
    """The drift of one option, whose cars stand at these rising positions of a line of n cars."""
    t = len(positions)
    # The lead just after each of the cars, times n so that it is whole. Just before the car it is n - t less.
    leads = [built * n - k * t for built, k in enumerate(positions, 1)]
    furthest_ahead = max(leads)
    furthest_behind = n - t - min(leads)
    return max(furthest_ahead, furthest_behind) / n


def evenness_words(instance: "Instance", sequence: Sequence[str]) -> list[str]:
    """A clause for a summary, or none where there are no options."""
    if not instance.options:
        return []
    return [f"options at most {greatest_drift(instance, sequence):.1f} cars ahead or behind"]

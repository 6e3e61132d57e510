"""The load of each window of consecutive positions, without adding up each window anew."""

from collections.abc import Iterable, Mapping
from itertools import accumulate, chain
from operator import sub

# (start, stop, load): each window whose first position is from start to before stop has that load.
EqualWindows = tuple[int, int, int]

# With at least so many windows for each loaded position, visiting only those positions is faster.
_SPARSE = 8


def window_loads(loads: Mapping[int, int], window: int, firsts: range) -> Iterable[EqualWindows]:
    """The loads of the windows that begin at the positions `firsts`, in order.

    `loads` is by position, and positions that it does not list have none.
    """
    if not firsts:
        return ()
    if _SPARSE * len(loads) > len(firsts):
        return _by_prefix_sums(loads, window, firsts)
    return _by_changes(loads, window, firsts)


def _by_prefix_sums(loads: Mapping[int, int], window: int, firsts: range) -> Iterable[EqualWindows]:
    """A window's load is the sum up to its end, less the sum before its start."""
    positions = range(firsts.start, max(loads) + 1)
    sums = [0, *accumulate([loads.get(position, 0) for position in positions])]
    past_the_last_load = [sums[-1]] * len(firsts)
    up_to_end = chain(sums[window:], past_the_last_load)
    before_start = chain(sums, past_the_last_load)
    stops = range(firsts.start + 1, firsts.stop + 1)
    return zip(firsts, stops, map(sub, up_to_end, before_start), strict=False)


def _by_changes(loads: Mapping[int, int], window: int, firsts: range) -> Iterable[EqualWindows]:
    """A sliding window's load changes only where a loaded position enters it or leaves it."""
    low, high = firsts.start, firsts.stop
    changes = {low: 0, high: 0}
    for position, load in loads.items():
        enters = min(max(position - window + 1, low), high)
        leaves = min(max(position + 1, low), high)
        changes[enters] = changes.get(enters, 0) + load
        changes[leaves] = changes.get(leaves, 0) - load
    starts = sorted(changes)
    totals = accumulate([changes[start] for start in starts])
    return zip(starts, starts[1:], totals, strict=False)

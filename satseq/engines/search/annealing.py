"""When search heats and cools, and how much.

Sideways moves alone do best on most orders (Estellon, Gardi and Nouioua), so they come first. When they stop
gaining, the sequence is heated and slowly cooled, each time for twice as long. Each function yields now and
then, so that its caller can look at the costs and stop.
"""

import math
import random
from collections.abc import Iterator
from itertools import count

from satseq.engines.search.search import Search
from satseq.runtime.clock import Clock

STEP = 200_000  # the most work between two yields
_PATIENCE_PER_CAR = 10_000
_WORK_PER_CAR = 500  # of a first cooling
_PART = 600  # cars: a long sequence is mended part by part, which keeps the work linear and in the cache
_WORK_PER_PART = 300_000
# The hottest and the coolest temperature of a cooling.
_FOR_HARD_RULES = 0.31, 0.13
_FOR_WINDOWS = 0.55, 0.07
_FOR_BATCHES = 0.15, 0.06
_FOR_STATIONS = 0.4, 0.05
_FOR_BREAKING_OUT = 0.4, 0.02
_FOR_BREAKING_OUT_AT_LENGTH = 1.2, 0.04
_SHORT = 150  # cars


def mending(search: Search) -> Iterator[None]:
    """Work on the hard rules, without end."""
    length = search.problem.length
    if search.traits.rare_window:
        for turn in count():
            yield from cooling(search, 0, _WORK_PER_CAR * length << turn, breaking_out=True)
    yield from _in_parts(search)
    work = min(10 * length**3, _PATIENCE_PER_CAR * length) // (1 + 19 * search.traits.is_tied)
    for turn in count():
        yield from _descending(search, work << turn)
        yield from cooling(search, 0, work << turn)


def cooling(
    search: Search, level: int, work: float, *, heat: bool = True, breaking_out: bool = False
) -> Iterator[None]:
    """One cooling for a level's cost, fitted to the `work` or to the search's time, whichever is less.

    Without `heat` it takes no worse move.
    """
    search.weigh(level, breaking_out=breaking_out)
    is_aimed = breaking_out or level in search.traits.batch_levels
    search.use(search.traits.mix(level), 50 if is_aimed else 10 if level else 30)
    hottest, coolest = _temperatures(search, level)
    if breaking_out:
        is_long = work > 2 * _WORK_PER_CAR * search.problem.length
        hottest, coolest = _FOR_BREAKING_OUT_AT_LENGTH if is_long else _FOR_BREAKING_OUT
    clock, began, step = Clock(search.clock.remaining), search.work, int(min(STEP, max(work / 20, 500)))
    for steps in count():  # a run that has nothing to mend does no work
        done = max((search.work - began) / work, steps * step / work, clock.share_used)
        if done >= 1:
            return
        search.run(step, heat * hottest * (coolest / hottest) ** done)
        yield


def _temperatures(search: Search, level: int) -> tuple[float, float]:
    traits, length = search.traits, search.problem.length
    if level and level in traits.batch_levels:
        hottest, coolest = _FOR_BATCHES
    elif traits.has_stations:
        hottest, coolest = _FOR_STATIONS
    else:
        hottest, coolest = _FOR_WINDOWS if level else _FOR_HARD_RULES
        hottest = max(hottest, traits.rare_window / 10)
    if length < _SHORT:  # it has few moves, and needs more heat to leave a local optimum
        hottest = max(hottest, -1 / math.log(min(0.5, 3 / length)))
    return hottest, coolest


def _descending(search: Search, patience: int) -> Iterator[None]:
    """Take no worse move, until so much work has gained nothing."""
    gained_at, best = search.work, search.costs
    while search.work - gained_at <= patience:
        search.run(min(STEP, max(patience // 20, 500)))
        yield
        gained_at, best = (gained_at if search.costs == best else search.work), search.costs


def parts_of(places: range, size: int, shift: int) -> Iterator[range]:
    """The places cut into parts of this size, with every cut `shift` places early."""
    for start in range(places.start - shift, places.stop, size):
        yield range(max(start, places.start), min(start + size, places.stop))


def _in_parts(search: Search) -> Iterator[None]:
    """Passes over a long sequence. The parts shift each time, and grow when a pass gains little."""
    size, length, chance = _PART, search.problem.length, random.Random(0)
    if 4 * size > length:
        return
    search.use(search.traits.mix(0), 90)
    while 4 * size <= length:
        before = sum(search.costs)
        for part in parts_of(range(length), size, chance.randrange(size)):
            search.run(_WORK_PER_PART * size // _PART, 0, part)
            yield
        if sum(search.costs) > 0.7 * before:
            size *= 2
    search.use(search.traits.mix(0))

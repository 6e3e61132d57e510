"""When search heats and cools, and how much.

Sideways moves alone do best on most orders (Estellon, Gardi and Nouioua), so they come first. When they stop
gaining, the sequence is heated and slowly cooled, each time for twice as long. Each function yields now and
then, so that its caller can look at the costs and stop.
"""

import math
import random
from collections.abc import Iterator
from itertools import count

from satseq.engines.search import tuning
from satseq.engines.search.search import Search
from satseq.engines.search.tuning import Temperatures
from satseq.runtime.clock import Clock


def mending(search: Search) -> Iterator[None]:
    """Work on the hard rules, without end."""
    length = search.problem.length
    if search.traits.rare_window:
        for turn in count():
            yield from cooling(search, 0, tuning.BREAKOUT_WORK_PER_CAR * length * 2**turn, breaking_out=True)
    yield from _in_parts(search)
    work = min(tuning.PATIENCE_PER_CAR_CUBED * length**3, tuning.PATIENCE_PER_CAR * length)
    if search.traits.is_tied:
        work //= tuning.TIED_PATIENCE_DIVISOR
    while True:
        yield from _descending(search, work)
        yield from cooling(search, 0, work)
        work *= 2


def cooling(
    search: Search, level: int, work: float, *, heat: bool = True, breaking_out: bool = False
) -> Iterator[None]:
    """Lower a level's cost by one cooling, fitted to the `work` or to the search's time, whichever is less.

    Without `heat` it takes no worse move.
    """
    search.weigh(level, breaking_out=breaking_out)
    search.use(search.traits.mix(level), _aimed_percent(search, level, breaking_out))
    hottest, coolest = _breakout_temperatures(search, work) if breaking_out else _temperatures(search, level)
    clock = Clock(search.clock.remaining)
    work_before = search.work
    step = _step_work(work)
    for steps in count():
        # The steps count too, since a run that has nothing to mend does no work.
        work_done = max(search.work - work_before, steps * step)
        progress = max(work_done / work, clock.share_used)
        if progress >= 1:
            return
        temperature = hottest * (coolest / hottest) ** progress
        search.run(step, temperature if heat else 0.0)
        yield


def _step_work(work: float) -> int:
    """The work between two yields, when there is this much to do."""
    return int(min(tuning.MOST_STEP_WORK, max(work / tuning.STEPS_PER_COOLING, tuning.LEAST_STEP_WORK)))


def _aimed_percent(search: Search, level: int, breaking_out: bool) -> int:
    if breaking_out:
        return tuning.AIMED_PERCENT_FOR_BREAKING_OUT
    if level in search.traits.batch_levels:
        return tuning.AIMED_PERCENT_FOR_BATCHES
    return tuning.AIMED_PERCENT_FOR_COSTS if level else tuning.AIMED_PERCENT


def _temperatures(search: Search, level: int) -> Temperatures:
    """The temperatures that suit the level's rules and the sequence's length."""
    traits, length = search.traits, search.problem.length
    if level and level in traits.batch_levels:
        hottest, coolest = tuning.FOR_BATCHES
    elif traits.has_stations:
        hottest, coolest = tuning.FOR_STATIONS
    else:
        hottest, coolest = tuning.FOR_WINDOWS if level else tuning.FOR_HARD_RULES
        hottest = max(hottest, traits.rare_window / tuning.RARE_WINDOW_PER_DEGREE)
    if length < tuning.SHORT_CARS:
        # At the temperature T, one more violation is taken with the chance e^(-1/T).
        chance = min(tuning.SHORT_MOST_CHANCE, tuning.SHORT_WORSE_MOVES / length)
        hottest = max(hottest, -1 / math.log(chance))
    return Temperatures(hottest, coolest)


def _breakout_temperatures(search: Search, work: float) -> Temperatures:
    is_long = work > tuning.LONG_BREAKOUT_WORK_PER_CAR * search.problem.length
    return tuning.FOR_LONG_BREAKING_OUT if is_long else tuning.FOR_BREAKING_OUT


def _descending(search: Search, patience: int) -> Iterator[None]:
    """Take no worse move, until so much work has gained nothing."""
    gained_at, best = search.work, search.costs
    while search.work - gained_at <= patience:
        search.run(_step_work(patience))
        yield
        if search.costs != best:
            gained_at, best = search.work, search.costs


def parts_of(places: range, size: int, shift: int) -> Iterator[range]:
    """The places cut into parts of this size, with every cut `shift` places early."""
    for start in range(places.start - shift, places.stop, size):
        yield range(max(start, places.start), min(start + size, places.stop))


def _in_parts(search: Search) -> Iterator[None]:
    """Mend a long sequence part by part. The parts shift with each pass, and grow when one gains little."""
    length = search.problem.length
    size = tuning.PART_CARS
    if tuning.LEAST_PARTS * size > length:
        return
    rng = random.Random(0)
    search.use(search.traits.mix(0), tuning.AIMED_PERCENT_IN_PARTS)
    while tuning.LEAST_PARTS * size <= length:
        cost_before = sum(search.costs)
        for part in parts_of(range(length), size, rng.randrange(size)):
            search.run(tuning.WORK_PER_PART * size // tuning.PART_CARS, 0, part)
            yield
        if sum(search.costs) > tuning.STALLED_COST_SHARE * cost_before:
            size *= 2
    search.use(search.traits.mix(0))

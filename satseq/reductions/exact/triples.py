"""3-Partition as an exact cover: how often is each triple of sizes used?"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from satseq.reductions.exact.backtracking import NO, UNDECIDED, Answer, backtrack
from satseq.reductions.exact.programs import Program
from satseq.reductions.sources import PartitionSource
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report, silent

_QUICK_WORK = 500_000  # states times items; more spares some sources a solver, and delays it for the rest
_STATE_OVERHEAD = 50  # what a state costs besides its items, counted in items


def _triples_with(size: int, left: Counter[int], bound: int) -> Iterator[list[int]]:
    """Each sorted triple that holds this size, sums to `bound`, and can be made of the items `left`."""
    for low in left:
        high = bound - size - low
        if low <= high and high in left:
            triple = sorted((size, low, high))
            if all(left[item] >= triple.count(item) for item in triple):
                yield triple


def quick(source: PartitionSource, clock: Clock) -> Answer:
    """Search for a partition by backtracking, for a short while. It may stay undecided."""

    def steps(items: tuple[int, ...]) -> Iterator[tuple[list[int], tuple[int, ...]]]:
        """Each triple for the largest item, which must be in one, with the items that are then left."""
        for triple in _triples_with(items[-1], Counter(items), source.bound):
            rest = list(items)
            for item in triple:
                rest.remove(item)
            yield triple, tuple(rest)

    size = len(source.items)
    states = _QUICK_WORK // (size + _STATE_OVERHEAD)
    return backtrack(tuple(sorted(source.items)), size // 3, steps, states, clock)


def thorough(source: PartitionSource, report: Report = silent) -> Answer:
    """Decide the source by an integer program, with a column for each triple and a row for each size."""
    stock = Counter(source.items)
    triples = []
    for size in stock:  # each triple is listed once, under its smallest size
        triples += [triple for triple in _triples_with(size, stock, source.bound) if triple[0] == size]
    uses: dict[int, Counter[int]] = defaultdict(Counter)
    for column, triple in enumerate(triples):
        for size in triple:
            uses[size][column] += 1
    if len(uses) < len(stock):
        return NO  # some size is in no triple
    program = Program(len(triples), max(stock.values()))
    for size, count in stock.items():
        program.require(count, uses[size], count)
    times = program.solve()
    if times is None:
        return UNDECIDED
    if not times:
        return NO
    return True, [list(triple) for triple, count in zip(triples, times, strict=True) for _ in range(count)]

"""3-Partition as an exact cover: how often is each triple of sizes used?"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from satseq.reductions.exact.backtracking import NO, UNDECIDED, Answer, backtrack
from satseq.reductions.exact.programs import Program
from satseq.reductions.sources import PartitionSource
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report, silent

_QUICK_WORK = 500_000  # states times items


def _triples_with(size: int, left: Counter[int], bound: int) -> Iterator[list[int]]:
    """Each triple of the items that are left which holds this size, in rising order."""
    for low in left:
        high = bound - size - low
        if low <= high and high in left:
            triple = sorted((size, low, high))
            if all(left[each] >= triple.count(each) for each in triple):
                yield triple


def quick(source: PartitionSource, clock: Clock) -> Answer:
    def steps(items: tuple[int, ...]) -> Iterator[tuple[list[int], tuple[int, ...]]]:
        """The largest item left must be in some triple."""
        for triple in _triples_with(items[-1], Counter(items), source.bound):
            rest = list(items)
            for item in triple:
                rest.remove(item)
            yield triple, tuple(rest)

    size = len(source.items)
    return backtrack(tuple(sorted(source.items)), size // 3, steps, _QUICK_WORK // (size + 50), clock)


def thorough(source: PartitionSource, report: Report = silent) -> Answer:
    stock = Counter(source.items)
    triples = [each for size in stock for each in _triples_with(size, stock, source.bound) if each[0] == size]
    uses: dict[int, Counter[int]] = defaultdict(Counter)
    for column, triple in enumerate(triples):
        for size in triple:
            uses[size][column] += 1
    if len(uses) < len(stock):
        return NO
    program = Program(len(triples), max(stock.values()))
    for size, count in stock.items():
        program.require(count, uses[size], count)
    times = program.solve()
    if not times:
        return UNDECIDED if times is None else NO
    return True, [list(triple) for triple, count in zip(triples, times, strict=True) for _ in range(count)]

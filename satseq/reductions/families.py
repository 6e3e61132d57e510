"""Sources in bulk: every small graph, random graphs, and 3-Partition instances of both answers."""

import random
from collections.abc import Iterator
from itertools import combinations

from satseq.errors import InputError
from satseq.model import fields
from satseq.reductions import exact
from satseq.reductions.sources import PartitionSource, PathSource, Source, as_source
from satseq.runtime.clock import Clock

GRAPHS_UP_TO = (0, 1, 3, 7, 18, 52, 208, 1252)  # how many graphs have 1 to n nodes, for each n
_DRAWS_FOR_A_NO = 50  # more find a no more often, but take longer where the size has none


def all_graphs(nodes: int) -> Iterator[Source]:
    """Every small graph, named by its number in Read and Wilson's atlas.

    Args:
        nodes: The graphs have 1 to this many nodes, which is at most 7.

    Returns:
        Sources for `sweep`.

    Raises:
        InputError: `nodes` is out of range.
    """
    from networkx.generators.atlas import graph_atlas_g

    if not 1 <= nodes < len(GRAPHS_UP_TO):
        raise InputError(
            f"the atlas has graphs on 1 to 7 nodes, not {nodes}", advice="for more, pipe in nauty's geng"
        )
    graphs = graph_atlas_g()[1 : GRAPHS_UP_TO[nodes] + 1]  # the first one has no nodes
    return (as_source(graph, f"atlas:{graph.name}") for graph in graphs)


def random_graphs(count: int, nodes: int = 9, *, seed: int = 0) -> Iterator[Source]:
    """Random graphs whose mean degree is 1.5 to 5, where both answers are common.

    Args:
        count: How many graphs.
        nodes: The nodes of each, up to 1,000.
        seed: The same seed gives the same graphs.

    Returns:
        Sources for `sweep`.

    Raises:
        InputError: A number is out of range.
    """
    generator = random.Random(seed)
    fields.whole(nodes, "nodes", 0, 1000)
    for index in range(fields.whole(count, "count")):
        density = generator.uniform(1.5, 5) / max(nodes - 1, 1)
        edges = [pair for pair in combinations(range(nodes), 2) if generator.random() < density]
        yield PathSource.of(range(nodes), edges, f"random:{seed}:{index}")


def random_partitions(count: int, triples: int = 3, bound: int = 28, *, seed: int = 0) -> Iterator[Source]:
    """Random 3-Partition instances, a yes and a no in turn as far as the size has a no.

    Args:
        count: How many instances.
        triples: m, so that each has 3m items.
        bound: b, the sum of each triple. All items lie between b/4 and b/2.
        seed: The same seed gives the same instances.

    Returns:
        Sources for `sweep`.

    Raises:
        InputError: A number is out of range, or no three items can sum to `bound`.
    """
    generator = random.Random(seed)
    fields.whole(triples, "triples", 1, 1000)
    lowest = fields.whole(bound, "bound", 1, 100_000) // 4 + 1
    sizes = range(lowest, (bound + 1) // 2)
    if not sizes or not 3 * sizes[0] <= bound <= 3 * sizes[-1]:
        raise InputError(f"no three numbers between b/4 and b/2 sum to {bound}", "bound")
    for index in range(fields.whole(count, "count")):
        items = [item for _ in range(triples) for item in _triple(sizes, bound, generator)]
        name = f"partition:{seed}:{index}"
        if index % 2 == 1:
            _disturb(items, sizes, bound, generator)
        generator.shuffle(items)
        yield PartitionSource(name, tuple(items), bound)


def _disturb(items: list[int], sizes: range, bound: int, generator: random.Random) -> None:
    """Move 1 from one item to another until the items have no 3-partition, or the draws run out."""
    for _ in range(_DRAWS_FOR_A_NO):
        giver, taker = generator.sample(range(len(items)), 2)
        if items[giver] - 1 in sizes and items[taker] + 1 in sizes:
            items[giver] -= 1
            items[taker] += 1
        has_partition, _witness = exact.answer(PartitionSource("items", tuple(items), bound), Clock())
        if not has_partition:
            return


def _triple(sizes: range, bound: int, generator: random.Random) -> list[int]:
    """Three random sizes that sum to `bound`."""
    while True:
        first, second = generator.choices(sizes, k=2)
        if bound - first - second in sizes:
            return [first, second, bound - first - second]

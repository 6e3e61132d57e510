"""Sources in bulk: every small graph, random graphs, and 3-Partition instances of both answers."""

import random
from collections.abc import Iterator
from itertools import combinations

from satseq.errors import InputError
from satseq.model import fields
from satseq.reductions import exact
from satseq.reductions.sources import PartitionSource, PathSource, Source, as_source
from satseq.runtime.clock import Clock

GRAPHS_UP_TO = (0, 1, 3, 7, 18, 52, 208, 1252)
_DRAWS_FOR_A_NO = 50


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
    return (as_source(graph, f"atlas:{graph.name}") for graph in graph_atlas_g()[1 : GRAPHS_UP_TO[nodes] + 1])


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
    chance = random.Random(seed)
    fields.whole(nodes, "nodes", 0, 1000)
    for index in range(fields.whole(count, "count")):
        density = chance.uniform(1.5, 5) / max(nodes - 1, 1)
        edges = [pair for pair in combinations(range(nodes), 2) if chance.random() < density]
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
    chance = random.Random(seed)
    fields.whole(triples, "triples", 1, 1000)
    sizes = range(fields.whole(bound, "bound", 1, 100_000) // 4 + 1, (bound + 1) // 2)
    if not sizes or not 3 * sizes[0] <= bound <= 3 * sizes[-1]:
        raise InputError(f"no three numbers between b/4 and b/2 sum to {bound}", "bound")
    for index in range(fields.whole(count, "count")):
        items = [item for _ in range(triples) for item in _triple(sizes, bound, chance)]
        name = f"partition:{seed}:{index}"
        for _ in range(_DRAWS_FOR_A_NO if index % 2 else 0):
            giver, taker = chance.sample(range(len(items)), 2)
            if items[giver] - 1 in sizes and items[taker] + 1 in sizes:
                items[giver] -= 1
                items[taker] += 1
            if not exact.answer(PartitionSource(name, tuple(items), bound), Clock())[0]:
                break
        chance.shuffle(items)
        yield PartitionSource(name, tuple(items), bound)


def _triple(sizes: range, bound: int, chance: random.Random) -> list[int]:
    while True:
        first, second = chance.choices(sizes, k=2)
        if bound - first - second in sizes:
            return [first, second, bound - first - second]

"""The problems that are reduced: Hamiltonian path and 3-Partition, each with the test of its witness."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from satseq.errors import InputError, brief
from satseq.model import fields, limits


@dataclass(frozen=True)
class PathSource:
    """A simple graph. `edges` holds pairs (i, j) of indices into `nodes`, with i < j."""

    name: str
    nodes: tuple[Hashable, ...]
    edges: frozenset[tuple[int, int]]

    @classmethod
    def of(cls, nodes: Iterable[Hashable], edges: Iterable[Sequence[Hashable]], name: str) -> "PathSource":
        """Make a graph from labels and pairs of them. Loops and parallel edges are dropped."""
        index = {node: number for number, node in enumerate(nodes)}
        limits.require_within(len(index), limits.TYPES, "nodes")
        pairs = ((index[edge[0]], index[edge[1]]) for edge in edges)
        return cls(name, tuple(index), frozenset((min(i, j), max(i, j)) for i, j in pairs if i != j))

    @property
    def question(self) -> str:
        return f"is there a path through all nodes? (nodes: {len(self.nodes):,}, edges: {len(self.edges):,})"

    def fault(self, path: Sequence[Hashable]) -> str | None:
        """Why `path` is not a Hamiltonian path, or None."""
        index = {node: number for number, node in enumerate(self.nodes)}
        visits = Counter(path)
        for node in (*path, *self.nodes):
            if node not in index:
                return f"{brief(node)} is not a node of the graph"
            if visits[node] != 1:
                return f"the node {brief(node)} is visited {visits[node]} times"
        for left, right in pairwise(path):
            if tuple(sorted((index[left], index[right]))) not in self.edges:
                return f"there is no edge from {brief(left)} to {brief(right)}"
        return None

    def to_dict(self) -> dict[str, Any]:
        edges = [[self.nodes[i], self.nodes[j]] for i, j in sorted(self.edges)]
        return {"nodes": list(self.nodes), "edges": edges}


@dataclass(frozen=True)
class PartitionSource:
    """Items to be split into triples that each sum to `bound`."""

    name: str
    items: tuple[int, ...]
    bound: int

    @classmethod
    def of(cls, items: Iterable[int], bound: int | None, name: str) -> "PartitionSource":
        """Check the items and make a source of them. Without a `bound`, it follows from their sum."""
        numbers = tuple(
            fields.whole(item, f"items[{at}]") for at, item in enumerate(fields.listed(items, "items"))
        )
        triples, rest = divmod(len(numbers), 3)
        if rest or not triples:
            raise InputError(
                f"3-Partition needs a positive multiple of 3 items, found {len(numbers)}", "items"
            )
        total = sum(numbers)
        if bound is None and total % triples:
            raise InputError(f"their sum {total} does not divide evenly among {triples} triples", "items")
        if bound is not None and fields.whole(bound, "bound") * triples != total:
            raise InputError(f"{triples} triples of {bound} do not make the items' sum {total}", "bound")
        return cls(name, numbers, total // triples)

    @property
    def question(self) -> str:
        return f"can the {len(self.items):,} items be split into triples that each sum to {self.bound}?"

    def fault(self, triples: Sequence[Sequence[int]]) -> str | None:
        """Why `triples` is not a 3-partition, or None."""
        for triple in triples:
            if len(triple) != 3 or sum(triple) != self.bound:
                return f"{brief(list(triple))} is not a triple that sums to {self.bound}"
        if Counter(item for triple in triples for item in triple) != Counter(self.items):
            return "the triples do not hold exactly the items"
        return None

    def to_dict(self) -> dict[str, Any]:
        return {"items": list(self.items), "bound": self.bound}


Source = PathSource | PartitionSource
DIRECTED = "the graph is directed, but the reductions are from Hamiltonian paths in undirected graphs"


def as_source(value: Any, name: str | None = None) -> Source:
    """Make a source from a networkx graph, a list of items, or {"items": [...], "bound": b}."""
    if isinstance(value, PathSource | PartitionSource):
        return value
    if hasattr(value, "is_directed"):
        if value.is_directed():
            raise InputError(DIRECTED)
        return PathSource.of(value.nodes, value.edges, name or str(value.name) or "graph")
    if isinstance(value, Mapping):
        from satseq.formats.io.jsontext import keyed

        keyed(value, ["items"], ["bound"])
        return PartitionSource.of(value["items"], value.get("bound"), name or "items")
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise InputError(f"expected a networkx graph or a list of numbers, found {brief(value)}")
    return PartitionSource.of(value, None, name or "items")

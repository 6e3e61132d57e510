"""Theorem 3: Hamiltonian path, with one option for each pair of nodes that is not an edge."""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from itertools import combinations
from math import comb

from satseq.model import limits
from satseq.model.cars import distinct
from satseq.model.instance import CarType, Instance
from satseq.model.rules import Gap
from satseq.reductions.base import Reduction
from satseq.reductions.sources import PathSource

_OTHER_OPTIONS = 2  # `node` and `gap`, which stand beside those of the non-edges
_SHARED_RULES = 1024  # rules that are kept for reuse
# The graphs of a sweep have the same labels, and so most of their rules in common.
_shared_gap = lru_cache(_SHARED_RULES)(Gap)


def _gaps(options: Sequence[str], least: int, most: int | None) -> list[Gap]:
    """The same gap rule for each option."""
    rule = _shared_gap if len(options) <= _SHARED_RULES else Gap
    return [rule(option, least, most) for option in options]


class _PathReduction(Reduction):
    """What both reductions share: a type name for each node, and an option `a~b` for each non-edge."""

    def __init__(self, source: PathSource, added: Sequence[str], spacers: Sequence[str]) -> None:
        """`added` names isolated nodes to add, and `spacers` types that are no nodes."""
        size = len(source.nodes) + len(added)
        limits.require_within(comb(size, 2) - len(source.edges), limits.OPTIONS - _OTHER_OPTIONS, "options")
        self._names = distinct([*map(str, source.nodes), *added, *spacers])
        self._name_of = dict(zip(source.nodes, self._names, strict=False))
        self._non_edges_at: list[list[str]] = [[] for _ in range(size)]
        non_edges = [pair for pair in combinations(range(size), 2) if pair not in source.edges]
        self._options = distinct(f"{self._names[i]}~{self._names[j]}" for i, j in non_edges)
        for option, (i, j) in zip(self._options, non_edges, strict=True):
            self._non_edges_at[i].append(option)
            self._non_edges_at[j].append(option)

    def backward(self, sequence: Sequence[str]) -> list[Hashable]:
        node_of = {name: node for node, name in self._name_of.items()}
        return [node_of[name] for name in sequence if name in node_of]


class SpacingReduction(_PathReduction):
    """Theorem 3.2: a non-edge's ends share an option, and cars that share one cannot be neighbours."""

    def __init__(self, source: PathSource, as_printed: bool = False) -> None:
        super().__init__(source, (), ())
        types = [
            CarType(name, 1, options) for name, options in zip(self._names, self._non_edges_at, strict=True)
        ]
        self.instance = Instance(self._options, types, _gaps(self._options, 1, None))

    def forward(self, witness: Sequence[Hashable]) -> list[str]:
        return [self._name_of[node] for node in witness]


class GapReduction(_PathReduction):
    """Theorem 3.1: nodes alternate with gap cars, and only a non-edge's two ends lack its option.

    Those two nodes in a row leave a gap of 5 cars in that option, above the bound of 3. But a gap at a free
    end is not counted. So the repair adds two isolated nodes, which can stand only at the ends.
    """

    def __init__(self, source: PathSource, as_printed: bool = False) -> None:
        added = () if as_printed else ("(start)", "(end)")
        size = len(source.nodes) + len(added)
        non_edge_count = comb(size, 2) - len(source.edges)
        limits.require_within(size * non_edge_count, limits.FORM_ENTRIES, "options over all types")
        super().__init__(source, added, ["(gap)"])
        *nodes, self._gap = self._names
        self._ends = nodes[len(source.nodes) :]
        types = []
        for name, non_edges in zip(nodes, self._non_edges_at, strict=True):
            lacked = set(non_edges)
            held = [option for option in self._options if option not in lacked]
            types.append(CarType(name, 1, ["node", *held]))
        types.append(CarType(self._gap, max(size - 1, 0), ["gap"]))
        options = [*self._options, "node", "gap"]
        self.instance = Instance(options, types, _gaps(options, 1, 3))

    def forward(self, witness: Sequence[Hashable]) -> list[str]:
        nodes = [*self._ends[:1], *(self._name_of[node] for node in witness), *self._ends[1:]]
        sequence = nodes[:1]
        for node in nodes[1:]:
            sequence += [self._gap, node]
        return sequence

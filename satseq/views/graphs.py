"""A reduction's graph, with the path that a sequence spells."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any

import networkx

from satseq.errors import InputError
from satseq.views.grid import label

_LABELLED_NODES = 70  # in a larger graph the labels would cover each other
_SPRING_NODES = 500  # from this size on, the spring layout needs SciPy


def _nodes_and_edges(graph: Any) -> tuple[list[Hashable], list[Sequence[Hashable]]]:
    """The nodes and the edges of a networkx graph, or of a graph from `load_sources`."""
    if not hasattr(graph, "edges"):
        raise InputError("expected a networkx graph", "graph")
    if not hasattr(graph, "is_directed"):
        return list(graph.nodes), graph.to_dict()["edges"]
    if graph.is_directed():
        raise InputError("the graph is directed, but only an undirected one is drawn", "graph")
    return list(graph), [(one, other) for one, other in graph.edges() if one != other]


def draw_graph(axes: Any, graph: Any, path: Sequence[Hashable]) -> None:
    """Draw the graph in grey, and mark the path's edges and its two ends."""
    nodes, edges = _nodes_and_edges(graph)
    drawn: Any = networkx.Graph()
    drawn.add_nodes_from([*path, *nodes])
    drawn.add_edges_from(edges)
    small = len(drawn) <= _LABELLED_NODES
    if len(drawn) < _SPRING_NODES:
        spots = networkx.spring_layout(drawn, seed=1, iterations=200)
    else:
        spots = networkx.circular_layout(drawn)
    networkx.draw_networkx_edges(drawn, spots, ax=axes, edge_color="#c8c8c8")
    networkx.draw_networkx_edges(drawn, spots, list(pairwise(path)), ax=axes, edge_color="#1f77b4", width=2.5)
    ends = {*path[:1], *path[-1:]}
    colours = ["#ffd27f" if node in ends else "white" for node in drawn]
    networkx.draw_networkx_nodes(
        drawn, spots, ax=axes, node_color=colours, edgecolors="#4d4d4d", node_size=260 if small else 15
    )
    if small:
        networkx.draw_networkx_labels(
            drawn, spots, {node: label(node) for node in drawn}, ax=axes, font_size=8
        )
    axes.set_title("the graph, with the path that the sequence spells", loc="left")
    axes.set_axis_off()

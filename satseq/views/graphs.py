"""A reduction's graph, with the path that a sequence spells."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any

import networkx

from satseq.errors import InputError
from satseq.reductions.sources import PathSource, as_source
from satseq.views.grid import label


def draw_graph(axes: Any, graph: Any, path: Sequence[Hashable]) -> None:
    source = as_source(graph)
    if not isinstance(source, PathSource):
        raise InputError("expected a networkx graph", "graph")
    drawn: Any = networkx.Graph()
    drawn.add_nodes_from([*path, *source.nodes])
    drawn.add_edges_from((source.nodes[i], source.nodes[j]) for i, j in sorted(source.edges))
    small = len(drawn) <= 70
    # The spring layout needs SciPy from 500 nodes on.
    spots = (
        networkx.spring_layout(drawn, seed=1, iterations=200)
        if len(drawn) < 500
        else networkx.circular_layout(drawn)
    )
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

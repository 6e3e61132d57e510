"""`plot`: the line, each option's drift from its even share, and a reduction's graph with its path."""

import warnings
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from satseq.checking.sequences import check
from satseq.errors import InputError, import_extra, require_choice
from satseq.formats.io.output import plain_ending, writing
from satseq.formats.io.text import PathLike
from satseq.model.instance import Instance
from satseq.reductions.sources import PathSource, as_source
from satseq.views.grid import Grid, grid_of, label

_ROWS = 24
_CARS_PER_BAND = 400
_BANDS = 5
_DRIFTS = 10
_NAMED_CARS = 40
_COLOURS = (
    "#1f77b4",
    "#2ca02c",
    "#9467bd",
    "#e69f00",
    "#17becf",
    "#8c564b",
    "#4d4d4d",
    "#bcbd22",
    "#e377c2",
    "#003f5c",
)
_BROKEN = "#d62728"
# The user's names are text: not mathematics, and not outlines.
_STYLE = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "satseq", "font.size": 9}


def picture_format(output: PathLike) -> str:
    ending = plain_ending(output).removeprefix(".") or "png"
    require_choice("picture format", ending, ("png", "svg", "pdf"))
    return ending


def plot(
    instance: Instance,
    sequence: Sequence[str],
    output: PathLike | None = None,
    *,
    graph: Any = None,
    path: Sequence[Hashable] = (),
) -> Any:
    """A matplotlib figure, also saved if `output` is given. A `graph` is drawn too, with `path` on it."""
    matplotlib = import_extra("matplotlib", "plot")
    report = check(instance, sequence)
    grid = grid_of(instance, sequence, report.violations, _ROWS)
    bands = max(1, min(_BANDS, -(-len(sequence) // _CARS_PER_BAND)))
    heights = [4.5] * (graph is not None) + [0.7 + 0.17 * len(grid.marked)] * bands + [2.4]
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = import_extra("matplotlib.figure", "plot").Figure(
            (12, sum(heights) + 0.5), 130, layout="constrained"
        )
        axes = list(figure.subplots(len(heights), height_ratios=heights))
        if graph is not None:
            _draw_graph(axes.pop(0), graph, path)
        size = -(-len(sequence) // bands)
        for band in range(bands):
            _draw_band(
                axes[band], grid, sequence, range(band * size, min((band + 1) * size, len(sequence))), size
            )
        _draw_drift(axes[-1], grid, len(sequence))
        hidden = f"; {grid.hidden} more options are not shown" * (grid.hidden > 0)
        axes[0].set_title(
            f"{len(sequence)} cars, cost {report.cost}, levelness {report.levelness:.1f}{hidden}", loc="left"
        )
        if output is not None:
            with writing(output) as stream:
                figure.savefig(stream, format=picture_format(output))
    return figure


def _runs(flags: Sequence[bool], places: range, inset: float = 0) -> list[tuple[float, float]]:
    """Bars as (left, width) over positions counted from 1. With an inset, each car is a bar of its own."""
    if inset:
        return [(place + 0.5 + inset, 1 - 2 * inset) for place in places if flags[place]]
    edges = np.flatnonzero(np.diff([0, *flags[places.start : places.stop], 0])).reshape(-1, 2)
    return [(places.start + start + 0.5, stop - start) for start, stop in edges.tolist()]


def _draw_band(axes: Any, grid: Grid, sequence: Sequence[str], places: range, size: int) -> None:
    rows = grid.labels + ["broken"] * any(grid.marked[-1])
    for row, (held, marked) in enumerate(zip(grid.held, grid.marked, strict=False)):
        axes.broken_barh(_runs(marked, places), (row - 0.5, 1), color=_BROKEN, alpha=0.3, linewidth=0)
        bars = _runs(held, places, 0.08 if size <= 120 else 0)
        axes.broken_barh(
            bars, (row - 0.36, 0.72), color=_COLOURS[row % len(_COLOURS)], linewidth=0, snap=False
        )
    axes.broken_barh(_runs(grid.marked[-1], places), (len(grid.labels) - 0.25, 0.5), color=_BROKEN)
    axes.set(
        xlim=(places.start + 0.5, places.start + max(size, 1) + 0.5), ylim=(max(len(rows), 1) - 0.5, -0.5)
    )
    axes.set_yticks(range(len(rows)), rows)
    if len(sequence) <= _NAMED_CARS:
        names = [label(name) for name in sequence]
        axes.set_xticks(range(1, len(sequence) + 1), names, rotation=35, ha="right", rotation_mode="anchor")


def _draw_drift(axes: Any, grid: Grid, length: int) -> None:
    for row, (name, held) in enumerate(zip(grid.labels[:_DRIFTS], grid.held, strict=False)):
        drift = np.cumsum([0, *(np.array(held) - sum(held) / max(length, 1))])
        axes.plot(drift, color=_COLOURS[row], linewidth=1.4 if length <= 200 else 0.7, label=f" {name}")
    axes.axhline(0, color="black", linewidth=0.5)
    axes.set(xlim=(0.5, max(length, 1) + 0.5), xlabel="position", ylabel="cars ahead of the even share")
    axes.xaxis.get_major_locator().set_params(integer=True)
    if grid.labels:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=_DRIFTS, frameon=False, borderpad=0)


def _draw_graph(axes: Any, graph: Any, path: Sequence[Hashable]) -> None:
    import networkx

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
    networkx.draw_networkx_edges(
        drawn, spots, list(pairwise(path)), ax=axes, edge_color=_COLOURS[0], width=2.5
    )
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

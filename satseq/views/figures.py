"""`plot`: the line with its batches, each option's drift from its even share, and a reduction's graph."""

import warnings
from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import islice
from math import ceil
from typing import Any

import numpy as np

from satseq.checking.sequences import check
from satseq.errors import import_extra, require_choice
from satseq.formats.io.output import writing
from satseq.formats.io.text import PathLike
from satseq.model import fields
from satseq.model.colours import palette
from satseq.model.instance import Instance, require_instance
from satseq.result_data import ResultData, types_in
from satseq.views.evenness import evenness_words
from satseq.views.grid import OptionGrid, grid_of, label
from satseq.views.outputs import ending_of
from satseq.views.overview import REPEATS, Batches, Overview, Part

# The most that a figure shows of each thing. More would make it too tall or too crowded to read.
_ROWS = 24  # options in a band
_BANDS = 5  # bands, over which a long line is wrapped
_LINES = 8
_DRIFTS = 10  # curves of drift
_NAMED_CARS = 40  # cars whose types are written under them
_NAMED_VALUES = 16  # colours in the legend
_SEPARATE_BARS = 120  # cars or batches in a band that are drawn apart

_CARS_PER_BAND = 400  # a longer line is wrapped
_BAND_MARGIN_INCHES = 0.7
_ROW_INCHES = 0.17
_GRAPH_INCHES = 4.5
_DRIFT_INCHES = 2.4
_COLOURS = tuple(islice(palette(), _DRIFTS))
_BROKEN = "#d62728"
# Names are never read as mathematics. An SVG keeps them as text, and has the same ids every time.
_STYLE = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "satseq", "font.size": 9}


def picture_format(output: PathLike) -> str:
    """The format that a picture's ending asks for; png if it has none."""
    ending = ending_of(output).removeprefix(".") or "png"
    require_choice("picture format", ending, ("png", "svg", "pdf"))
    return ending


def plot(
    instance: Instance,
    sequence: Sequence[str] | ResultData,
    output: PathLike | None = None,
    *,
    graph: Any = None,
    path: Sequence[Hashable] = (),
) -> Any:
    """Draw a sequence with its batches and violations, and each option's drift from its even share.

    Args:
        instance: The order and its rules.
        sequence: Type names in order, or a `Result`.
        output: A png, svg or pdf file to save the figure in.
        graph: A networkx graph to draw above the sequence.
        path: The nodes of a path to mark in `graph`.

    Returns:
        The matplotlib figure.

    Raises:
        InputError: An argument is wrong, or the file cannot be written.
        AnswerError: The sequence has other cars than the order.
        MissingExtraError: matplotlib is not installed.
    """
    require_instance(instance)
    format = None if output is None else picture_format(output)
    path = fields.listed(path, "path")
    matplotlib = import_extra("matplotlib", "plot")
    if isinstance(sequence, ResultData):
        sequence = types_in(sequence, instance)
    else:
        sequence = fields.listed(sequence, "sequence")
    report = check(instance, sequence)
    overview = Overview(instance, sequence, report.violations)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = _figure(overview, graph, path)
        if output is not None:
            with writing(output) as stream:
                figure.savefig(stream, format=format)
    return figure


def _figure(overview: Overview, graph: Any, path: Sequence[Hashable]) -> Any:
    """Draw, from the top: any graph, the cars in bands, and the options' drift."""
    grid = grid_of(overview, _ROWS)
    parts = overview.parts[:_LINES] or [Part(None, 0, 0, ())]
    size = _band_size(parts)
    bands = [(part, start) for part in parts for start in range(part.start, max(part.stop, 1), size)]
    rows = len(grid.batches) + len(grid.labels) + 1  # the last one marks the violations
    heights = [_BAND_MARGIN_INCHES + _ROW_INCHES * rows] * len(bands)
    if graph is not None:
        heights.insert(0, _GRAPH_INCHES)
    if grid.labels:
        heights.append(_DRIFT_INCHES)
    figure_module = import_extra("matplotlib.figure", "plot")
    figure = figure_module.Figure(figsize=(12, sum(heights) + 0.5), dpi=130, layout="constrained")
    axes = list(figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0])
    if graph is not None:
        from satseq.views.graphs import draw_graph

        draw_graph(axes.pop(0), graph, path)
    for band, (part, start) in zip(axes, bands, strict=False):
        cars = range(start, min(start + size, part.stop))
        _draw_band(band, grid, overview.sequence, part, cars, size)
    if grid.labels:
        _draw_drift(axes[-1], grid, parts)
    if grid.batches:
        _name_colours(figure, grid.batches[0])
    axes[0].set_title(_title(overview, grid), loc="left")
    return figure


def _band_size(parts: Sequence[Part]) -> int:
    """How many cars a band has room for, so that the longest line fills its bands evenly."""
    longest = max(1, *(part.stop - part.start for part in parts))
    bands_allowed = max(1, _BANDS // len(parts))
    bands_wanted = ceil(longest / _CARS_PER_BAND)
    return ceil(longest / min(bands_allowed, bands_wanted))


def _title(overview: Overview, grid: OptionGrid) -> str:
    instance, sequence = overview.instance, overview.sequence
    cost = overview.units.with_total(overview.costs)
    clauses = [", ".join([f"{len(sequence)} cars", f"cost {cost}", *evenness_words(instance, sequence)])]
    if instance.is_ring:
        clauses.append(REPEATS)
    if grid.hidden:
        clauses.append(f"{grid.hidden} more options are not shown")
    if len(overview.parts) > _LINES:
        clauses.append(f"{len(overview.parts) - _LINES} more lines are not shown")
    return "; ".join(clauses)


def _bars(flags: Sequence[bool], cars: range, left: float, inset: float = 0) -> list[tuple[float, float]]:
    """A bar, as (left, width), for each run of flagged cars, where car 0 would begin at `left`.

    With an inset, each car has its own bar.
    """
    if inset:
        return [(left + car + inset, 1 - 2 * inset) for car in cars if flags[car]]
    edges = np.flatnonzero(np.diff([0, *flags[cars.start : cars.stop], 0])).reshape(-1, 2)
    return [(left + cars.start + start, stop - start) for start, stop in edges.tolist()]


def _draw_band(
    axes: Any, grid: OptionGrid, sequence: Sequence[str], part: Part, cars: range, size: int
) -> None:
    """Draw some cars of one line: their batches in the rows below 0, then their options and violations."""
    left = 0.5 - part.start  # the axis shows the line's own positions
    top = -len(grid.batches)
    for row, batches in enumerate(grid.batches, top):
        runs = list(batches.runs(cars.start, cars.stop))
        axes.broken_barh(
            [(left + start, stop - start) for _, (start, stop) in runs],
            (row - 0.42, 0.84),
            facecolors=[batches.colours[value] for value, _ in runs],
            edgecolor="#808080",
            linewidth=0.4 if len(runs) <= _SEPARATE_BARS else 0,
        )
    inset = 0.08 if size <= _SEPARATE_BARS else 0
    for row, (held, marked) in enumerate(zip(grid.held, grid.marked, strict=True)):
        axes.broken_barh(_bars(marked, cars, left), (row - 0.5, 1), color=_BROKEN, alpha=0.3, linewidth=0)
        bars = _bars(held, cars, left, inset)
        colour = _COLOURS[row % len(_COLOURS)]
        axes.broken_barh(bars, (row - 0.36, 0.72), color=colour, linewidth=0, snap=False)
    axes.broken_barh(_bars(grid.broken, cars, left), (len(grid.labels) - 0.25, 0.5), color=_BROKEN)

    rows = [label(batches.name) for batches in grid.batches] + grid.labels
    if any(grid.broken):
        rows.append("broken")
    bottom = top + max(len(rows), 1)
    axes.set(xlim=(left + cars.start, left + cars.start + size), ylim=(bottom - 0.5, top - 0.5))
    axes.set_yticks(range(top, top + len(rows)), rows)
    axes.xaxis.get_major_locator().set_params(integer=True)
    if part.name is not None:
        axes.set_ylabel(f"line {label(part.name)}", fontweight="bold")
    if len(sequence) <= _NAMED_CARS:
        names = [label(sequence[car]) for car in cars]
        axes.set_xticks(range(1, len(cars) + 1), names, rotation=35, ha="right", rotation_mode="anchor")


def _name_colours(figure: Any, batches: Batches) -> None:
    """Add a legend of the most common colours."""
    from matplotlib.patches import Patch

    values = [value for value, _ in Counter(batches.values).most_common(_NAMED_VALUES)]
    patches = [
        Patch(facecolor=batches.colours[value], edgecolor="#808080", linewidth=0.4) for value in values
    ]
    names = [f" {label(value)}" for value in values]
    fits_one_row = sum(map(len, names)) < 80
    columns = _NAMED_VALUES if fits_one_row else _NAMED_VALUES // 3
    spacing = {"columnspacing": 1, "handlelength": 1.2, "handletextpad": 0.2}
    figure.legend(patches, names, loc="outside upper right", ncols=columns, frameon=False, **spacing)


def _draw_drift(axes: Any, grid: OptionGrid, parts: Sequence[Part]) -> None:
    """Draw how far each option is ahead of its even share. Each line has its own even share."""
    length = parts[-1].stop
    for row, (name, held) in enumerate(zip(grid.labels[:_DRIFTS], grid.held, strict=False)):
        steps = [np.zeros(1)]
        for part in parts:
            on_line = np.array(held[part.start : part.stop], float)
            even_share = on_line.sum() / max(len(on_line), 1)
            steps.append(on_line - even_share)
        drift = np.cumsum(np.concatenate(steps))
        axes.plot(drift, color=_COLOURS[row], linewidth=1.4 if length <= 200 else 0.7, label=f" {name}")
    axes.axhline(0, color="black", linewidth=0.5)
    axes.set(xlim=(0.5, max(length, 1) + 0.5), xlabel="position", ylabel="cars ahead of the even share")
    axes.xaxis.get_major_locator().set_params(integer=True)
    if parts[0].name is not None:
        middles = [(part.start + part.stop + 1) / 2 for part in parts]
        axes.set_xticks(middles, [label(part.name) for part in parts])
        axes.set_xlabel("line")
        for part in parts[1:]:
            axes.axvline(part.start + 0.5, color="black", linewidth=0.8)
    fits_one_row = sum(map(len, grid.labels[:_DRIFTS])) < 90
    columns = _DRIFTS if fits_one_row else _DRIFTS // 2
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, borderpad=0)

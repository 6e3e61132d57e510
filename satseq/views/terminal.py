"""The line in a terminal: the cars by position, and an option-by-position chart."""

import re
from collections.abc import Iterator, Sequence
from math import ceil

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from satseq.formats.io.text import printable
from satseq.model.colours import ink_on
from satseq.result_data import ResultData
from satseq.views.grid import OptionGrid, grid_of, label
from satseq.views.overview import REPEATS, Batches, Overview, Part

_ROWS = 24  # options that are shown at most
_BANDS = 4  # the chart wraps into so many bands at most; then a column stands for several cars
_TICK = 10  # columns from one position on the ruler to the next
_SHADES = "·░▒▓█"  # from none of a column's cars to all
_ASCII_SHADES = ".:+*#"


def show_line(result: ResultData, with_names: bool = True, console: Console | None = None) -> None:
    """Print the list of cars, if `with_names`, and then the chart, fitted to the terminal's width."""
    console = console or Console(highlight=False)
    overview = Overview.of(result)
    if with_names:
        console.out("\n".join(_listing(overview)) + "\n", highlight=False)
    grid = grid_of(overview, _ROWS)
    headings = [*grid.labels, *(label(batches.name) for batches in grid.batches), "broken"]
    margin = max(map(cell_len, headings)) + 1
    width = max(10, console.width - margin)
    bands = max(1, _BANDS // len(overview.parts))
    longest = max(part.stop - part.start for part in overview.parts)
    cars_per_column = ceil(longest / (width * bands))
    cars_per_band = width * cars_per_column
    shades = _ASCII_SHADES if console.options.ascii_only else _SHADES
    for part in overview.parts:
        if part.name is not None:
            console.print(Text(f"line {printable(part.name)}", "bold"))
        for start in range(part.start, part.stop, cars_per_band):
            columns = range(start, min(start + cars_per_band, part.stop), cars_per_column)
            for line in _band(grid, part, columns, margin, shades):
                console.print(line, no_wrap=True, crop=True)
    notes = []
    if cars_per_column > 1:
        notes.append(f"each column is {cars_per_column} cars")
    if grid.hidden:
        notes.append(f"{grid.hidden} more options are not shown")
    if overview.instance.is_ring:
        notes.append(REPEATS)
    if notes:
        console.print(Text("; ".join(notes), "dim"))


def _listing(overview: Overview) -> Iterator[str]:
    """The cars by position, as aligned CSV, so that a copy of it can be checked."""
    places = list(overview.places())
    columns = {"position": [str(position).rjust(len("position")) for position, _ in places]}
    if overview.instance.lines:
        columns["line"] = [_quoted(line or "") for _, line in places]
    if overview.ids:
        columns["car"] = [_quoted(car) for car in overview.ids]
    else:
        columns["type"] = [_quoted(name) for name in overview.sequence]
    if overview.dates:
        columns["date"] = overview.dates
    yield ", ".join(columns)
    for cells in zip(*columns.values(), strict=True):
        yield ", ".join(cells)


def _quoted(name: str) -> str:
    """A name as a cell of CSV."""
    text = printable(name)
    if re.search('[,;|"]', text):
        return '"' + text.replace('"', '""') + '"'
    return text


def _band(grid: OptionGrid, part: Part, columns: range, margin: int, shades: str) -> Iterator[Text]:
    """The rows of one band: a ruler, the batches, the options and the violations.

    `columns` has the first car of each column.
    """

    def heading(name: str) -> Text:
        return Text(name + " " * (margin - cell_len(name)))

    spans = [slice(start, min(start + columns.step, part.stop)) for start in columns]
    yield Text(" " * margin + _ruler(part, columns), "dim")
    for batches in grid.batches:
        yield heading(label(batches.name)) + _strip(batches, spans)
    for name, held, marked in zip(grid.labels, grid.held, grid.marked, strict=True):
        line = heading(name)
        for span in spans:
            shade = ceil((len(shades) - 1) * sum(held[span]) / len(held[span]))
            if any(marked[span]):
                line.append(shades[shade], "red")
            else:
                line.append(shades[shade], "cyan" if shade else "dim")
        yield line
    marks = "".join("!" if any(grid.broken[span]) else " " for span in spans)
    if "!" in marks:
        yield Text("broken".ljust(margin) + marks, "red")


def _ruler(part: Part, columns: range) -> str:
    """The positions above a band. A last one that would stick out is dropped, unless it is the only one."""
    ticks = "".join(str(start - part.start + 1).ljust(_TICK) for start in columns[::_TICK]).rstrip()
    if len(ticks) > len(columns) and " " in ticks:
        return ticks.rpartition(" ")[0]
    return ticks


def _strip(batches: Batches, spans: Sequence[slice]) -> Text:
    """Each batch in its colour. Without colours it still reads: a bar, then as much of its name as fits."""
    middle_values = [batches.values[(span.start + span.stop) // 2] for span in spans]
    strip = Text()
    for value, (start, stop) in Batches(batches.name, middle_values).runs(0, len(spans)):
        width = stop - start
        bar = "|" if width > 1 else ""
        name = Text(bar + printable(value))
        name.truncate(width, overflow="crop", pad=True)
        colour = batches.colours[value]
        strip.append(name.plain, f"{ink_on(colour)} on {colour}")
    return strip

"""The line in a terminal: the cars by position, and an option-by-position chart."""

import re
from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from satseq.formats.io.text import printable
from satseq.model.colours import ink_on
from satseq.result_data import ResultData
from satseq.views.grid import OptionGrid, grid_of, label
from satseq.views.overview import REPEATS, Batches, Overview, Part

_ROWS = 24
_BANDS = 4
_SHADES = {False: "·░▒▓█", True: ".:+*#"}  # by whether the terminal has ASCII only


def show_line(result: ResultData, with_names: bool = True, console: Console | None = None) -> None:
    console = console or Console(highlight=False)
    overview = Overview.of(result)
    if with_names:
        console.out("\n".join(_listing(overview)) + "\n", highlight=False)
    grid = grid_of(overview, _ROWS)
    margin = max(map(cell_len, (*grid.labels, *(label(each.name) for each in grid.batches), "broken"))) + 1
    width = max(10, console.width - margin)
    bands = max(1, _BANDS // len(overview.parts))
    cars_per_column = -(-max(part.stop - part.start for part in overview.parts) // (width * bands))
    for part in overview.parts:
        if part.name is not None:
            console.print(Text(f"line {printable(part.name)}", "bold"))
        for start in range(part.start, part.stop, width * cars_per_column):
            columns = range(start, min(start + width * cars_per_column, part.stop), cars_per_column)
            for line in _band(grid, part, columns, margin, _SHADES[console.options.ascii_only]):
                console.print(line, no_wrap=True, crop=True)
    notes = [f"each column is {cars_per_column} cars"] * (cars_per_column > 1)
    notes += [f"{grid.hidden} more options are not shown"] * (grid.hidden > 0)
    notes += [REPEATS] * overview.instance.is_ring
    if notes:
        console.print(Text("; ".join(notes), "dim"))


def _listing(overview: Overview) -> Iterator[str]:
    """Aligned CSV, so that a copy of it can be checked."""
    width = len("position")
    lined = bool(overview.instance.lines)
    names, dates = overview.ids or overview.sequence, overview.dates
    yield ", ".join(
        ["position", *["line"] * lined, "car" if overview.ids else "type", *["date"] * bool(dates)]
    )
    for car, (position, line) in enumerate(overview.places()):
        place = [f"{position:>{width}}", *[_quoted(line or "")] * lined]
        yield ", ".join([*place, _quoted(names[car]), *dates[car : car + 1]])


def _quoted(name: str) -> str:
    text = printable(name)
    return '"' + text.replace('"', '""') + '"' if re.search('[,;|"]', text) else text


def _band(grid: OptionGrid, part: Part, columns: range, margin: int, shades: str) -> Iterator[Text]:
    def headed(name: str) -> Text:
        return Text(name + " " * (margin - cell_len(name)))

    spans = [slice(start, min(start + columns.step, part.stop)) for start in columns]
    ticks = "".join(f"{start - part.start + 1:<10}" for start in columns[::10]).rstrip()
    yield Text(
        " " * margin + (ticks if len(ticks) <= len(columns) else ticks.rpartition(" ")[0] or ticks), "dim"
    )
    for batches in grid.batches:
        yield headed(label(batches.name)) + _strip(batches, spans)
    for name, held, marked in zip(grid.labels, grid.held, grid.marked, strict=False):
        line = headed(name)
        for span in spans:
            shade = -(-(len(shades) - 1) * sum(held[span]) // len(held[span]))
            line.append(shades[shade], "red" if any(marked[span]) else "cyan" if shade else "dim")
        yield line
    marks = "".join("!" if any(grid.marked[-1][span]) else " " for span in spans)
    if "!" in marks:
        yield Text("broken".ljust(margin) + marks, "red")


def _strip(batches: Batches, spans: Sequence[slice]) -> Text:
    """Each batch in its colour. Without colours it still reads: a bar, then as much of its name as fits."""
    columns = Batches(batches.name, [batches.values[(span.start + span.stop) // 2] for span in spans])
    strip = Text()
    for value, (start, stop) in columns.runs(0, len(spans)):
        name = Text("|" * (stop - start > 1) + printable(value))
        name.truncate(stop - start, overflow="crop", pad=True)
        strip.append(name.plain, f"{ink_on(batches.colours[value])} on {batches.colours[value]}")
    return strip

"""The line as an option-by-position chart in a terminal."""

from collections.abc import Iterator

from rich.console import Console
from rich.text import Text

from satseq.checking.result import Result
from satseq.formats.io.text import printable
from satseq.views.grid import Grid, grid_of

_ROWS = 24
_BANDS = 4
_SHADES = {False: "·░▒▓█", True: ".:+*#"}  # by whether the terminal has ASCII only


def show_line(result: Result, with_names: bool = True, console: Console | None = None) -> None:
    console = console or Console(highlight=False)
    sequence = result.sequence or []
    if with_names:
        console.print(Text(", ".join(map(printable, result.cars or sequence)) + "\n"))
    grid = grid_of(result.instance, sequence, result.violations or [], _ROWS)
    margin = max(Text(name).cell_len for name in (*grid.labels, "broken")) + 1
    width = max(10, console.width - margin)
    cars_per_column = -(-len(sequence) // (width * _BANDS))
    for start in range(0, len(sequence), width * cars_per_column):
        columns = range(start, min(start + width * cars_per_column, len(sequence)), cars_per_column)
        for line in _band(grid, columns, margin, _SHADES[console.options.ascii_only]):
            console.print(line, no_wrap=True, crop=True)
    notes = [f"each column is {cars_per_column} cars"] * (cars_per_column > 1)
    notes += [f"{grid.hidden} more options are not shown"] * (grid.hidden > 0)
    if notes:
        console.print(Text("; ".join(notes), "dim"))


def _band(grid: Grid, columns: range, margin: int, shades: str) -> Iterator[Text]:
    spans = [slice(start, start + columns.step) for start in columns]
    ticks = "".join(f"{start + 1:<10}" for start in columns[::10]).rstrip()
    yield Text(
        " " * margin + (ticks if len(ticks) <= len(columns) else ticks.rpartition(" ")[0] or ticks), "dim"
    )
    for name, held, marked in zip(grid.labels, grid.held, grid.marked, strict=False):
        line = Text(name)
        line.pad_right(margin - line.cell_len)
        for span in spans:
            shade = -(-(len(shades) - 1) * sum(held[span]) // len(held[span]))
            line.append(shades[shade], "red" if any(marked[span]) else "cyan" if shade else "dim")
        yield line
    marks = "".join("!" if any(grid.marked[-1][span]) else " " for span in spans)
    if "!" in marks:
        yield Text("broken".ljust(margin) + marks, "red")

"""A plan as rows of cells, a row per car."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

from rich.cells import cell_len

from satseq.formats.tables.cells import key_of
from satseq.formats.tables.layout import plan_rows
from satseq.views.overview import Overview
from satseq.views.summary import replanned

if TYPE_CHECKING:
    from satseq.result import Result

Cells = list[str | int]
BROKEN, REPLANNED = "broken rules", "replanned"


def car_rows(overview: Overview) -> list[Cells]:
    """The header, then the cars. With several lines, the line follows the position, which is its own."""
    header, *rows = plan_rows(overview.instance, overview.sequence, overview.ids)
    if overview.instance.lines:
        header.insert(1, unused_name("line", header))
        for row, (position, line) in zip(rows, overview.places(), strict=True):
            row[:1] = [position, line or ""]
    return [header, *rows]


def unused_name(name: str, header: Sequence[str | int]) -> str:
    taken = {key_of(str(each)) for each in header}
    while key_of(name) in taken:
        name = f"plan {name}"
    return name


def remarks(result: "Result", overview: Overview) -> dict[str, list[str]]:
    """The columns that say which cars were replanned and which break rules, if any did."""
    change_of = {car: name for name, cars in replanned(result).items() for car in cars}
    columns = {
        REPLANNED: [change_of.get(car, "") for car in result.cars or ()],
        BROKEN: ["; ".join(overview.blamed.get(car, ())) for car in range(len(overview.sequence))],
    }
    return {name: cells for name, cells in columns.items() if any(cells)}


def column_widths(rows: Sequence[Sequence[object]], widest: int) -> list[int]:
    """In characters."""
    columns = zip_longest(*rows, fillvalue="")
    return [min(widest, max(cell_len(str(cell)) for cell in set(column))) for column in columns]

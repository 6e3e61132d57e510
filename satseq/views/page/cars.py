"""The page's list of cars. It holds every column for the screen, and its style leaves some off the paper."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

from satseq.formats.io.text import printable
from satseq.formats.tables.cells import key_of
from satseq.views.overview import Overview
from satseq.views.page.chart import STRIPS
from satseq.views.rows import BROKEN, REPLANNED, SHEET, CarList, column_widths

_WIDEST = 44  # characters in a column on screen
_UNBROKEN = 24  # a printed column of up to so many characters never wraps
_PORTRAIT = SHEET + 4  # characters across an upright sheet
_LANDSCAPE = 155  # characters across a sheet on its side


def text(value: object) -> str:
    """A user's text as HTML. Control characters, and those that set its direction, are spelled out."""
    return html.escape(printable(str(value)))


def table_head(names: Iterable[object]) -> str:
    return "<thead><tr>" + "".join(f"<th>{text(name)}</th>" for name in names) + "</tr></thead>"


class CarTable:
    """A `CarList` in the three forms that the page needs: markup, style, and data for the scripts."""

    def __init__(self, cars: CarList, overview: Overview) -> None:
        self._cars = cars
        self._shown = {name: [*map(str, cells)] for name, cells in cars.columns.items()}
        self._batches = {key_of(batches.name): batches for batches in overview.batches[:STRIPS]}

    def data(self) -> dict[str, Any]:
        """What the scripts need. `changes` has, for each car, r (resequenced), a (added) or a space."""
        changes = None
        if heading := self._cars.remarks.get(REPLANNED):
            changes = "".join(change[:1] or " " for change in self._shown[heading])
        rows = [list(self._shown), *zip(*self._shown.values(), strict=True)]
        return {
            "nameColumn": list(self._shown).index(self._cars.name),
            "widths": column_widths(rows, _WIDEST),
            "changes": changes,
        }

    def style(self) -> str:
        """The CSS for the swatches' colours and for the fit on paper.

        The page's security policy allows no colours in attributes.
        """
        colours = sorted(
            {colour for batches in self._batches.values() for colour in batches.colours.values()}
        )
        rules = [f".c{colour[1:]} {{ background: {colour}; }}" for colour in colours]
        cars = self._cars
        across = cars.across(cars.printed)
        if across > _PORTRAIT:
            rules.append("@page { size: landscape; }")
        rules.append(f"#printed tr > :nth-child(n + {len(cars.printed) + 1}) {{ display: none; }}")
        for at, name in enumerate(cars.printed, 1):
            is_short = cars.printed_width(name) <= _UNBROKEN and name != cars.remarks.get(BROKEN)
            if is_short and (across <= _LANDSCAPE or name in (*cars.lead, cars.name)):
                rules.append(f"#printed td:nth-child({at}) {{ white-space: nowrap; }}")
        if across <= _LANDSCAPE:
            rules.append("#printed th { overflow-wrap: normal; }")
        return "\n".join(rules)

    def markup(self) -> str:
        columns = [self._column(heading, cells) for heading, cells in self._shown.items()]
        rows = "".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True))
        return f"{table_head(self._shown)}<tbody>{rows}</tbody>"

    def _column(self, heading: str, cells: Sequence[str]) -> list[str]:
        """The markup of one column's cells."""
        texts = {cell: text(cell) for cell in set(cells)}
        if heading == self._cars.remarks.get(BROKEN):
            return [f'<td class="broken">{texts[cell]}</td>' for cell in cells]
        if heading == self._cars.remarks.get(REPLANNED):
            return [f'<td class="{cell}">{cell}</td>' for cell in cells]
        if batches := self._batches.get(key_of(heading)):
            return [
                f'<td><i class="swatch c{batches.colours[value][1:]}"></i>{texts[cell]}</td>'
                for cell, value in zip(cells, batches.values, strict=True)
            ]
        return [f"<td>{texts[cell]}</td>" for cell in cells]

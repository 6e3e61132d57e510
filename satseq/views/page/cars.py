"""The page's list of cars: the plan's columns, with each car's name in front and its options in one cell."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from satseq.formats.tables.cells import key_of
from satseq.model.instance import Instance
from satseq.views.overview import Overview
from satseq.views.page.chart import STRIPS
from satseq.views.page.markup import table_head, text
from satseq.views.rows import BROKEN, car_rows, column_widths, remarks, unused_name

if TYPE_CHECKING:
    from satseq.result import Result

_WIDEST, _UNBROKEN = 44, 20  # characters in a column
_PORTRAIT, _LANDSCAPE = 115, 170  # and across a printed page


class CarTable:
    """The plan's columns, with each car's name in front and its options in one cell."""

    def __init__(self, result: "Result", overview: Overview) -> None:
        header, *rows = car_rows(overview)
        columns = {str(name): [str(row[at]) for row in rows] for at, name in enumerate(header)}
        self.name_column = 2 if result.instance.lines else 1
        names = [name.strip() for name in result.cars or overview.sequence]
        lead, rest = [*columns][: self.name_column], [*columns][self.name_column :]
        naming = [name for name in rest if [*map(str.strip, columns[name])] == names]
        if result.cars and _types_only_list_options(result.instance):
            rest = [name for name in rest if name != "type"]
        options = set(map(key_of, result.instance.options))
        shown = {name: columns[name] for name in lead}
        shown[naming[-1] if naming else unused_name("car", header)] = names
        shown |= {name: columns[name] for name in rest if name not in naming and key_of(name) not in options}
        if options:
            shown[unused_name("options", header)] = [", ".join(car.options) for car in overview.types]
        self.remarks = remarks(result, overview)
        self._classes = {unused_name(name, header): name for name in self.remarks}
        shown |= {heading: self.remarks[name] for heading, name in self._classes.items()}
        self._shown = shown
        self.widths = column_widths([[*shown], *zip(*shown.values(), strict=True)], _WIDEST)
        self._batches = {key_of(each.name): each for each in overview.batches[:STRIPS]}

    def style(self) -> str:
        """The swatches' colours, which the page's policy keeps out of attributes, and the fit on paper."""
        colours = sorted({colour for each in self._batches.values() for colour in each.colours.values()})
        rules = [f".c{colour[1:]} {{ background: {colour}; }}" for colour in colours]
        across = sum(min(width, _UNBROKEN) + 2 for width in self.widths)
        rules += ["@page { size: landscape; }"] * (across > _PORTRAIT)
        short = [at for at, width in enumerate(self.widths, 1) if width <= _UNBROKEN]
        for at in short if across <= _LANDSCAPE else short[: self.name_column + 1]:
            rules.append(f"#printed tr > :nth-child({at}) {{ white-space: nowrap; }}")
        return "\n".join(rules)

    def markup(self) -> str:
        columns = [self._column(heading, cells) for heading, cells in self._shown.items()]
        rows = "".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True))
        return f"{table_head(self._shown)}<tbody>{rows}</tbody>"

    def _column(self, heading: str, cells: Sequence[str]) -> list[str]:
        texts = {cell: text(cell) for cell in set(cells)}
        if remark := self._classes.get(heading):
            return [
                f'<td class="{"broken" if remark == BROKEN else cell}">{texts[cell]}</td>' for cell in cells
            ]
        if batches := self._batches.get(key_of(heading)):
            return [
                f'<td><i class="swatch c{batches.colours[value][1:]}"></i>{texts[cell]}</td>'
                for cell, value in zip(cells, batches.values, strict=True)
            ]
        return [f"<td>{texts[cell]}</td>" for cell in cells]


def _types_only_list_options(instance: Instance) -> bool:
    """As the names do that a reader makes up. They would only repeat the other columns."""
    own_column = any("type" in each.columns for group in (instance.types, instance.cars) for each in group)
    listed = [option in each.name for each in instance.types for option in each.options]
    return not own_column and any(listed) and all(listed)

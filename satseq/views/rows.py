"""A plan as a table, a row per car: every column for programs, and the planner's own for people."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from satseq.errors import InputError, brief, unknown
from satseq.formats.tables.cells import key_of
from satseq.formats.tables.layout import plan_rows
from satseq.model.instance import Instance
from satseq.result_data import ResultData
from satseq.views.overview import Overview
from satseq.views.summary import replanned

Cells = list[str | int]
BROKEN = "broken rules"
REPLANNED = "replanned"
SHEET = 110  # characters across an upright sheet of paper
_WIDEST_PRINTED = 30  # characters, beyond which a printed cell may wrap
_WIDEST_REMARK = 12  # the same for a remark, which few cars have
_PADDING = 2  # characters between printed columns


def car_rows(overview: Overview) -> list[Cells]:
    """A CSV plan: the header, then the cars. With several lines, each counts its own positions."""
    header, *rows = plan_rows(overview.instance, overview.sequence, overview.ids)
    if overview.instance.lines:
        header.insert(1, unused_name("line", header))
        for row, (position, line) in zip(rows, overview.places(), strict=True):
            row[:1] = [position, line or ""]
    if overview.dates:
        header.append(unused_name("date", header))
        for row, date in zip(rows, overview.dates, strict=True):
            row.append(date)
    return [header, *rows]


def unused_name(name: str, header: Sequence[str | int]) -> str:
    """The heading for a column that the plan adds, changed if the header has it already."""
    taken = {key_of(str(heading)) for heading in header}
    while key_of(name) in taken:
        name = f"plan {name}"
    return name


def chosen_columns(instance: Instance, names: Sequence[str]) -> list[str]:
    """The columns that were asked for, spelled as in the plan."""
    if isinstance(names, str) or not isinstance(names, Sequence):
        raise InputError(f"expected a list of column names, found {brief(names)}", "columns")
    known: dict[str, str] = {}
    for name in dict.fromkeys(_column_names(instance)):
        known.setdefault(key_of(name), name)
    for name in names:
        if not isinstance(name, str) or key_of(name) not in known:
            raise InputError(unknown("column", name, known.values()), "columns")
    return [known[key_of(name)] for name in names]


def _column_names(instance: Instance) -> Iterator[str]:
    """The name of every column that a plan can have, with repeats."""
    for car in instance.cars:
        yield from car.columns
    for car_type in instance.types:
        yield from car_type.columns
    for car_type in instance.types:
        yield from car_type.attributes
    yield from instance.options
    yield from ("position", "type")
    if instance.cars:
        yield "id"
    if instance.lines:
        yield "line"
    if instance.origin.days:
        yield "date"


class CarList:
    """The plan's columns as people read them, in the page and the workbook.

    Columns that satseq added when it read the table are left out, unless one names the cars. With
    `join_options`, an order that is not from a table has one column for all its options.

    Attributes:
        lead: The headings of the columns that say where a car stands: position, and any line and date.
        name: The heading of the column that names the cars.
        remarks: The headings of the columns BROKEN and REPLANNED, as far as any car has such a remark.
        printed: The headings that go on paper: the lead, the chosen columns and the remarks.
        columns: The cells under each heading, with the printed columns first.
    """

    def __init__(
        self, result: ResultData, overview: Overview, chosen: Sequence[str] | None, *, join_options: bool
    ) -> None:
        instance = result.instance
        header, *rows = car_rows(overview)
        self._cells = {str(name): [row[at] for row in rows] for at, name in enumerate(header)}
        headings = list(self._cells)
        self.lead = headings[:2] if instance.lines else headings[:1]
        if overview.dates:
            self.lead.append(headings[-1])
        rest = [name for name in headings if name not in self.lead]

        labels = [label.strip() for label in result.cars or overview.sequence]
        naming = [name for name in rest if [str(cell).strip() for cell in self._cells[name]] == labels]
        self.name = naming[-1] if naming else unused_name("car", header)
        self._cells.setdefault(self.name, [*labels])
        rest = [name for name in rest if name != self.name and not _is_made_up(name, instance, naming)]

        if join_options and instance.options and not instance.origin.columns:
            options = set(map(key_of, instance.options))
            joined = unused_name("options", header)
            self._cells[joined] = [", ".join(car.options) for car in overview.types]
            rest = [name for name in rest if key_of(name) not in options] + [joined]

        self.remarks: dict[str, str] = {}
        for remark, cells in _remarks(result, overview).items():
            heading = unused_name(remark, header)
            self.remarks[remark] = heading
            self._cells[heading] = [*cells]

        printed = self._printed_columns(overview, chosen, rest)
        self.printed = list(dict.fromkeys([*self.lead, *printed, *self.remarks.values()]))
        self.columns = {name: self._cells[name] for name in (*self.printed, self.name, *rest)}

    def add_type(self) -> None:
        """Keep the column `type`, which programs read, even if it is made up. It is not printed."""
        if "type" in self._cells:
            self.columns.setdefault("type", self._cells["type"])

    def printed_width(self, name: str) -> int:
        """A column's width on paper, in characters. Its heading may wrap between the words."""
        widest = _WIDEST_REMARK if name in self.remarks.values() else _WIDEST_PRINTED
        texts = {"", *name.split(), *self._cells[name]}
        return column_widths([[text] for text in texts], widest)[0]

    def across(self, names: Sequence[str]) -> int:
        """The width of these columns side by side on paper, in characters."""
        return sum(self.printed_width(name) + _PADDING for name in names)

    def _printed_columns(
        self, overview: Overview, chosen: Sequence[str] | None, rest: Sequence[str]
    ) -> list[str]:
        """What is printed between the lead and the remarks: the user's choice, the profile's, or a few."""
        instance = overview.instance
        chosen = instance.origin.printed if chosen is None else chosen_columns(instance, chosen)
        if not chosen:
            return self._few_columns(overview, rest)
        printed = []
        for name in chosen:
            if name in self._cells:
                printed.append(name)
            elif name == "id":
                printed.append(self.name)
        return printed

    def _few_columns(self, overview: Overview, rest: Sequence[str]) -> list[str]:
        """The cars' names, and then all the other columns or as many telling ones as fit on the sheet."""
        room = SHEET - self.across([*self.lead, self.name, *self.remarks.values()])
        if len(rest) < SHEET and self.across(rest) <= room:  # the first test spares measuring a huge table
            # A made-up type name only repeats the other columns.
            repeats = not overview.ids and _is_made_up(self.name, overview.instance, ())
            return [*rest] if repeats else [self.name, *rest]
        heading_of = {key_of(name): name for name in rest}
        taken = set()
        for key in dict.fromkeys(map(key_of, self._telling(overview, rest))):
            name = heading_of.get(key)
            if name and room > _PADDING and (width := self.across([name])) <= room:
                room -= width
                taken.add(name)
        return [self.name, *(name for name in rest if name in taken)]

    def _telling(self, overview: Overview, rest: Sequence[str]) -> Iterator[str]:
        """The columns that tell most, in order: a second identifier, colour, model, and what rules read."""
        origin = overview.instance.origin
        identifiers = [name for name in rest if len(set(self._cells[name])) == len(overview.sequence)]
        yield from identifiers[:1]
        if overview.batches:
            yield overview.batches[0].name
        if model := origin.column_of_kind("type"):
            yield model
        else:
            yield from [name for name in rest if name not in identifiers][:1]
        yield "options"
        for rule in overview.instance.rules:
            for name in (*rule.option_names(), *rule.attribute_names()):
                # An option that is a code in a column is shown by that column.
                yield origin.codes[name][0] if name in origin.codes else name


def _is_made_up(name: str, instance: Instance, naming: Sequence[str]) -> bool:
    """Whether a column is satseq's and not the planner's. `naming` are those that only name the cars."""
    if instance.origin.columns:
        return name not in instance.origin.columns
    return name == "type" and (name in naming or _types_only_list_options(instance))


def _types_only_list_options(instance: Instance) -> bool:
    """Whether the type names just list their options, as those do that a reader of tables makes up.

    This recognises them also in an order that was saved as JSON, and so has lost its origin.
    """
    if not instance.cars:
        return False
    if any("type" in car_type.columns for car_type in instance.types):
        return False
    if any("type" in car.columns for car in instance.cars):
        return False
    is_listed = [option in car_type.name for car_type in instance.types for option in car_type.options]
    return bool(is_listed) and all(is_listed)


def _remarks(result: ResultData, overview: Overview) -> dict[str, list[str]]:
    """The columns that say which cars were replanned and which break rules, if any did."""
    change_of = {car: name for name, cars in replanned(result).items() for car in cars}
    columns = {
        REPLANNED: [change_of.get(car, "") for car in result.cars or ()],
        BROKEN: ["; ".join(overview.blamed.get(car, ())) for car in range(len(overview.sequence))],
    }
    return {name: cells for name, cells in columns.items() if any(cells)}


def column_widths(rows: Sequence[Sequence[object]], widest: int) -> list[int]:
    """The width of each column's longest cell in characters, but at most `widest`."""
    from rich.cells import cell_len

    columns = zip_longest(*rows, fillvalue="")
    return [min(widest, max(cell_len(str(cell)) for cell in set(column))) for column in columns]

"""A plan as a table, a row per car: every column for programs, and the planner's own for people."""

from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest

from satseq.errors import InputError, brief, unknown
from satseq.formats.tables.cells import key_of
from satseq.formats.tables.layout import plan_rows
from satseq.model.instance import Instance
from satseq.result_data import ResultData
from satseq.views.overview import Overview
from satseq.views.summary import replanned

Cells = list[str | int]
BROKEN, REPLANNED = "broken rules", "replanned"
SHEET = 110  # characters across an upright sheet of paper
_WIDEST_PRINTED, _WIDEST_REMARK = 30, 12  # characters, beyond which a printed cell may wrap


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
    taken = {key_of(str(each)) for each in header}
    while key_of(name) in taken:
        name = f"plan {name}"
    return name


def chosen_columns(instance: Instance, names: Sequence[str]) -> list[str]:
    """The columns that were asked for, spelled as in the plan."""
    if isinstance(names, str) or not isinstance(names, Sequence):
        raise InputError(f"expected a list of column names, found {brief(names)}", "columns")
    own = (name for group in (instance.cars, instance.types) for each in group for name in each.columns)
    attributes = chain.from_iterable(each.attributes for each in instance.types)
    added = ["position", "type", *["id"] * bool(instance.cars), *["line"] * bool(instance.lines)]
    added += ["date"] * bool(instance.origin.days)
    known: dict[str, str] = {}
    for name in dict.fromkeys(chain(own, attributes, instance.options, added)):
        known.setdefault(key_of(name), name)
    for name in names:
        if not isinstance(name, str) or key_of(name) not in known:
            raise InputError(unknown("column", name, known.values()), "columns")
    return [known[key_of(name)] for name in names]


class CarList:
    """The plan's columns as people read them, in the page and the workbook.

    The `lead` says where a car stands. With it, the chosen columns and the remarks are `printed`; the other
    columns follow. Those that a reader of tables made up are left out, unless one names the cars.
    """

    def __init__(
        self, result: ResultData, overview: Overview, chosen: Sequence[str] | None, *, join_options: bool
    ) -> None:
        instance = result.instance
        header, *rows = car_rows(overview)
        every = {str(name): [row[at] for row in rows] for at, name in enumerate(header)}
        self.lead = [*[*every][: 1 + bool(instance.lines)], *[*every][-1:] * bool(overview.dates)]
        labels = [label.strip() for label in result.cars or overview.sequence]
        rest = [name for name in every if name not in self.lead]
        naming = [name for name in rest if [str(cell).strip() for cell in every[name]] == labels]
        self.name = naming[-1] if naming else unused_name("car", header)
        every.setdefault(self.name, [*labels])
        rest = [name for name in rest if name != self.name and not _is_made_up(name, instance, naming)]
        if join_options and instance.options and not instance.origin.columns:
            options = set(map(key_of, instance.options))
            rest = [*(name for name in rest if key_of(name) not in options), unused_name("options", header)]
            every[rest[-1]] = [", ".join(car.options) for car in overview.types]
        self.remarks: dict[str, str] = {}  # BROKEN and REPLANNED, with their headings
        for remark, cells in _remarks(result, overview).items():
            self.remarks[remark] = unused_name(remark, header)
            every[self.remarks[remark]] = [*cells]
        self._cells = every
        chosen = instance.origin.printed if chosen is None else chosen_columns(instance, chosen)
        if chosen:
            printed = [self.name if name == "id" and name not in every else name for name in chosen]
        else:
            printed = self._few_columns(overview, rest)
        printed = [name for name in printed if name in every]
        self.printed = list(dict.fromkeys([*self.lead, *printed, *self.remarks.values()]))
        self.columns = {name: every[name] for name in (*self.printed, self.name, *rest)}

    def add_type(self) -> None:
        """Keep the column `type`, which programs read, even if it is made up. It is not printed."""
        if "type" in self._cells:
            self.columns.setdefault("type", self._cells["type"])

    def printed_width(self, name: str) -> int:
        """In characters. A heading may wrap between its words."""
        widest = _WIDEST_REMARK if name in self.remarks.values() else _WIDEST_PRINTED
        return column_widths([[cell] for cell in {"", *name.split(), *self._cells[name]}], widest)[0]

    def across(self, names: Sequence[str]) -> int:
        return sum(self.printed_width(name) + 2 for name in names)

    def _few_columns(self, overview: Overview, rest: Sequence[str]) -> list[str]:
        """The cars' names, and then all the other columns or as many telling ones as fit on the sheet."""
        room = SHEET - self.across([*self.lead, self.name, *self.remarks.values()])
        if len(rest) < SHEET and self.across(rest) <= room:
            # A made-up type name only repeats the other columns.
            repeats = not overview.ids and _is_made_up(self.name, overview.instance, ())
            return [*rest] if repeats else [self.name, *rest]
        spelled = {key_of(name): name for name in rest}
        taken = set()
        for name in filter(None, dict.fromkeys(map(spelled.get, map(key_of, self._telling(overview, rest))))):
            if room > 2 and (width := self.across([name])) <= room:
                room -= width
                taken.add(name)
        return [self.name, *(name for name in rest if name in taken)]

    def _telling(self, overview: Overview, rest: Sequence[str]) -> Iterator[str]:
        """Most telling first: a second identifier, the colour, the model, and what the rules read."""
        origin = overview.instance.origin
        distinct = [name for name in rest if len(set(self._cells[name])) == len(overview.sequence)]
        yield from distinct[:1]
        yield from (each.name for each in overview.batches[:1])
        model = origin.column_of_kind("type")
        yield from [model] if model else [name for name in rest if name not in distinct][:1]
        yield "options"
        for rule in overview.instance.rules:
            for name in (*rule.option_names(), *rule.attribute_names()):
                yield origin.codes.get(name, (name,))[0]


def _is_made_up(name: str, instance: Instance, naming: Sequence[str]) -> bool:
    if instance.origin.columns:
        return name not in instance.origin.columns
    return name == "type" and (name in naming or _types_only_list_options(instance))


def _types_only_list_options(instance: Instance) -> bool:
    """As the names do that a reader of tables makes up, also once the order is saved as JSON."""
    own_column = any("type" in each.columns for group in (instance.types, instance.cars) for each in group)
    listed = [option in each.name for each in instance.types for option in each.options]
    return bool(instance.cars) and not own_column and any(listed) and all(listed)


def _remarks(result: ResultData, overview: Overview) -> dict[str, list[str]]:
    """The columns that say which cars were replanned and which break rules, if any did."""
    change_of = {car: name for name, cars in replanned(result).items() for car in cars}
    columns = {
        REPLANNED: [change_of.get(car, "") for car in result.cars or ()],
        BROKEN: ["; ".join(overview.blamed.get(car, ())) for car in range(len(overview.sequence))],
    }
    return {name: cells for name, cells in columns.items() if any(cells)}


def column_widths(rows: Sequence[Sequence[object]], widest: int) -> list[int]:
    """In characters."""
    from rich.cells import cell_len

    columns = zip_longest(*rows, fillvalue="")
    return [min(widest, max(cell_len(str(cell)) for cell in set(column))) for column in columns]

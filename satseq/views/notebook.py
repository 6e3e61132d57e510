"""A checked result as a notebook's table."""

from collections.abc import Iterable
from html import escape

from satseq.model.colours import ink_on
from satseq.result_data import ResultData, cost_units
from satseq.views.evenness import greatest_drift
from satseq.views.overview import Batches, Overview, Part

# The most that the table shows of each thing, so that it stays small enough for a cell.
_CARS = 40
_OPTIONS = 24
_BATCHES = 3
_LINES = 8


def _cells(cells: Iterable[object], tag: str = "td") -> str:
    return "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells)


def _painted(batches: Batches, car: int) -> str:
    """The cell of a car's value, in that value's colour."""
    colour = batches.colours[batches.values[car]]
    return f'<td style="background: {colour}; color: {ink_on(colour)}">{escape(batches.values[car])}</td>'


def result_html(result: ResultData) -> str:
    """A table of the result's main figures, and below it one of the first cars."""
    facts = {key: value for key, value in result.to_dict().items() if _is_shown(key, value)}
    facts |= _costs(result)
    if result.sequence and result.instance.options:
        facts["cars ahead or behind"] = round(greatest_drift(result.instance, result.sequence), 1)
    html = f"<table><tr>{_cells(facts, 'th')}</tr><tr>{_cells(facts.values())}</tr></table>"
    if result.sequence:
        html += _first_cars(Overview.of(result))
    return html


def _costs(result: ResultData) -> dict[str, str]:
    """The cost and the lower bound in the rules' own units, under their keys in JSON."""
    units = cost_units(result)
    costs = {}
    if result.costs is not None:
        costs["cost"] = units.explained(result.costs)
    if result.lower_bounds is not None:
        costs["lower_bound"] = units.with_total(result.lower_bounds)
    return costs


def _is_shown(key: str, value: object) -> bool:
    """Whether an entry of the result's JSON is short and plain enough for the main figures."""
    if key in ("format", "levelness"):
        return False
    return not isinstance(value, list | dict | None)


def _first_cars(overview: Overview) -> str:
    """A table of the first cars of each line. Options with violations are the last to be left out."""
    parts = overview.parts[:_LINES]
    shown = [(part, car) for part in parts for car in range(part.start, part.stop)[: _CARS // len(parts)]]
    names = _naming_columns(overview, shown)
    subjects = overview.leading_subjects(_OPTIONS)
    attributes = overview.batches[:_BATCHES]
    header = [*names, *(batches.name for batches in attributes), *subjects, "broken"]
    rows = [f"<tr>{_cells(header, 'th')}</tr>"]
    for row, (_, car) in enumerate(shown):
        is_broken = car in overview.blamed
        cells = _cells(column[row] for column in names.values())
        cells += "".join(_painted(batches, car) for batches in attributes)
        cells += _cells("●" if overview.held(subject)[car] else "" for subject in subjects)
        cells += _cells(["!" if is_broken else ""])
        style = ' style="color: #c0392b"' if is_broken else ""
        rows.append(f"<tr{style}>{cells}</tr>")
    html = f"<table>{''.join(rows)}</table>"
    if left_out := len(overview.sequence) - len(shown):
        html += f"<p>and {left_out} more cars</p>"
    return html


def _naming_columns(overview: Overview, shown: list[tuple[Part, int]]) -> dict[str, list[object]]:
    """The columns that say where each car stands and which it is, by their headings."""
    columns: dict[str, list[object]] = {"position": [car - part.start + 1 for part, car in shown]}
    if overview.instance.lines:
        columns["line"] = [part.name for part, _ in shown]
    if overview.ids:
        columns["car"] = [overview.ids[car] for _, car in shown]
    has_made_up_types = overview.ids and overview.instance.origin.columns  # by the reader of a table
    if not has_made_up_types:
        columns["type"] = [overview.sequence[car] for _, car in shown]
    return columns

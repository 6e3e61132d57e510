"""A checked result as a notebook's table."""

from collections.abc import Iterable
from html import escape

from satseq.model.colours import ink_on
from satseq.result_data import ResultData
from satseq.views.evenness import greatest_drift
from satseq.views.overview import Batches, Overview

_CARS = 40
_OPTIONS = 24
_BATCHES = 3
_LINES = 8


def _cells(cells: Iterable[object], tag: str = "td") -> str:
    return "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells)


def _painted(batches: Batches, car: int) -> str:
    colour = batches.colours[batches.values[car]]
    return f'<td style="background: {colour}; color: {ink_on(colour)}">{escape(batches.values[car])}</td>'


def result_html(result: ResultData) -> str:
    facts = {
        key: value
        for key, value in result.to_dict().items()
        if key == "costs" or not (key in ("format", "levelness") or isinstance(value, list | dict | None))
    }
    if result.sequence and result.instance.options:
        facts["cars ahead or behind"] = round(greatest_drift(result.instance, result.sequence), 1)
    table = f"<table><tr>{_cells(facts, 'th')}</tr><tr>{_cells(facts.values())}</tr></table>"
    return table + _first_cars(Overview.of(result)) if result.sequence else table


def _first_cars(overview: Overview) -> str:
    """The first cars of each line. With many options, those with violations are shown first."""
    instance, sequence, cars = overview.instance, overview.sequence, overview.ids
    typed = not (cars and instance.origin.columns)  # a table's cars have types that its reader made up
    subjects, batches = overview.leading_subjects(_OPTIONS), overview.batches[:_BATCHES]
    lead = ["position", *["line"] * bool(instance.lines), *["car"] * bool(cars), *["type"] * typed]
    rows = [f"<tr>{_cells([*lead, *(each.name for each in batches), *subjects, 'broken'], 'th')}</tr>"]
    parts = overview.parts[:_LINES]
    for part in parts:
        for position, car in enumerate(range(part.start, part.stop)[: _CARS // len(parts)], 1):
            broken = car in overview.blamed
            names = [position, *filter(None, [part.name]), *(cars or ())[car : car + 1]]
            names += [sequence[car]] * typed
            marks = [*("●" * overview.held(subject)[car] for subject in subjects), "!" * broken]
            cells = _cells(names) + "".join(_painted(each, car) for each in batches) + _cells(marks)
            style = ' style="color: #c0392b"' * broken
            rows.append(f"<tr{style}>{cells}</tr>")
    left = len(sequence) - len(rows) + 1
    return f"<table>{''.join(rows)}</table>" + f"<p>and {left} more cars</p>" * (left > 0)

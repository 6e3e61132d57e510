"""A result as an HTML table."""

from collections.abc import Iterable
from html import escape

from satseq.pictures.grid import grid_of
from satseq.result import Result

_CARS = 40
_OPTIONS = 24


def _row(cells: Iterable[object], tag: str = "td", style: str = "") -> str:
    return f"<tr{style}>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"


def result_html(result: Result) -> str:
    facts = {key: value for key, value in result.to_dict().items() if value is not None and key != "format"}
    facts = {key: value for key, value in facts.items() if key == "costs" or not isinstance(value, list)}
    summary = f"<table>{_row(facts, 'th')}{_row(facts.values())}</table>"
    if not result.sequence:
        return summary
    grid = grid_of(result.instance, result.sequence, result.violations or [], _OPTIONS)
    rows = [_row(["position", *["car"] * bool(result.cars), "type", *grid.labels, "broken"], "th")]
    for place, name in enumerate(result.sequence[:_CARS]):
        broken = grid.marked[-1][place]
        car = [result.cars[place]] if result.cars else []
        cells = [place + 1, *car, name, *("●" * held[place] for held in grid.held), "!" * broken]
        rows.append(_row(cells, style=' style="color: #c0392b"' * broken))
    more = f"<p>and {len(result.sequence) - _CARS} more cars</p>" * (len(result.sequence) > _CARS)
    return f"{summary}<table>{''.join(rows)}</table>{more}"

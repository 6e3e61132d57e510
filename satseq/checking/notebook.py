"""A checked result as a notebook's table."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from satseq.checking.sequences import Violation
from satseq.model.instance import Instance

_CARS = 40
_OPTIONS = 24


def _row(cells: Iterable[object], tag: str = "td", style: str = "") -> str:
    return f"<tr{style}>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"


def facts_html(document: Mapping[str, object]) -> str:
    facts = {key: value for key, value in document.items() if value is not None and key != "format"}
    facts = {
        key: value for key, value in facts.items() if key == "costs" or not isinstance(value, list | dict)
    }
    return f"<table>{_row(facts, 'th')}{_row(facts.values())}</table>"


def line_html(
    instance: Instance, sequence: Sequence[str], cars: Sequence[str] | None, violations: Sequence[Violation]
) -> str:
    """The first cars. With many options, those with violations are shown first."""
    troubled = {name for found in violations for name in instance.rules[found.rule].option_names()}
    shown = set(sorted(instance.options, key=lambda option: option not in troubled)[:_OPTIONS])
    options = [option for option in instance.options if option in shown]
    rows = [_row(["position", *["car"] * bool(cars), "type", *options, "broken"], "th")]
    for position, name in enumerate(sequence[:_CARS], 1):
        broken = any(found.positions[0] <= position <= found.positions[1] for found in violations)
        marks = ("●" * (option in instance.type_named[name].options) for option in options)
        cells = [position, *(cars or ())[position - 1 : position], name, *marks, "!" * broken]
        rows.append(_row(cells, style=' style="color: #c0392b"' * broken))
    more = f"<p>and {len(sequence) - _CARS} more cars</p>" * (len(sequence) > _CARS)
    return f"<table>{''.join(rows)}</table>{more}"

"""The page's markup. All that is printed stands in it, so that it also reads without scripts."""

import base64
import hashlib
import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from string import Template

from satseq.errors import counted
from satseq.result_data import ResultData
from satseq.views.overview import Overview
from satseq.views.page.cars import CarTable, table_head, text
from satseq.views.page.chart import Chart
from satseq.views.page.violations import violation_data
from satseq.views.rows import CarList
from satseq.views.summary import RuleCost, facts, replanned, rule_costs, verdict

_SCRIPTS = ("basics", "viewport", "painter", "tracks", "stations", "chart", "lists", "main")
_RULES_LISTED = 500
_LINE_BUTTONS = 8


def page_bytes(result: ResultData, title: str, columns: Sequence[str] | None) -> bytes:
    overview = Overview.of(result)
    costs = rule_costs(overview)
    chart = Chart(overview, costs)
    cars = CarTable(CarList(result, overview, columns, join_options=True), overview)
    data = chart.data() | violation_data(overview) | cars.data()
    style = _asset("page.css") + cars.style()
    script = "".join(_asset(f"{name}.js") for name in _SCRIPTS)
    script = f'"use strict";\n{script}' * bool(overview.sequence)
    mood, reason = verdict(overview)
    page = Template(_asset("page.html")).substitute(
        policy=f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "base-uri 'none'; form-action 'none'",
        title=text(title),
        mood=mood,
        verdict=reason,
        facts="".join(_fact(name, value) for name, value in facts(result, overview).items()),
        lines="".join(
            f'<button type="button" data-line="{at}"><bdi>{text(part.name)}</bdi></button>'
            for at, part in enumerate(overview.parts[:_LINE_BUTTONS])
            if part.name is not None
        ),
        hidden=f"· not drawn: {counted(chart.hidden, 'more station')}" * (chart.hidden > 0),
        helper=", or a helper's work" * any(station.get("helped", False) for station in chart.stations),
        rules=_rule_table(costs),
        filters=_filters(costs),
        replanned=_replanned(replanned(result)),
        cars=cars.markup(),
        style=style,
        script=script,
        # With no "<" in it, the data can neither close its element nor open a comment.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )
    return page.encode(errors="replace")


def _asset(name: str) -> str:
    return files("satseq.views.page").joinpath(name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _fact(name: str, value: int | float | str) -> str:
    shown = value if isinstance(value, str) else f"{value:,}"
    return f"<div><dt>{text(name)}</dt><dd>{text(shown)}</dd></div>"


def _rule_table(costs: Sequence[RuleCost]) -> str:
    listed = sorted(costs, key=lambda rule: (not rule.cost, not rule.hard, rule.priority, -rule.cost))
    highest = max((rule.cost for rule in costs), default=0) or 1
    rows = [
        f'<tr data-rule="{rule.index}"><td><button type="button">{text(rule.name or rule.wording)}</button>'
        + f'<span class="quiet">{text(rule.wording)}</span>' * bool(rule.name)
        + "</td>"
        f"<td>{'hard' if rule.hard else 'soft'}</td><td>{rule.priority}</td>"
        f'<td class="{"broken" * rule.broken}">{rule.state}</td>'
        f'<td>{rule.cost:,}<meter value="{rule.cost / highest:.3f}" aria-hidden="true"></meter></td></tr>'
        for rule in listed[:_RULES_LISTED]
    ]
    total = "In all" + f", with {counted(len(costs) - len(rows), 'more rule')}" * (len(costs) > len(rows))
    foot = f"<tfoot><tr><td>{total}<td><td><td><td>{sum(rule.cost for rule in costs):,}</tfoot>"
    return f"{table_head(['Rule', 'Kind', 'Priority', 'State', 'Cost'])}<tbody>{''.join(rows)}</tbody>{foot}"


def _filters(costs: Sequence[RuleCost]) -> str:
    choices = {"": f"All broken rules ({sum(rule.violations for rule in costs if rule.broken):,})"}
    choices |= {str(rule.index): f"{rule.title} ({rule.violations:,})" for rule in costs if rule.violations}
    return "".join(f'<option value="{value}">{text(words)}</option>' for value, words in choices.items())


def _replanned(changes: Mapping[str, Sequence[str]]) -> str:
    if not changes:
        return ""
    counts = ", ".join(f"{len(cars):,} {name}" for name, cars in changes.items())
    dropped = ", ".join(f"<bdi>{text(car)}</bdi>" for car in changes.get("dropped", ()))
    step = '<button type="button" class="screen" data-key="m">Next changed car <kbd>m</kbd></button>'
    return (
        f'<section class="card replanned"><h2>Since the last plan</h2><p>{counts}</p>'
        + step * bool(changes.get("resequenced") or changes.get("added"))
        + f'<p class="quiet">Dropped: {dropped}</p>' * bool(dropped)
        + "</section>"
    )

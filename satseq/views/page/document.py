"""The page's markup. All that is printed stands in it, so that it also reads without scripts."""

import base64
import hashlib
import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from string import Template

from satseq.checking.units import in_points
from satseq.errors import counted
from satseq.result_data import ResultData
from satseq.views.overview import Overview
from satseq.views.page.cars import CarTable, table_head, text
from satseq.views.page.chart import Chart
from satseq.views.page.violations import violation_data
from satseq.views.rows import CarList
from satseq.views.summary import RuleCost, by_priority, facts, key_to_points, replanned, rule_costs, verdict

# They become one script, in this order.
_SCRIPTS = ("basics", "viewport", "painter", "tracks", "stations", "chart", "lists", "main")
_RULES_LISTED = 500  # rows in the table of costs; the other rules are only summed up
_LINE_BUTTONS = 8  # more would crowd the toolbar


def page_bytes(result: ResultData, title: str, columns: Sequence[str] | None) -> bytes:
    """The whole page as one file, with its style, its scripts and its data in it."""
    overview = Overview.of(result)
    costs = rule_costs(overview)
    chart = Chart(overview, costs)
    cars = CarTable(CarList(result, overview, columns, join_options=True), overview)
    data = chart.data() | violation_data(overview) | cars.data()
    style = _asset("page.css") + cars.style()
    script = _script() if overview.sequence else ""
    has_helper = any(station.get("helped", False) for station in chart.stations)
    mood, reason = verdict(overview)
    page = Template(_asset("page.html")).substitute(
        policy=f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "base-uri 'none'; form-action 'none'",
        title=text(title),
        mood=mood,
        verdict=reason,
        facts="".join(_fact(name, value) for name, value in facts(result, overview).items()),
        lines=_line_buttons(overview),
        hidden=f"· not drawn: {counted(chart.hidden, 'more station')}" if chart.hidden else "",
        helper=", or a helper's work" if has_helper else "",
        rules=_rule_table(overview, costs),
        points=text(key_to_points(overview) or ""),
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


def _script() -> str:
    return '"use strict";\n' + "".join(_asset(f"{name}.js") for name in _SCRIPTS)


def _line_buttons(overview: Overview) -> str:
    return "".join(
        f'<button type="button" data-line="{at}"><bdi>{text(part.name)}</bdi></button>'
        for at, part in enumerate(overview.parts[:_LINE_BUTTONS])
        if part.name is not None
    )


def _digest(text: str) -> str:
    """The hash by which the page's security policy allows this script or style, and no other."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _fact(name: str, value: int | float | str) -> str:
    shown = value if isinstance(value, str) else f"{value:,}"
    return f"<div><dt>{text(name)}</dt><dd>{text(shown)}</dd></div>"


def _rule_table(overview: Overview, costs: Sequence[RuleCost]) -> str:
    """The table of costs. It is sorted by having a cost, being hard, priority, and then cost."""
    listed = sorted(costs, key=lambda rule: (not rule.cost, not rule.hard, rule.priority, -rule.points))
    highest = max((_weight(overview, rule) for rule in costs), default=0) or 1
    rows = [_rule_row(overview, rule, highest) for rule in listed[:_RULES_LISTED]]
    total = "In all"
    if unlisted := len(costs) - len(rows):
        total += f", with {counted(unlisted, 'more rule')}"
    cost = overview.units.total(overview.costs)
    cost_words = by_priority(overview, overview.costs) if cost is None else f"{cost:,}"
    foot = f"<tfoot><tr><td>{total}<td><td><td><td>{cost_words}</tfoot>"
    return f"{table_head(['Rule', 'Kind', 'Priority', 'State', 'Cost'])}<tbody>{''.join(rows)}</tbody>{foot}"


def _weight(overview: Overview, rule: RuleCost) -> float:
    """What a rule adds to the cost of its priority, as that is shown."""
    return rule.points if overview.units.is_in_points(rule.priority) else rule.cost


def _rule_row(overview: Overview, rule: RuleCost, highest_weight: float) -> str:
    title = f'<button type="button">{text(rule.name or rule.wording)}</button>'
    if rule.name:
        title += f'<span class="quiet">{text(rule.wording)}</span>'
    kind = "hard" if rule.hard else "soft"
    look = "broken" if rule.broken else ""
    cost = f"{rule.cost:,}"
    if _weight(overview, rule) != rule.cost:
        cost += f" ({in_points(rule.points)})"
    meter = f'<meter value="{_weight(overview, rule) / highest_weight:.3f}" aria-hidden="true"></meter>'
    return (
        f'<tr data-rule="{rule.index}"><td>{title}</td><td>{kind}</td><td>{rule.priority}</td>'
        f'<td class="{look}">{rule.state}</td><td>{cost}{meter}</td></tr>'
    )


def _filters(costs: Sequence[RuleCost]) -> str:
    """The choices above the list of violations: all broken rules, or any one that has violations."""
    choices = {"": f"All broken rules ({sum(rule.violations for rule in costs if rule.broken):,})"}
    choices |= {str(rule.index): f"{rule.title} ({rule.violations:,})" for rule in costs if rule.violations}
    return "".join(f'<option value="{value}">{text(words)}</option>' for value, words in choices.items())


def _replanned(changes: Mapping[str, Sequence[str]]) -> str:
    """The card that says what has changed since an earlier plan, if there was one."""
    if not changes:
        return ""
    counts = ", ".join(f"{len(cars):,} {name}" for name, cars in changes.items())
    card = f"<h2>Since the last plan</h2><p>{counts}</p>"
    if changes.get("resequenced") or changes.get("added"):
        card += '<button type="button" class="screen" data-key="m">Next changed car <kbd>m</kbd></button>'
    if dropped := changes.get("dropped"):
        names = ", ".join(f"<bdi>{text(car)}</bdi>" for car in dropped)
        card += f'<p class="quiet">Dropped: {names}</p>'
    return f'<section class="card replanned">{card}</section>'

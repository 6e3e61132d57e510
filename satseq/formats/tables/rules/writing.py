"""Rules and lines as the rows of their tables."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from satseq.formats.instances.native import rule_to_dict
from satseq.formats.tables.columns import number_text, unmistakable
from satseq.formats.tables.layout import Cells
from satseq.formats.tables.rules.keys import KEYS, SELECTOR_KEYS
from satseq.formats.tables.selector_text import quoted, selector_text
from satseq.model.instance import Line
from satseq.model.rules import Rule
from satseq.model.selectors import as_selector

# The keys whose columns come last, in this order.
_LAST = ("from", "to", "line", "measure", "penalty", "priority", "hard")


def rule_rows(rules: Sequence[Rule]) -> list[Cells]:
    """The header, then a row per rule. A ratio takes two columns, or a spreadsheet would make 2/5 a date."""
    documents = [rule_to_dict(rule) for rule in rules]
    used = {"kind", "option"}.union(*documents)
    columns = [key for key in dict.fromkeys(("kind", "option", *KEYS)) if key in used and key not in _LAST]
    columns += [key for key in _LAST if key in used]
    if any(rule.note for rule in rules):
        columns.append("note")
        documents = [document | {"note": rule.note} for document, rule in zip(documents, rules, strict=True)]
    rows: list[Cells] = [list(columns)]
    for document in documents:
        rows.append([_cell(key, document[key]) if key in document else "" for key in columns])
    return rows


def line_rows(lines: Sequence[Line]) -> list[Cells]:
    """The header, then a row per line."""
    rows: list[Cells] = [[line.name, line.cars, selector_text(line.builds or "")] for line in lines]
    return [["line", "cars", "builds"], *rows]


def _cell(key: str, value: Any) -> str | int:
    """The value of a key in a rule's JSON form, as a rule table writes it."""
    if key in SELECTOR_KEYS:
        return selector_text(as_selector(value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return unmistakable(number_text(Decimal(str(value))))
    if isinstance(value, list):
        return " ".join(map(str, value))
    if key == "weights":
        return "; ".join(f"{quoted(name)}={_cell('', weight)}" for name, weight in value.items())
    if key == "costs":
        return "; ".join(
            f"{quoted(old)}>{quoted(new)}={_cell('', cost)}"
            for old, row in value.items()
            for new, cost in row.items()
        )
    # The only other dict is a position that each car has in an attribute.
    plain: str | int = value["attribute"] if isinstance(value, dict) else value
    return plain

"""Users' text as markup that stays text."""

import html
from collections.abc import Iterable

from satseq.formats.io.text import printable


def text(value: object) -> str:
    """Control characters, and those that override the direction of writing, are spelled out."""
    return html.escape(printable(str(value)))


def table_head(names: Iterable[object]) -> str:
    return "<thead><tr>" + "".join(f"<th>{text(name)}</th>" for name in names) + "</tr></thead>"

"""The layout of `--help`: flags grouped by purpose, and an example at the end.

A flag names its group with `rich_help_panel`. A command's docstring ends with `Example:` and its lines.
"""

import inspect
from typing import Any

from typer.core import TyperCommand

from satseq.cli.options import GROUPS

_OTHER = "Other"


def summary_and_examples(docstring: str | None) -> tuple[str, str]:
    """Split a command's docstring at `Example:`."""
    text, _, examples = inspect.cleandoc(docstring or "").partition("\nExample:")
    return text.strip(), inspect.cleandoc(examples)


def _group_of(parameter: Any) -> str:
    """The heading under which `--help` lists an argument or a flag."""
    if named := getattr(parameter, "rich_help_panel", None):
        return str(named)
    if parameter.param_type_name == "argument":
        return "Arguments"
    return _OTHER if "--help" in parameter.opts else "Options"


class GroupedCommand(TyperCommand):
    """A command whose `--help` lists the flags in groups, and ends with an example."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List the flags. The command's own groups come before those that many commands share."""
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                groups.setdefault(_group_of(parameter), []).append(record)
        rank = {title: at for at, title in enumerate((*GROUPS, _OTHER), 1)}
        for title in sorted(groups, key=lambda title: rank.get(title, 0)):
            if groups[title]:
                with formatter.section(title):
                    formatter.write_dl(groups[title])

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """List the examples. They are not wrapped, so that they can be copied."""
        if self.epilog:
            with formatter.section("Example"):
                formatter.write("".join(f"  {text_line}\n" for text_line in self.epilog.splitlines()))

"""The layout of `--help`: flags grouped by purpose, and an example at the end.

A flag names its group with `rich_help_panel`. A command's docstring ends with `Example:` and its lines.
"""

import inspect
from typing import Any

from typer.core import TyperCommand

from satseq.cli.options import GROUPS

_OTHER = "Other"


def summary_and_examples(docstring: str | None) -> tuple[str, str]:
    text, _, examples = inspect.cleandoc(docstring or "").partition("\nExample:")
    return text.strip(), inspect.cleandoc(examples)


class GroupedCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        # The command's own groups come before those that many commands share.
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                default = _OTHER if "--help" in parameter.opts else "Options"
                default = "Arguments" if parameter.param_type_name == "argument" else default
                groups.setdefault(getattr(parameter, "rich_help_panel", None) or default, []).append(record)
        rank = {title: at for at, title in enumerate((*GROUPS, _OTHER), 1)}
        for title in sorted(groups, key=lambda title: rank.get(title, 0)):
            if groups[title]:
                with formatter.section(title):
                    formatter.write_dl(groups[title])

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """The examples are not wrapped, so that they can be copied."""
        if self.epilog:
            with formatter.section("Example"):
                formatter.write("".join(f"  {text_line}\n" for text_line in self.epilog.splitlines()))

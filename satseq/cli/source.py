"""The FILE argument and the flags that say how to read it, for every command that takes an instance."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import satseq
from satseq.cli.console import say

if TYPE_CHECKING:
    from satseq.model.instance import Ends, Instance


@dataclass(frozen=True)
class Source:
    file: Annotated[str, typer.Argument(metavar="FILE", help="The instance; - for standard input.")]
    instance: Annotated[
        str | None, typer.Option(metavar="NAME", help="One instance or sheet of a file with many.")
    ] = None
    rules: Annotated[str | None, typer.Option(metavar="TABLE", help="More rules, in CSV or xlsx.")] = None
    gap: Annotated[list[str] | None, typer.Option(metavar="OPTION=MIN..MAX", help="Add a gap rule.")] = None
    ratio: Annotated[list[str] | None, typer.Option(metavar="OPTION=N/WINDOW", help="Add a ratio rule.")] = (
        None
    )
    ban: Annotated[list[str] | None, typer.Option(metavar="OPTION=1,2", help="Ban these positions.")] = None
    ends: Annotated[str | None, typer.Option(help="free or bounded, in place of the file's.")] = None
    text_encoding: Annotated[str | None, typer.Option(metavar="NAME", help="The file's code page.")] = None

    def load(self) -> "Instance":
        instance = satseq.load(
            self.file,
            instance=self.instance,
            rules=self.rules,
            gaps=self.gap or (),
            ratios=self.ratio or (),
            bans=self.ban or (),
            ends=cast("Ends | None", self.ends),
            text_encoding=self.text_encoding,
        )
        if not instance.rules and (instance.cars or any(each.columns for each in instance.types)):
            say(f"{self.file} has no rules; give them with --rules, --gap or --ratio")
        return instance


def takes_source(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of `Source` in place of the command's first parameter."""
    file, *flags = inspect.signature(Source).parameters.values()
    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in (file, *own, *flags)]

    @functools.wraps(command)
    def with_source(**arguments: Any) -> None:
        command(Source(**{each.name: arguments.pop(each.name) for each in (file, *flags)}), **arguments)

    with_source.__dict__["__signature__"] = inspect.Signature(parameters)
    with_source.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_source

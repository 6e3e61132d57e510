"""The FILE argument and the flags that say how to read it, for every command that takes an instance."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from satseq.model.instance import Instance


@dataclass(frozen=True)
class Source:
    file: Annotated[str, typer.Argument(metavar="FILE", help="The instance; - for standard input.")]

    instance: Annotated[
        str | None, typer.Option(metavar="NAME", help="One instance of a file with many.")
    ] = None

    def load(self) -> "Instance":
        from satseq.formats.loading import load

        return load(self.file)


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

"""The FILE argument and the flags that say how to read it, for every command that takes an instance."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from satseq.cli.console import say

if TYPE_CHECKING:
    from satseq.formats.answers.earlier_plans import PlannedCar
    from satseq.model.instance import Instance

_PLURALS = {"gap": "gaps", "ratio": "ratios", "ban": "bans", "day": "days", "line": "lines"}


def _flag(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@dataclass(frozen=True)
class Source:
    file: Annotated[str, typer.Argument(metavar="FILE", help="The instance; - for standard input.")]
    instance: Annotated[str | None, _flag("NAME", "One instance or sheet of a file with many.")] = None
    rules: Annotated[str | None, _flag("TABLE", "More rules, lines and days, in CSV or a workbook.")] = None
    gap: Annotated[list[str] | None, _flag("SELECTOR=MIN..MAX", "Add a gap rule.")] = None
    ratio: Annotated[list[str] | None, _flag("SELECTOR=N/WINDOW", "Add a ratio rule.")] = None
    ban: Annotated[list[str] | None, _flag("SELECTOR=1,2,51..", "Ban these positions.")] = None
    rule: Annotated[list[str] | None, _flag("TEXT", "Add any rule: 'place option=Urgent latest=50'.")] = None
    earlier_first: Annotated[str | None, _flag("COLUMN", "Add a rule: earlier dates go first.")] = None
    day: Annotated[list[str] | None, _flag("DATE=CARS", "The cars built on a date, for place rules.")] = None
    line: Annotated[list[str] | None, _flag("NAME=CARS", "One of several lines; may add builds=...")] = None
    after: Annotated[str | None, _flag("PLAN", "Go on from this plan: its cars are the history.")] = None
    where: Annotated[list[str] | None, _flag("SELECTOR", "Plan only these cars: Status:released.")] = None
    count_column: Annotated[str | None, _flag("NAME", "The column that counts cars, or none.")] = None
    id_column: Annotated[str | None, _flag("NAME", "The column that identifies cars, or none.")] = None
    type_column: Annotated[str | None, _flag("NAME", "The column that names types, or none.")] = None
    skip_rows: Annotated[str | None, _flag("ROWS", "Rows that are no cars: 7,9..12 or hidden.")] = None
    keep_rows: Annotated[str | None, _flag("ROWS", "Rows that are cars, however they look.")] = None
    measure: Annotated[str | None, _flag("NAME", "amount, or count for 1 a violation, on every rule.")] = None
    ends: Annotated[str | None, typer.Option(help="free or bounded, in place of the file's.")] = None
    text_encoding: Annotated[str | None, _flag("NAME", "The file's code page.")] = None

    def load(self) -> "Instance":
        return self.load_with_plan(None)[0]

    def load_with_plan(self, plan: str | None) -> "tuple[Instance, list[PlannedCar]]":
        """The instance, and an earlier plan's cars as its rules see them."""
        from satseq.formats.instances.loading import read_source
        from satseq.formats.tables.reading import Reading

        given = {_PLURALS.get(name, name): value for name, value in vars(self).items() if value is not None}
        loaded = read_source(given.pop("file"), Reading(**given), plan)
        instance = loaded.instance
        for line in loaded.summary:
            say(line)
        if not instance.all_rules and (instance.cars or any(each.columns for each in instance.types)):
            say(f"{self.file} has no rules; give them with --rules, --gap or --ratio")
        return instance, loaded.plan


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

"""The FILE argument and the flags that say how to read it, for every command that takes an order."""

import functools
import gc
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any

import typer

from satseq.cli.console import say
from satseq.cli.options import READING, RULES, flag

if TYPE_CHECKING:
    from satseq.formats.answers.earlier_plans import PlannedCar
    from satseq.formats.answers.sequences import Answer
    from satseq.formats.instances.loading import Loaded
    from satseq.formats.tables.reading import Reading
    from satseq.model.certificates import Certificate
    from satseq.model.instance import Instance

# The flags whose fields in `Reading` have a plural name.
_PLURALS = {"gap": "gaps", "ratio": "ratios", "ban": "bans", "day": "days", "line": "lines"}


def _rule(metavar: str, help: str) -> Any:
    return flag(RULES, help, metavar=metavar)


def _read(metavar: str, help: str) -> Any:
    return flag(READING, help, metavar=metavar)


@dataclass(frozen=True)
class Source:
    """The order's file and the flags for reading it. `takes_source` shows the fields to typer."""

    file: Annotated[str, typer.Argument(metavar="FILE", help="The order; - for standard input.")]
    rules: Annotated[str | None, _rule("TABLE", "More rules, lines and days, in CSV or a workbook.")] = None
    gap: Annotated[list[str] | None, _rule("SELECTOR=MIN..MAX", "Add a gap rule.")] = None
    ratio: Annotated[list[str] | None, _rule("SELECTOR=N/WINDOW", "Add a ratio rule.")] = None
    ban: Annotated[list[str] | None, _rule("SELECTOR=1,2,51..", "Ban these positions.")] = None
    rule: Annotated[list[str] | None, _rule("TEXT", "Add any rule: 'place option=Urgent latest=50'.")] = None
    earlier_first: Annotated[str | None, _rule("COLUMN", "Add a rule: earlier dates go first.")] = None
    day: Annotated[list[str] | None, _rule("DATE=CARS", "The cars built on a date.")] = None
    line: Annotated[list[str] | None, _rule("NAME=CARS", "One of several lines; CARS may be rest.")] = None
    after: Annotated[str | None, _rule("PLAN", "Go on from this plan: its cars are the history.")] = None
    measure: Annotated[str | None, _rule("NAME", "amount, or count for 1 a violation, on every rule.")] = None
    ends: Annotated[str | None, _rule("NAME", "free, bounded, or cyclic for a pattern that repeats.")] = None
    profile: Annotated[str | None, _read("TOML", "How this export is read; inspect -o writes one.")] = None
    where: Annotated[list[str] | None, _read("SELECTOR", "Plan only these cars: Status:released.")] = None
    instance: Annotated[str | None, _read("NAME", "One sheet or instance of a file with many.")] = None
    count_column: Annotated[str | None, _read("NAME", "The column that counts cars, or none.")] = None
    id_column: Annotated[str | None, _read("NAME", "The column that identifies cars, or none.")] = None
    type_column: Annotated[str | None, _read("NAME", "The column that names types, or none.")] = None
    skip_rows: Annotated[str | None, _read("ROWS", "Rows that are no cars: 7,9..12 or hidden.")] = None
    keep_rows: Annotated[str | None, _read("ROWS", "Rows that are cars, however they look.")] = None
    text_encoding: Annotated[str | None, _read("NAME", "The file's code page.")] = None

    @functools.cached_property
    def reading(self) -> "Reading":
        """What the flags and the profile say together."""
        from satseq.formats.instances.loading import settled
        from satseq.formats.tables.reading import Reading

        flags = [field.name for field in fields(self) if field.name != "file"]
        return settled(Reading(**{_PLURALS.get(name, name): getattr(self, name) for name in flags}))

    @property
    def files(self) -> list[str]:
        """The files that no output may overwrite: FILE, the profile and the rules."""
        return [path for path in (self.file, self.profile, self.reading.rules) if isinstance(path, str)]

    def load(self) -> "Instance":
        return self.loaded().instance

    def load_with_plan(self, plan: str | None) -> "tuple[Instance, list[PlannedCar]]":
        """The instance, and an earlier plan's cars as its rules see them."""
        loaded = self.loaded(plan)
        return loaded.instance, loaded.plan

    def load_with_answer(self, answer: str, built: int = 0) -> "tuple[Instance, Answer | Certificate]":
        """The answer, and the instance with any built cars that only the answer has."""
        from satseq.formats.answers.built_cars import answered

        return answered(self.loaded(), answer, built)

    def loaded(self, plan: str | None = None) -> "Loaded":
        """Read the order and any earlier `plan`, and say on standard error what was read."""
        from satseq.formats.instances.loading import read_source

        with _collector_paused():
            loaded = read_source(self.file, self.reading, plan)
        instance = loaded.instance
        for line in loaded.summary:
            say(line)
        is_table = instance.cars or any(car_type.columns for car_type in instance.types)
        if is_table and not instance.all_rules:
            say(f"{self.file} has no rules; give them with --rules, --gap or --ratio")
        return loaded


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Keep the garbage collector off while reading, which makes millions of objects that stay.

    Its passes over them are slow, and the time limit cannot interrupt them.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def takes_source(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of `Source` in place of the command's first parameter."""
    file, *flags = inspect.signature(Source).parameters.values()
    command_parameters = list(inspect.signature(command).parameters.values())[1:]
    parameters = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in (file, *command_parameters, *flags)
    ]

    @functools.wraps(command)
    def with_source(**arguments: Any) -> None:
        source = Source(**{field.name: arguments.pop(field.name) for field in fields(Source)})
        command(source, **arguments)

    with_source.__dict__["__signature__"] = inspect.Signature(parameters)
    with_source.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_source

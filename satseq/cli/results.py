"""How every command hands over a result."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

import typer

import satseq
from satseq.cli.console import Exit, say
from satseq.cli.limit import OutOfTime, remaining, within
from satseq.cli.source import Source
from satseq.errors import InputError, counted
from satseq.formats.io.output import require_writable, write_text
from satseq.formats.io.text import printable
from satseq.views.evenness import evenness_words
from satseq.views.outputs import plan_formats, report_format, separator_of

if TYPE_CHECKING:
    from satseq.model.instance import Instance
    from satseq.result import Result

_EXITS = {
    "feasible": Exit.DONE,
    "optimal": Exit.DONE,
    "infeasible": Exit.INFEASIBLE,
    "unknown": Exit.UNDECIDED,
}


@dataclass(frozen=True)
class Destination:
    """Where a result goes. Every output shows the same sequence."""

    formats: dict[str, str]  # by path; "-" is standard output
    named: bool  # whether -o was given
    json_too: bool  # --json beside plan files
    separator: str | None = None
    columns: list[str] | None = None

    @classmethod
    def of(
        cls,
        source: Source | str,
        output: Sequence[str] | str | None,
        as_json: bool,
        format: str | None,
        *others: str | None,
        separator: str | None = None,
        columns: str | None = None,
    ) -> "Destination":
        """Check the output flags, before a bad path or format can waste the work.

        `others` are further files that the command writes, such as a certificate.
        """
        paths = [output] if isinstance(output, str) else list(output or ())
        inputs = [source] if isinstance(source, str) else [*source.files, source.after or ""]
        for file in filter(None, inputs):
            require_outputs(file, *paths, *others)
        formats = plan_formats(paths or ["-"], format, _default_format(inputs[0], as_json))
        if as_json and formats.get("-", "json") != "json":
            raise InputError(f"--json and --format {format} cannot both go to standard output; give -o")
        first_format = next(iter(formats.values()))
        separator_of(separator, "csv" if "csv" in formats.values() else first_format)  # refuses a bad one
        json_too = as_json and "-" not in formats and set(formats.values()) != {"json"}
        chosen = None if columns is None else [name.strip() for name in columns.split(",")]
        return cls(formats, bool(paths), json_too, separator, chosen)

    def require_columns(self, instance: "Instance") -> None:
        """Before the work begins, refuse --columns that the order lacks."""
        if self.columns is not None:
            from satseq.views.rows import chosen_columns

            try:
                chosen_columns(instance, self.columns)
            except InputError as error:
                raise InputError(error.cause, "--columns") from None

    @property
    def lists_names(self) -> bool:
        """Whether no -o was given, and standard output gets a plain list of the cars' names."""
        return not self.named and self.formats["-"] in ("text", "renault")

    def finish(self, result: "Result", written: bool = False) -> NoReturn:
        """Write the result, and exit with the code of its status."""
        self.write(result, written)
        leave(result.status, result.interrupted)

    def write(self, result: "Result", written: bool = False) -> None:
        """Write the result, unless its cars are `written` already, and sum it up on standard error."""
        if self.lists_names and sys.stdout.isatty() and result.sequence and not result.sequences:
            from satseq.views.terminal import show_line

            show_line(result, with_names=not written)
        elif not written:
            for path, format in self.formats.items():
                separator = self.separator if format == "csv" else None
                satseq.save_result(result, path, format, separator=separator, columns=self.columns)
        if self.json_too:
            satseq.save_result(result, "-", "json")
        elif self.named or self.formats["-"] != "json":
            say(_summary(result))


def _default_format(order_file: str, as_json: bool) -> str:
    """A plan's format if neither --format nor an ending gives one. A folder is an order of Renault's."""
    if as_json:
        return "json"
    return "renault" if os.path.isdir(order_file) else "text"


def leave(status: str, interrupted: bool) -> NoReturn:
    """End the command with the exit code of a status."""
    raise typer.Exit(Exit.INTERRUPTED if interrupted else _EXITS[status])


def require_report(output: str | None, as_json: bool) -> None:
    """Before the work begins, refuse an output whose ending is not that of text or JSON."""
    report_format(output or "-", as_json)


def write_report(
    document: Mapping[str, Any], lines: Iterable[str], output: str | None, as_json: bool
) -> None:
    """Write a report as the JSON `document` or as `lines` of text, whichever was asked for."""
    if report_format(output or "-", as_json) == "json":
        lines = [json.dumps(document)]
    write_text(output or "-", "".join(f"{printable(line)}\n" for line in lines))


def load_in_time(
    source: Source, time_limit: float | None, engine: str, destination: Destination
) -> "Instance":
    """Read the order. If the time runs out first, end the command with a result that is unknown."""
    with reading_in_time(time_limit, engine, destination):
        instance = source.load()
    ready_for_work(instance, time_limit, destination)
    return instance


def ready_for_work(instance: "Instance", time_limit: float | None, destination: Destination) -> None:
    """After reading: refuse --columns that the order lacks, and say if no time is left."""
    destination.require_columns(instance)
    if time_limit and not remaining(time_limit):
        say("reading has used up the time limit")


@contextmanager
def reading_in_time(time_limit: float | None, engine: str, destination: Destination) -> Iterator[None]:
    """Run a block that reads. If the time runs out in it, end the command with a result that is unknown."""
    try:
        with within(time_limit):
            yield
    except OutOfTime:
        nothing = satseq.Instance([], [])
        reason = "the time limit was reached while reading"
        destination.finish(
            satseq.Result(
                instance=nothing, status="unknown", engine=engine, reason=reason, seconds=time_limit or 0
            )
        )


def require_outputs(source: str, *outputs: str | None) -> None:
    """Refuse an output that cannot be written, or that would overwrite the input or another output."""
    taken = {os.path.realpath(source): "the input"}
    for path in outputs:
        require_writable(path)
        if not path or path == "-":
            continue
        if os.path.exists(path) and not os.path.isfile(path):
            continue  # a device or a pipe loses nothing
        real_path = os.path.realpath(path)
        if real_path in taken:
            raise InputError(f"it is also {taken[real_path]}; name another file", file=path)
        taken[real_path] = "another output"


def _sequence_facts(result: "Result", sequence: Sequence[str]) -> list[str]:
    """What the summary says of a sequence: its size, its cost, the lower bound and how even it is."""
    from satseq.result_data import cost_units

    size = counted(len(sequence), "car")
    if len(result.instance.lines) > 1:
        size += f" on {len(result.instance.lines)} lines"
    units = cost_units(result)
    facts = [size]
    if result.costs is not None:
        facts.append(f"cost {units.explained(result.costs)}")
    if result.lower_bounds is not None:
        bound = f"lower bound {units.with_total(result.lower_bounds)}"
        if result.certified is False:
            bound += " (not all of it has a certificate)"
        facts.append(bound)
    return facts + evenness_words(result.instance, sequence)


def _summary(result: "Result") -> str:
    """The line on standard error that sums up a result."""
    parts = []
    if result.sequence is not None:
        parts += _sequence_facts(result, result.sequence)
    if result.displacement is not None:
        changes = {"resequenced": result.resequenced, "added": result.added, "dropped": result.dropped}
        parts += [f"{len(cars or ())} {name}" for name, cars in changes.items()]
        parts.append(f"displacement {result.displacement}")
    if result.count is not None:
        parts.append(f"{result.count} sequences in all")
    if result.reason:
        parts.append(result.reason)
    detail = f": {', '.join(parts)}" if parts else ""
    return f"{result.status}{detail} ({result.engine}, {result.seconds:.2f} s)"

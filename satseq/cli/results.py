"""How every command hands over a result."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

import typer

import satseq
from satseq.cli.console import Exit, say
from satseq.cli.limit import OutOfTime, within
from satseq.cli.source import Source
from satseq.errors import InputError
from satseq.formats.io.output import require_writable, write_text
from satseq.formats.io.text import printable
from satseq.views.outputs import plan_format, report_format, separator_of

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
    output: str | None
    format: str
    json_too: bool  # --json beside a plan file
    separator: str | None = None

    @classmethod
    def of(
        cls,
        source: Source | str,
        output: str | None,
        as_json: bool,
        format: str | None,
        *others: str | None,
        separator: str | None = None,
    ) -> "Destination":
        """Settled before the work begins, so that a bad path or format does not waste it."""
        if isinstance(source, Source):
            for other in filter(None, (source.rules, source.after)):
                require_outputs(other, output, *others)
            source = source.file
        require_outputs(source, output, *others)
        default = "json" if as_json else "renault" if os.path.isdir(source) else "text"
        format = plan_format(output or "-", format, default)
        if as_json and format != "json" and output in (None, "-"):
            raise InputError(f"--json and --format {format} cannot both go to standard output; give -o")
        separator_of(separator, format)
        return cls(output, format, as_json and format != "json", separator)

    def finish(self, result: "Result", written: bool = False) -> NoReturn:
        """Write the result, sum it up on standard error, and exit with the code of its status."""
        on_screen = sys.stdout.isatty() and self.output is None and self.format in ("text", "renault")
        if on_screen and result.sequence and not result.sequences:
            from satseq.views.terminal import show_line

            show_line(result, with_names=not written)
        elif not written:
            satseq.save_result(result, self.output or "-", self.format, separator=self.separator)
        if self.json_too:
            satseq.save_result(result, "-", "json")
        elif self.output or self.format != "json":
            say(_summary(result))
        leave(result.status, result.interrupted)


def leave(status: str, interrupted: bool) -> NoReturn:
    raise typer.Exit(Exit.INTERRUPTED if interrupted else _EXITS[status])


def require_report(output: str | None, as_json: bool) -> None:
    """Before the work begins, refuse an ending that promises more than a report is."""
    report_format(output or "-", as_json)


def write_report(
    document: Mapping[str, Any], lines: Iterable[str], output: str | None, as_json: bool
) -> None:
    if report_format(output or "-", as_json) == "json":
        lines = [json.dumps(document)]
    write_text(output or "-", "".join(f"{printable(line)}\n" for line in lines))


def load_in_time(
    source: Source, time_limit: float | None, engine: str, destination: Destination
) -> "Instance":
    with reading_in_time(time_limit, engine, destination):
        return source.load()


@contextmanager
def reading_in_time(time_limit: float | None, engine: str, destination: Destination) -> Iterator[None]:
    """Ends the command if the time runs out first."""
    try:
        with within(time_limit):
            yield
    except OutOfTime:
        nothing, reason = satseq.Instance([], []), "the time limit was reached while reading"
        destination.finish(
            satseq.Result(
                instance=nothing, status="unknown", engine=engine, reason=reason, seconds=time_limit or 0
            )
        )


def require_outputs(source: str, *outputs: str | None) -> None:
    taken = {os.path.realpath(source): "the input"}
    for path in outputs:
        require_writable(path)
        if path and path != "-" and (os.path.isfile(path) or not os.path.exists(path)):
            if os.path.realpath(path) in taken:
                raise InputError(f"it is also {taken[os.path.realpath(path)]}; name another file", file=path)
            taken[os.path.realpath(path)] = "another output"


def _summary(result: "Result") -> str:
    parts = []
    if result.sequence is not None:
        levels = f" {result.costs}" if result.costs and len(result.costs) > 1 else ""
        lines = f" on {len(result.instance.lines)} lines" * (len(result.instance.lines) > 1)
        parts += [f"{len(result.sequence)} cars{lines}", f"cost {result.cost}{levels}"]
        if result.lower_bound is not None:
            parts.append(f"lower bound {result.lower_bound}" + (f" {result.lower_bounds}" if levels else ""))
            parts[-1] += " (not all of it has a certificate)" * (result.certified is False)
        parts.append(f"levelness {result.levelness:.1f}")
    if result.displacement is not None:
        changes = {"moved": result.moved, "added": result.added, "dropped": result.dropped}
        parts += [f"{len(cars or ())} {name}" for name, cars in changes.items()]
        parts.append(f"displacement {result.displacement}")
    if result.count is not None:
        parts.append(f"{result.count} sequences in all")
    if result.reason:
        parts.append(result.reason)
    detail = f": {', '.join(parts)}" if parts else ""
    return f"{result.status}{detail} ({result.engine}, {result.seconds:.2f} s)"

"""How every command hands over a result."""

import os
from typing import TYPE_CHECKING, NoReturn

import typer

import satseq
from satseq.cli.console import Exit, say
from satseq.cli.limit import OutOfTime, within
from satseq.cli.source import Source
from satseq.errors import InputError

if TYPE_CHECKING:
    from satseq.model.instance import Instance
    from satseq.result import Result

_EXITS = {"feasible": Exit.DONE, "optimal": Exit.DONE, "infeasible": Exit.INFEASIBLE}


def load_in_time(
    source: Source,
    time_limit: float | None,
    engine: str,
    output: str | None,
    as_json: bool,
    *others: str | None,
) -> "Instance":
    """Make sure of the output paths, then read the instance. Ends the command if the time runs out."""
    require_outputs(source.file, output, *others)
    try:
        with within(time_limit):
            return source.load()
    except OutOfTime:
        nothing = satseq.Instance([], [])
        reason = "the time limit was reached while reading"
        result = satseq.Result(
            instance=nothing, status="unknown", engine=engine, reason=reason, seconds=time_limit or 0
        )
        finish(result, output, as_json)


def require_outputs(source: str, *outputs: str | None) -> None:
    from satseq.formats.output import require_writable

    taken = {os.path.realpath(source): "the input"}
    for path in outputs:
        require_writable(path)
        if path and path != "-" and (os.path.isfile(path) or not os.path.exists(path)):
            if os.path.realpath(path) in taken:
                raise InputError(f"it is also {taken[os.path.realpath(path)]}; name another file", file=path)
            taken[os.path.realpath(path)] = "another output"


def finish(result: "Result", output: str | None, as_json: bool) -> NoReturn:
    """Write the result, sum it up on standard error, and exit with the code of its status."""
    from satseq.formats.plans import write_result

    write_result(result, output or "-", format="json" if as_json else None)
    if output or not as_json:
        say(summary(result))
    raise typer.Exit(Exit.INTERRUPTED if result.interrupted else _EXITS.get(result.status, Exit.UNDECIDED))


def summary(result: "Result") -> str:
    parts = []
    if result.sequence is not None:
        levels = f" {result.costs}" if result.costs and len(result.costs) > 1 else ""
        parts += [f"{len(result.sequence)} cars", f"cost {result.cost}{levels}"]
        if result.lower_bound is not None:
            parts.append(f"lower bound {result.lower_bound}")
        parts.append(f"levelness {result.levelness:.1f}")
    if result.count is not None:
        parts.append(f"{result.count} sequences")
    if result.reason:
        parts.append(result.reason)
    detail = f": {', '.join(parts)}" if parts else ""
    return f"{result.status}{detail} ({result.engine}, {result.seconds:.2f} s)"

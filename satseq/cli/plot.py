"""`satseq plot`."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import satseq
from satseq.cli import options
from satseq.cli.console import progress_line, say
from satseq.cli.limit import OutOfTime, remaining, within
from satseq.cli.reductions import ReductionName, one_source
from satseq.cli.results import leave, require_outputs
from satseq.cli.source import Source, takes_source
from satseq.errors import InputError, import_extra

if TYPE_CHECKING:
    from satseq.reductions.sources import Source as ReducedSource


@takes_source
def plot(
    source: Source,
    answer: Annotated[
        str | None, typer.Argument(metavar="[ANSWER]", help="The sequence.  [default: the best found]")
    ] = None,
    output: Annotated[
        str | None,
        options.flag(
            options.OUTPUT, "png, svg or pdf.  [default: NAME.png]", "--output", "-o", metavar="OUT"
        ),
    ] = None,
    reduction: ReductionName = None,
    time_limit: options.TimeLimit = 20,
) -> None:
    """Draw a sequence, and how evenly its options come.

    For a graph as FILE, the picture also has the path that its reduction recovers.

    Example:
        satseq plot today.csv plan.xlsx --rules rules.csv -o plan.svg
    """
    from satseq.views.figures import picture_format

    output = output or f"{Path(source.file).resolve().stem}.png"
    picture_format(output)
    for file in source.files:
        require_outputs(file, output)
    import_extra("matplotlib", "plot")
    reduced, origin = None, None
    late = f"the time limit of {time_limit or 0:g} s was reached"
    try:
        with within(None if answer else time_limit):
            instance = None if reduction else source.load()
    except OutOfTime:
        say(f"unknown: {late} while reading; raise --time-limit")
        leave("unknown", interrupted=False)
    except InputError:
        instance, origin = None, _as_graph(source.file)
        if origin is None:
            raise
    if instance is None:
        origin = origin or one_source(source.file, reduction)
        reduced = satseq.reduce(origin, reduction or "hampath-spacing")
        instance = reduced.instance
    if answer is not None:
        sequence = satseq.load_sequence(answer, instance)
    else:
        with progress_line() as progress:
            find = satseq.solve if reduced else satseq.optimize
            result = find(instance, time_limit=remaining(time_limit), progress=progress)
        settled = result.status in ("feasible" if reduced else "optimal", "infeasible")
        out_of_time = not settled and not result.interrupted
        if result.sequence is None or result.interrupted:
            why = f", since {late}; raise --time-limit" * out_of_time
            say(f"{result.status}: there is no sequence to draw{why}")
            leave(result.status, result.interrupted)
        if out_of_time:
            say(f"{late}: this is the best sequence so far, of cost {result.cost}; raise --time-limit")
        sequence = result.sequence
    graph = origin if reduced and reduction != "3partition" else None
    satseq.plot(instance, sequence, output, graph=graph, path=reduced.backward(sequence) if reduced else ())
    say(f"wrote {output}")


def _as_graph(path: str) -> "ReducedSource | None":
    if path != "-" and not os.path.isdir(path):
        with suppress(InputError):
            source = one_source(path, None)
            return source if hasattr(source, "edges") else None
    return None

"""`satseq plot`."""

import os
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
    from satseq.model.instance import Instance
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
    picture_format(output)  # refuses a bad ending before the work begins
    for file in source.files:
        require_outputs(file, output)
    import_extra("matplotlib", "plot")
    graph = None
    try:
        with within(None if answer else time_limit):
            instance = None if reduction else source.load()
    except OutOfTime:
        say(f"unknown: {_limit_reached(time_limit)} while reading; raise --time-limit")
        leave("unknown", interrupted=False)
    except InputError:  # FILE is no order, but it may be a graph
        instance = None
        graph = _as_graph(source.file)
        if graph is None:
            raise
    if instance is not None:
        sequence = _sequence_to_draw(instance, answer, time_limit, optimize=True)
        satseq.plot(instance, sequence, output)
    else:
        origin = graph or one_source(source.file, reduction)
        reduced = satseq.reduce(origin, reduction or "hampath-spacing")
        sequence = _sequence_to_draw(reduced.instance, answer, time_limit, optimize=False)
        graph = None if reduction == "3partition" else origin
        satseq.plot(reduced.instance, sequence, output, graph=graph, path=reduced.backward(sequence))
    say(f"wrote {output}")


def _sequence_to_draw(
    instance: "Instance", answer: str | None, time_limit: float | None, *, optimize: bool
) -> list[str]:
    """Read the sequence from `answer`, or else look for one. Ends the command if none is found."""
    if answer is not None:
        return satseq.load_sequence(answer, instance)
    with progress_line() as progress:
        find = satseq.optimize if optimize else satseq.solve
        result = find(instance, time_limit=remaining(time_limit), progress=progress)
    wanted = "optimal" if optimize else "feasible"
    out_of_time = result.status not in (wanted, "infeasible") and not result.interrupted
    late = _limit_reached(time_limit)
    if result.sequence is None or result.interrupted:
        why = f", since {late}; raise --time-limit" if out_of_time else ""
        say(f"{result.status}: there is no sequence to draw{why}")
        leave(result.status, result.interrupted)
    if out_of_time:
        from satseq.result_data import cost_units

        cost = cost_units(result).with_total(result.costs or ())
        say(f"{late}: this is the best sequence so far, of cost {cost}; raise --time-limit")
    return result.sequence


def _limit_reached(time_limit: float | None) -> str:
    return f"the time limit of {time_limit or 0:g} s was reached"


def _as_graph(path: str) -> "ReducedSource | None":
    """Read a file that is no order as a graph. Returns None if it is not that either."""
    if path == "-" or os.path.isdir(path):
        return None
    try:
        source = one_source(path, None)
    except InputError:
        return None
    return source if hasattr(source, "edges") else None

"""`satseq replan`."""

from typing import Annotated

import typer

import satseq
from satseq.cli import options
from satseq.cli.console import progress_line
from satseq.cli.limit import remaining
from satseq.cli.results import Destination, reading_in_time, ready_for_work
from satseq.cli.source import Source, takes_source
from satseq.errors import InputError


@takes_source
def replan(
    source: Source,
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="The earlier plan.")],
    built: Annotated[int, typer.Option(metavar="N", help="The plan's first N cars are on the line.")] = 0,
    frozen: Annotated[int, typer.Option(metavar="N", help="The next N cars keep their order.")] = 0,
    output: options.Outputs = None,
    as_json: options.AsJson = False,
    format: options.PlanFormat = None,
    separator: options.Separator = None,
    columns: options.Columns = None,
    time_limit: options.TimeLimit = 8,
    workers: options.Workers = None,
    seed: options.Seed = 0,
) -> None:
    """Plan a changed order again, close to the earlier plan.

    Example:
        satseq replan noon.csv plan.xlsx --rules rules.csv --built 300 --frozen 20 -o noon.xlsx -o noon.html
    """
    destination = Destination.of(source, output, as_json, format, separator=separator, columns=columns)
    with reading_in_time(time_limit, "search", destination):
        instance, cars = source.load_with_plan(plan)
    ready_for_work(instance, time_limit, destination)
    try:
        with progress_line(log_every=2) as progress:
            result = satseq.replan(
                instance,
                cars,
                built=built,
                frozen=frozen,
                time_limit=remaining(time_limit),
                workers=workers,
                seed=seed,
                progress=progress,
            )
    except InputError as error:
        if error.file is None and error.place in ("plan", "built"):
            raise InputError(error.cause, file=plan, advice=error.advice) from error
        raise
    destination.finish(result)

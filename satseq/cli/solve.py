"""`satseq solve`."""

import sys
from typing import Annotated

import typer

import satseq
from encoders.names import ENCODINGS
from satseq.cli import options
from satseq.cli.console import progress_line
from satseq.cli.limit import remaining
from satseq.cli.results import Destination, load_in_time
from satseq.cli.source import Source, takes_source
from satseq.errors import LimitError, located
from satseq.model import limits


@takes_source
def solve(
    source: Source,
    output: options.Output = None,
    as_json: options.AsJson = False,
    format: options.PlanFormat = None,
    separator: options.Separator = None,
    engine: Annotated[str, typer.Option(help="auto, sat, flow, dp, mip or search.")] = "auto",
    solver: Annotated[str | None, typer.Option(help="A PySAT back end; selects the sat engine.")] = None,
    encoding: Annotated[str | None, typer.Option(help=f"{', '.join(ENCODINGS)}; selects sat.")] = None,
    formula: Annotated[
        str | None, typer.Option(help="positions, walk or gaps; selects sat.  [default: by size]")
    ] = None,
    time_limit: options.TimeLimit = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    certificate: Annotated[
        str | None, typer.Option(metavar="OUT", help="If there is no sequence, write the proof here.")
    ] = None,
    count: Annotated[int | None, typer.Option(metavar="N", help="List N sequences; all, with 0.")] = None,
    total: Annotated[bool, typer.Option("--total", help="Count all sequences exactly, by dp.")] = False,
    level: Annotated[bool, typer.Option(help="Make the line level in its options and types.")] = True,
    implied: options.Implied = True,
    symmetry: options.Symmetry = True,
    max_clauses: options.MaxClauses = limits.CLAUSES,
    state_budget: Annotated[int, typer.Option(help="States after which dp gives up.")] = limits.STATES,
) -> None:
    """Find a sequence, or prove that there is none."""
    destination = Destination.of(source, output, as_json, format, certificate, separator=separator)
    instance = load_in_time(source, time_limit, engine, destination)
    with progress_line() as progress, located(file=source.file, only=LimitError):
        result = satseq.solve(
            instance,
            engine=engine,
            solver=solver,
            encoding=encoding,
            formula=formula,
            time_limit=remaining(time_limit),
            workers=workers,
            seed=seed,
            certificate=certificate is not None,
            count=count,
            total=total,
            level=level,
            implied=implied,
            symmetry=symmetry,
            max_clauses=max_clauses,
            state_budget=state_budget,
            progress=progress,
        )
    sys.set_int_max_str_digits(0)  # a total can have thousands of digits
    if certificate and result.certificate:
        satseq.save_certificate(result.certificate, certificate)
    destination.finish(result)

"""`satseq solve`."""

import sys
from typing import Annotated

import typer

import satseq
from encoders.names import ENCODINGS
from satseq.cli import options
from satseq.cli.console import progress_line
from satseq.cli.limit import remaining
from satseq.cli.options import ENGINE, FORMULA, OUTPUT, flag
from satseq.cli.results import Destination, load_in_time
from satseq.cli.source import Source, takes_source
from satseq.errors import LimitError, located
from satseq.model import limits


@takes_source
def solve(
    source: Source,
    output: options.Outputs = None,
    as_json: options.AsJson = False,
    format: options.PlanFormat = None,
    separator: options.Separator = None,
    columns: options.Columns = None,
    certificate: Annotated[
        str | None, flag(OUTPUT, "If there is no sequence, write the proof here.", metavar="OUT")
    ] = None,
    count: Annotated[int | None, typer.Option(metavar="N", help="List N sequences; all, with 0.")] = None,
    total: Annotated[bool, typer.Option("--total", help="Count all sequences exactly.")] = False,
    level: Annotated[bool, typer.Option(help="Spread the options and types evenly.")] = True,
    shuffle: options.Shuffle = False,
    random: Annotated[
        bool, typer.Option("--random", help="Draw so that every valid sequence is equally likely.")
    ] = False,
    time_limit: options.TimeLimit = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    engine: Annotated[str, flag(ENGINE, "auto, sat, flow, dp, mip or search.")] = "auto",
    solver: Annotated[str | None, flag(ENGINE, "A PySAT back end; selects the sat engine.")] = None,
    state_budget: Annotated[int, flag(ENGINE, "States after which dp gives up.")] = limits.STATES,
    formula: Annotated[
        str | None, flag(FORMULA, "positions, walk or gaps; selects sat.  [default: by size]")
    ] = None,
    encoding: Annotated[str | None, flag(FORMULA, f"{', '.join(ENCODINGS)}; selects sat.")] = None,
    implied: options.Implied = True,
    symmetry: options.Symmetry = True,
    max_clauses: options.MaxClauses = limits.CLAUSES,
) -> None:
    """Find a sequence, or prove that there is none.

    Example:
        satseq solve order.csv --gap Sunroof=1.. --ratio Diesel=2/5 -o plan.xlsx
    """
    destination = Destination.of(
        source, output, as_json, format, certificate, separator=separator, columns=columns
    )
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
            shuffle=shuffle,
            random=random,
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

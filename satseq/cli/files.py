"""`satseq convert` and `satseq generate`."""

from typing import TYPE_CHECKING, Annotated, cast

import typer

import satseq
from satseq.cli import options
from satseq.cli.results import require_outputs
from satseq.cli.source import Source, takes_source
from satseq.errors import InputError, located

if TYPE_CHECKING:
    from satseq.model.instance import Ends


@takes_source
def convert(
    source: Source,
    target: Annotated[str | None, typer.Argument(metavar="[OUT]", help="The same as -o.")] = None,
    output: options.Output = None,
    format: options.InstanceFormat = None,
) -> None:
    """Write the instance in another format, unless that would lose a rule."""
    from satseq.formats.instances.saving import instance_format

    if target and output:
        raise InputError("name the output once, as OUT or with -o")
    require_outputs(source.file, target or output)
    instance_format(target or output or "-", format)
    instance = source.load()
    with located(file=source.file):
        satseq.save(instance, target or output or "-", format)


def generate(
    cars: Annotated[int, typer.Option(help="The number of cars.")] = 100,
    option_count: Annotated[int, typer.Option("--options", help="The number of options.")] = 5,
    kind: Annotated[str, typer.Option(help="The rules: gap, ratio or mixed.")] = "gap",
    feasible: Annotated[
        bool, typer.Option("--feasible/--random", help="Count the cars off a valid line, or draw them.")
    ] = True,
    load: Annotated[float, typer.Option(help="The share of each station's capacity in use.")] = 0.85,
    types: Annotated[int | None, typer.Option(help="With --random, at most this many types.")] = None,
    ends: Annotated[str, typer.Option(help="free or bounded.")] = "free",
    seed: options.Seed = 0,
    output: options.Output = None,
    format: options.InstanceFormat = None,
) -> None:
    """Make a seeded instance."""
    require_outputs("-", output)
    instance = satseq.generate(
        cars,
        option_count,
        kind=kind,
        feasible=feasible,
        load=load,
        types=types,
        ends=cast("Ends", ends),
        seed=seed,
    )
    satseq.save(instance, output or "-", format)

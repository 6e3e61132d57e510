"""`satseq optimize` and `satseq dispatch`."""

from typing import Annotated

import typer

import satseq
from satseq.cli import options
from satseq.cli.console import progress_line
from satseq.cli.limit import remaining
from satseq.cli.results import Destination, load_in_time, reading_in_time
from satseq.cli.source import Source, takes_source
from satseq.errors import InputError, LimitError, brief, located
from satseq.formats.io.output import write_text
from satseq.formats.io.text import file_label, printable


@takes_source
def optimize(
    source: Source,
    output: options.Outputs = None,
    as_json: options.AsJson = False,
    format: options.PlanFormat = None,
    separator: options.Separator = None,
    columns: options.Columns = None,
    time_limit: options.TimeLimit = 60,
    start: Annotated[str | None, typer.Option(metavar="ANSWER", help="A sequence to improve.")] = None,
    level: Annotated[
        bool, typer.Option("--level", help="Keep a fifth of the time to spread the options evenly.")
    ] = False,
    buffer: Annotated[
        int | None, typer.Option(metavar="N", help="The cars arrive in the file's order, and N can wait.")
    ] = None,
    shuffle: options.Shuffle = False,
    certificate: Annotated[
        str | None, options.flag(options.OUTPUT, "Write the lower bound's proof here.", metavar="OUT")
    ] = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
) -> None:
    """Find the least costly sequence, with a lower bound.

    Example:
        satseq optimize today.csv --rules rules.csv --time-limit 30 -o plan.xlsx -o plan.html
    """
    destination = Destination.of(
        source, output, as_json, format, certificate, separator=separator, columns=columns
    )
    instance = load_in_time(source, time_limit, "search", destination)
    try:
        with reading_in_time(time_limit, "search", destination):
            sequence = None if start is None else satseq.load_sequence(start, instance)
    except satseq.AnswerError as error:
        raise InputError(str(error), file=start) from error
    with progress_line(log_every=2) as progress, located(file=source.file, only=LimitError):
        result = satseq.optimize(
            instance,
            time_limit=remaining(time_limit),
            workers=workers,
            seed=seed,
            start=sequence,
            level=level,
            shuffle=shuffle,
            buffer=buffer,
            certificate=certificate is not None,
            progress=progress,
        )
    if certificate and result.certificate:
        satseq.save_certificate(result.certificate, certificate)
    destination.finish(result)


@takes_source
def dispatch(
    source: Source,
    output: options.Outputs = None,
    as_json: options.AsJson = False,
    format: options.PlanFormat = None,
    separator: options.Separator = None,
    columns: options.Columns = None,
    strategy: Annotated[str, typer.Option(help="lookahead, or paper for the paper's rule.")] = "lookahead",
    buffer: Annotated[int | None, typer.Option(metavar="N", help="Choose among N waiting cars.")] = None,
    arrivals: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Types or car ids as they arrive; - for standard input."),
    ] = None,
    weight: Annotated[
        list[str] | None,
        typer.Option(metavar="OPTION=W", help="How much it matters that this option comes evenly."),
    ] = None,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
) -> None:
    """Sequence the cars just in time, one choice after another.

    Example:
        satseq dispatch today.csv --rules rules.csv --buffer 5 -o plan.csv
    """
    from satseq.formats.answers.sequences import read_arrivals

    if arrivals == source.file == "-":
        raise InputError("the order and the arrivals cannot both come from standard input")
    destination = Destination.of(source, output, as_json, format, separator=separator, columns=columns)
    instance = load_in_time(source, time_limit, "dispatch", destination)
    weights = dict(map(_weight, weight or ()))
    if arrivals is not None:
        # Raise any fault of the instance or the flags now, so that it is not blamed on the arrivals' file.
        satseq.Dispatcher(instance, strategy=strategy, weights=weights)
    # As the cars arrive on standard input, each choice is printed at once, unless JSON is to go there.
    live = arrivals == "-" and (destination.named or destination.lists_names)
    arrivals_file = file_label(arrivals) if arrivals else None
    with reading_in_time(time_limit, "dispatch", destination), located(file=arrivals_file):
        result = satseq.dispatch(
            instance,
            strategy=strategy,
            buffer=buffer,
            arrivals=None if arrivals is None else read_arrivals(arrivals, instance),
            weights=weights,
            seed=seed,
            time_limit=remaining(time_limit),
            on_choice=_announce if live else None,
        )
    destination.finish(result, written=live and not destination.named)


def _announce(label: str) -> None:
    """Print a chosen car at once."""
    write_text("-", f"{printable(label)}\n")


def _weight(text: str) -> tuple[str, float]:
    """Read one `--weight OPTION=W`."""
    option, _, number = text.rpartition("=")
    try:
        return option, float(number)
    except ValueError:
        raise InputError(f"expected OPTION=NUMBER, found {brief(text)}", "--weight") from None

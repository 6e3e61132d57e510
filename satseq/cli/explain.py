"""`satseq explain`."""

from typing import Annotated

import typer

import satseq
from satseq.cli import options
from satseq.cli.console import progress_line
from satseq.cli.limit import remaining
from satseq.cli.results import Destination, leave, load_in_time, require_report, write_report
from satseq.cli.source import Source, takes_source
from satseq.formats.io.output import write_errors
from satseq.formats.io.text import printable


@takes_source
def explain(
    source: Source,
    output: options.Output = None,
    as_json: options.AsJson = False,
    hard_only: Annotated[bool, typer.Option("--hard-only", help="Leave the soft rules out.")] = False,
    keep: Annotated[
        list[str] | None, typer.Option(metavar="SELECTOR", help="Never hold back or drop these cars.")
    ] = None,
    time_limit: options.TimeLimit = 60,
    workers: options.Workers = None,
    seed: options.Seed = 0,
) -> None:
    """Say why no sequence exists, and which small changes would help.

    Example:
        satseq explain order.csv --rules rules.csv --hard-only --keep Urgent
    """
    require_report(output, as_json)
    instance = load_in_time(source, time_limit, "auto", Destination.of(source.file, output, as_json, None))
    shown: list[str] = []

    def show_early(explanation: "satseq.Explanation") -> None:
        """Print the conflict as soon as it is known, since the remedies take longer."""
        shown.extend(explanation.conflict_lines())
        with write_errors("standard output"):
            print(*map(printable, shown), sep="\n", flush=True)

    with progress_line() as progress:
        explanation = satseq.explain(
            instance,
            hard_only=hard_only,
            keep=keep or (),
            time_limit=remaining(time_limit),
            workers=workers,
            seed=seed,
            progress=progress,
            on_conflict=None if as_json or output else show_early,
        )
    write_report(explanation.to_dict(), explanation.lines()[len(shown) :], output, as_json)
    leave(explanation.status, explanation.interrupted)

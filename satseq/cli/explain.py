"""`satseq explain`."""

import satseq
from satseq.cli import options
from satseq.cli.console import progress_line
from satseq.cli.limit import remaining
from satseq.cli.results import Destination, leave, load_in_time, write_report
from satseq.cli.source import Source, takes_source


@takes_source
def explain(
    source: Source,
    output: options.Output = None,
    as_json: options.AsJson = False,
    time_limit: options.TimeLimit = 60,
    workers: options.Workers = None,
    seed: options.Seed = 0,
) -> None:
    """Say why no sequence exists, and which small changes would help."""
    instance = load_in_time(source, time_limit, "auto", Destination.of(source.file, output, as_json, None))
    with progress_line() as progress:
        found = satseq.explain(
            instance, time_limit=remaining(time_limit), workers=workers, seed=seed, progress=progress
        )
    write_report(found.to_dict(), found.lines(), output, as_json)
    leave(found.status, found.interrupted)

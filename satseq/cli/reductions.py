"""`satseq reduce` and `satseq verify-reduction`."""

import json
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import TYPE_CHECKING, Annotated, Any

import typer

import satseq
from satseq.cli import options
from satseq.cli.console import Exit, progress_bar, say
from satseq.cli.results import require_outputs
from satseq.errors import InputError, located
from satseq.formats.io.text import printable

if TYPE_CHECKING:
    from satseq.reductions.sources import Source
    from satseq.reductions.verifying import Verification

_SOURCE_HELP = "A graph or number file, - for standard input, or a named graph such as petersen."
_ANSWERS = {True: "yes", False: "no", None: "undecided"}
_VERDICTS = {True: "agree", False: "DISAGREE", None: "undecided"}
_SHOWN_IN_FULL = 12  # in a longer sweep, only what does not agree is shown

ReductionName = Annotated[str | None, typer.Option(help="hampath-gap, hampath-spacing or 3partition.")]
AsPrinted = Annotated[bool, typer.Option("--as-printed", help="Build the paper's text, without the repairs.")]


def one_source(path: str, reduction: str | None) -> "Source":
    sources = list(islice(satseq.load_sources(path, reduction), 2))
    if len(sources) != 1:
        raise InputError("it holds several graphs, and this needs one", file=path)
    return sources[0]


def reduce(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help=_SOURCE_HELP)],
    reduction: ReductionName = None,
    output: options.Output = None,
    as_printed: AsPrinted = False,
) -> None:
    """Write the instance that a graph or a set of numbers becomes."""
    require_outputs(source, output)
    with located(file=source):
        reduced = satseq.reduce(one_source(source, reduction), reduction, as_printed=as_printed)
    satseq.save(reduced.instance, output or "-")
    for note in reduced.notes:
        say(note)


def verify_reduction(
    sources: Annotated[list[str] | None, typer.Argument(metavar="SOURCE...", help=_SOURCE_HELP)] = None,
    reduction: ReductionName = None,
    as_printed: AsPrinted = False,
    witness: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Solve nothing: carry this path or these triples forward."),
    ] = None,
    all_graphs: Annotated[int | None, typer.Option(metavar="N", help="Every graph on up to N nodes.")] = None,
    random_graphs: Annotated[int, typer.Option(metavar="COUNT", min=0, help="Seeded random graphs.")] = 0,
    nodes: Annotated[int, typer.Option(help="Nodes of each random graph.")] = 9,
    random_partitions: Annotated[
        int, typer.Option(metavar="COUNT", min=0, help="Seeded 3-Partition instances of both answers.")
    ] = 0,
    triples: Annotated[int, typer.Option(help="m of each random 3-Partition.")] = 3,
    bound: Annotated[int, typer.Option(help="b of each random 3-Partition.")] = 28,
    seed: options.Seed = 0,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="For each source.")] = None,
    solver: Annotated[str | None, typer.Option(help="A PySAT back end.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The cardinality encoding.")] = None,
    workers: options.Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    output: options.Output = None,
    as_json: Annotated[bool, typer.Option("--json", help="One line per source and reduction.")] = False,
) -> None:
    """Solve both sides of a reduction, and carry the witnesses both ways."""
    from satseq.reductions.families import GRAPHS_UP_TO

    generated = all_graphs is not None or random_graphs or random_partitions
    paths = sources or ([] if generated or sys.stdin is None or sys.stdin.isatty() else ["-"])
    for path in paths or ["-"]:
        require_outputs(path, output)
    if witness is not None:
        if len(paths) != 1 or generated:
            raise InputError("--witness needs exactly one SOURCE")
        source = one_source(paths[0], reduction)
        known = satseq.load_witness(witness, source)
        _report(
            satseq.verify_reduction(source, reduction, as_printed=as_printed, witness=known),
            1,
            output,
            as_json,
        )
    if not paths and not generated:
        raise InputError(
            "name a SOURCE (- for standard input), --all-graphs, --random-graphs or --random-partitions"
        )
    stream = chain(
        chain.from_iterable(satseq.load_sources(path, reduction) for path in paths),
        () if all_graphs is None else satseq.all_graphs(all_graphs),
        satseq.random_graphs(random_graphs, nodes, seed=seed),
        satseq.random_partitions(random_partitions, triples, bound, seed=seed),
    )
    total = None if paths else GRAPHS_UP_TO[all_graphs or 0] + random_graphs + random_partitions
    settings: dict[str, Any] = {"time_limit": time_limit, "solver": solver, "encoding": encoding}
    verifications = satseq.sweep(
        stream, reduction, as_printed=as_printed, workers=workers, scheduler=scheduler, **settings
    )
    with closing(verifications):
        _report(verifications, total, output, as_json)


def _report(
    verifications: Iterable["Verification"], total: int | None, output: str | None, as_json: bool
) -> None:
    """Write each line as it comes, then the summary, and exit."""
    from satseq.formats.io.output import plain_ending, writing
    from satseq.reductions.verifying import overall

    as_json = as_json or plain_ending(output or "") in (".json", ".jsonl")
    tally: Counter[tuple[str, bool | None]] = Counter()
    yes: Counter[str] = Counter()
    with writing(output or "-") as stream:

        def write(lines: Iterable[str]) -> None:
            stream.write("".join(f"{printable(line)}\n" for line in lines).encode())
            stream.flush()

        with progress_bar(total) as (advance, paused):
            previous = None
            for each in verifications:
                if as_json or each.agree is not True or max(tally.total() + 1, total or 0) <= _SHOWN_IN_FULL:
                    with paused():
                        write([json.dumps(each.to_dict(), default=str)] if as_json else _lines(each))
                tally[each.reduction, each.agree] += 1
                yes[each.reduction] += each.source_answer is True
                advance(each.source != previous)
                previous = each.source
        for name in yes:
            counts = ", ".join(f"{tally[name, agree]:,} {word.lower()}" for agree, word in _VERDICTS.items())
            summary = f"{name}: {counts}; the source's answer is yes for {yes[name]:,}"
            if as_json:
                say(summary)
            else:
                write([summary])
    verdict = overall(agree for _, agree in tally)
    raise typer.Exit({True: Exit.DONE, False: Exit.REJECTED, None: Exit.UNDECIDED}[verdict])


def _lines(each: "Verification") -> Iterator[str]:
    sizes = ", ".join(f"{count:,} {what}" for what, count in each.sizes.items())
    yield f"{each.source} under {each.reduction}{' as printed' * each.as_printed}: {_VERDICTS[each.agree]}"
    yield f"  source:     {_ANSWERS[each.source_answer]} ({each.source_seconds:.2f} s)"
    yield f"  sequencing: {_ANSWERS[each.sequencing_answer]} ({each.sequencing_seconds:.2f} s; {sizes})"
    if each.witness is not None:
        what = "triples" if each.reduction == "3partition" else "path"
        yield f"  {what}: {' '.join(map(str, each.witness))}"
    yield from (f"  note: {note}" for note in each.notes)
    for key, value in (each.counterexample or {}).items():
        if value is not None:
            yield f"  {key}: {' '.join(map(str, value)) if isinstance(value, list) else value}"

"""`satseq reduce` and `satseq verify-reduction`."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, islice, repeat, tee
from typing import TYPE_CHECKING, Annotated, Any

import typer

import satseq
from satseq.cli import options
from satseq.cli.console import say
from satseq.cli.results import require_outputs
from satseq.cli.verifications import Shown, report
from satseq.errors import InputError, located
from satseq.model import limits

if TYPE_CHECKING:
    from satseq.reductions.sources import Source
    from satseq.reductions.verifying import Verification

_SOURCE_HELP = "A graph or number file, - for standard input, or a named graph such as petersen."

ReductionName = Annotated[str | None, typer.Option(help="hampath-gap, hampath-spacing or 3partition.")]
AsPrinted = Annotated[bool, typer.Option("--as-printed", help="Build the paper's text, without the repairs.")]
TextEncoding = Annotated[str | None, typer.Option(metavar="NAME", help="The file's code page.")]
CountsLine = Annotated[
    bool | None,
    typer.Option(
        "--counts-line/--no-counts-line",
        help="Whether an edge list begins with its numbers of nodes and edges.  [default: if they are right]",
        show_default=False,
    ),
]


def one_source(path: str, reduction: str | None, **reading: Any) -> "Source":
    sources = list(islice(satseq.load_sources(path, reduction, **reading), 2))
    if len(sources) != 1:
        raise InputError("it holds several graphs, and this needs one", file=path)
    return sources[0]


def reduce(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help=_SOURCE_HELP)],
    reduction: ReductionName = None,
    output: options.Output = None,
    as_printed: AsPrinted = False,
    text_encoding: TextEncoding = None,
    counts_line: CountsLine = None,
) -> None:
    """Write the instance that a graph or a set of numbers becomes."""
    require_outputs(source, output)
    with located(file=source):
        read = one_source(source, reduction, text_encoding=text_encoding, counts_line=counts_line)
        reduced = satseq.reduce(read, reduction, as_printed=as_printed)
    satseq.save(reduced.instance, output or "-")
    for note in reduced.notes:
        say(note)


def verify_reduction(
    sources: Annotated[list[str] | None, typer.Argument(metavar="SOURCE...", help=_SOURCE_HELP)] = None,
    reduction: ReductionName = None,
    as_printed: AsPrinted = False,
    show: Annotated[
        bool, typer.Option("--show", help="Print a small source's bit vectors, bounds and sequence.")
    ] = False,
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
    engine: Annotated[str, typer.Option(help="sat, auto, flow, dp, mip or search.")] = "sat",
    formula: Annotated[str | None, typer.Option(help="positions, walk or gaps.  [default: by size]")] = None,
    solver: Annotated[str | None, typer.Option(help="A PySAT back end.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The cardinality encoding.")] = None,
    max_clauses: options.MaxClauses = limits.CLAUSES,
    workers: options.Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    output: options.Output = None,
    as_json: Annotated[bool, typer.Option("--json", help="One line per source and reduction.")] = False,
    text_encoding: TextEncoding = None,
    counts_line: CountsLine = None,
) -> None:
    """Solve both sides of a reduction, and carry the witnesses both ways."""
    from satseq.reductions.families import GRAPHS_UP_TO

    generated = all_graphs is not None or random_graphs or random_partitions
    paths = sources or ([] if generated or sys.stdin is None or sys.stdin.isatty() else ["-"])
    for path in paths or ["-"]:
        require_outputs(path, output)
    reading: dict[str, Any] = {"text_encoding": text_encoding, "counts_line": counts_line}
    if witness is not None:
        if len(paths) != 1 or generated:
            raise InputError("--witness needs exactly one SOURCE")
        source = one_source(paths[0], reduction, **reading)
        known = satseq.load_witness(witness, source, text_encoding=text_encoding)
        carried = satseq.verify_reduction(source, reduction, as_printed=as_printed, witness=known)
        report(((each, _table(source, each) if show else None) for each in carried), 1, output, as_json)
    if not paths and not generated:
        raise InputError(
            "name a SOURCE (- for standard input), --all-graphs, --random-graphs or --random-partitions"
        )
    stream: Iterator[Source] = chain(
        chain.from_iterable(satseq.load_sources(path, reduction, **reading) for path in paths),
        () if all_graphs is None else satseq.all_graphs(all_graphs),
        satseq.random_graphs(random_graphs, nodes, seed=seed),
        satseq.random_partitions(random_partitions, triples, bound, seed=seed),
    )
    total = None if paths else GRAPHS_UP_TO[all_graphs or 0] + random_graphs + random_partitions
    stream, again = tee(stream) if show else (stream, iter(()))
    verifications = satseq.sweep(
        stream,
        reduction,
        as_printed=as_printed,
        time_limit=time_limit,
        engine=engine,
        formula=formula,
        solver=solver,
        encoding=encoding,
        max_clauses=max_clauses,
        workers=workers,
        scheduler=scheduler,
    )
    with closing(verifications):
        shown = _with_tables(verifications, again) if show else zip(verifications, repeat(None))
        report(shown, total, output, as_json)


def _table(source: "Source", each: "Verification") -> str:
    return satseq.reduce(source, each.reduction, as_printed=each.as_printed).table(each.sequence)


def _with_tables(verifications: Iterable["Verification"], sources: Iterator["Source"]) -> Iterator[Shown]:
    """Each source has one verification or more, all under different reductions."""
    source, seen = None, set[str]()
    for each in verifications:
        if source is None or each.source != source.name or each.reduction in seen:
            source, seen = next(sources), set()
        seen.add(each.reduction)
        yield each, _table(source, each)

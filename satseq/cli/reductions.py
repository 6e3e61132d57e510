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
from satseq.cli.options import EFFORT, ENGINE, FORMULA, OUTPUT, flag
from satseq.cli.results import require_outputs
from satseq.cli.verifications import Shown, report
from satseq.errors import InputError, located
from satseq.model import limits

if TYPE_CHECKING:
    from satseq.reductions.sources import Source
    from satseq.reductions.verifying import Verification

_SOURCE_HELP = "A graph or number file, - for standard input, or a named graph such as petersen."

_REDUCTION = "Reduction"
_GENERATED = "Generated sources"
_READING = "Reading SOURCE"

ReductionName = Annotated[str | None, flag(_REDUCTION, "hampath-gap, hampath-spacing or 3partition.")]
AsPrinted = Annotated[bool, flag(_REDUCTION, "Build the paper's text, without the repairs.", "--as-printed")]
TextEncoding = Annotated[str | None, flag(_READING, "The file's code page.", metavar="NAME")]
CountsLine = Annotated[
    bool | None,
    flag(
        _READING,
        "Whether an edge list begins with its numbers of nodes and edges.  [default: if they are right]",
        "--counts-line/--no-counts-line",
        show_default=False,
    ),
]


def one_source(path: str, reduction: str | None, **reading: Any) -> "Source":
    """Read a file that must hold exactly one graph or list of items."""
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
    """Write the instance that a graph or a set of numbers becomes.

    Example:
        satseq reduce petersen --reduction hampath-gap -o petersen.json
    """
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
        bool, flag(OUTPUT, "Print a small source's bit vectors, bounds and sequence.", "--show")
    ] = False,
    witness: Annotated[
        str | None,
        flag(_REDUCTION, "Solve nothing: carry this path or these triples forward.", metavar="FILE"),
    ] = None,
    all_graphs: Annotated[int | None, flag(_GENERATED, "Every graph on up to N nodes.", metavar="N")] = None,
    random_graphs: Annotated[int, flag(_GENERATED, "Seeded random graphs.", metavar="COUNT", min=0)] = 0,
    nodes: Annotated[int, flag(_GENERATED, "Nodes of each random graph.")] = 9,
    random_partitions: Annotated[
        int, flag(_GENERATED, "Seeded 3-Partition instances of both answers.", metavar="COUNT", min=0)
    ] = 0,
    triples: Annotated[int, flag(_GENERATED, "m of each random 3-Partition.")] = 3,
    bound: Annotated[int, flag(_GENERATED, "b of each random 3-Partition.")] = 28,
    seed: options.Seed = 0,
    time_limit: Annotated[float | None, flag(EFFORT, "For each source.", metavar="SECONDS")] = None,
    engine: Annotated[str, flag(ENGINE, "sat, auto, flow, dp, mip or search.")] = "sat",
    formula: Annotated[str | None, flag(FORMULA, "positions, walk or gaps.  [default: by size]")] = None,
    solver: Annotated[str | None, flag(ENGINE, "A PySAT back end.")] = None,
    encoding: Annotated[str | None, flag(FORMULA, "The cardinality encoding.")] = None,
    max_clauses: options.MaxClauses = limits.CLAUSES,
    workers: options.Workers = None,
    scheduler: Annotated[str | None, flag(EFFORT, "Run on this Dask cluster.", metavar="ADDRESS")] = None,
    output: options.Output = None,
    as_json: Annotated[bool, flag(OUTPUT, "One line per source and reduction.", "--json")] = False,
    text_encoding: TextEncoding = None,
    counts_line: CountsLine = None,
) -> None:
    """Solve both sides of a reduction, and carry the witnesses both ways.

    Example:
        satseq verify-reduction --all-graphs 4 --reduction hampath-gap --as-printed
    """
    from satseq.reductions.families import GRAPHS_UP_TO

    generated = all_graphs is not None or random_graphs or random_partitions
    paths = sources or []
    if not paths and not generated and _has_piped_input():
        paths = ["-"]
    for path in paths or ["-"]:
        require_outputs(path, output)
    reading: dict[str, Any] = {"text_encoding": text_encoding, "counts_line": counts_line}
    if witness is not None:
        if len(paths) != 1 or generated:
            raise InputError("--witness needs exactly one SOURCE")
        source = one_source(paths[0], reduction, **reading)
        known = satseq.load_witness(witness, source, text_encoding=text_encoding)
        carried = satseq.verify_reduction(source, reduction, as_printed=as_printed, witness=known)
        report(_with_tables(carried, repeat(source) if show else None), 1, output, as_json)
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
    sources_to_show = None
    if show:
        stream, sources_to_show = tee(stream)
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
        report(_with_tables(verifications, sources_to_show), total, output, as_json)


def _has_piped_input() -> bool:
    return sys.stdin is not None and not sys.stdin.isatty()


def _with_tables(
    verifications: Iterable["Verification"], sources: Iterator["Source"] | None
) -> Iterator[Shown]:
    """Pair each verification with the table of `--show`, or with None if no `sources` are given.

    A source has one verification for each reduction. So a new name, or a reduction that comes again,
    belongs to the next source.
    """
    if sources is None:
        yield from zip(verifications, repeat(None))
        return
    source = None
    reductions: set[str] = set()
    for verification in verifications:
        if source is None or verification.source != source.name or verification.reduction in reductions:
            source = next(sources)
            reductions.clear()
        reductions.add(verification.reduction)
        reduced = satseq.reduce(source, verification.reduction, as_printed=verification.as_printed)
        yield verification, reduced.table(verification.sequence)

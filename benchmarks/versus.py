"""satseq beside its peers."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks import sets
from benchmarks.harness import PEER, SATSEQ, Attempt, Bench, mean_par2, table

LIMIT = 20
# Each with its command, and the cores that it can use.
CONTENDERS = {
    "satseq": ((*SATSEQ, "solve", "--json"), 2),
    "peer CP-SAT, 8 workers": ((*PEER, "cpsat8"), 2),
}
WEAKER_PEERS = {
    "peer HiGHS": ((*SATSEQ, "solve", "--json", "--engine", "mip"), 1),
    "peer PySAT networks": ((*PEER, "networks"), 1),
}


def all_peers(bench: Bench) -> Iterator[str]:
    return run(bench, CONTENDERS | WEAKER_PEERS)


def run(bench: Bench, contenders: dict[str, tuple[tuple[str, ...], int]] = CONTENDERS) -> Iterator[str]:
    title, paths = "Hard CSPLib", list(sets.csplib(bench, "hard"))
    results = {
        name: bench.attempts(name, command, paths, LIMIT, cores)
        for name, (command, cores) in contenders.items()
    }
    yield _summary(title, results)
    yield _details(title, paths, results)
    _cactus(title, results, bench.out / "cactus.png")


def generated(bench: Bench) -> Iterator[str]:
    """The held-out set has the same shapes under other seeds. Tuning on it would spoil it."""
    rows = []
    for name, paths in (
        ("generated", sets.generated(bench)),
        ("held-out", sets.generated(bench, "held-out-", 200)),
    ):
        attempts = bench.attempts("satseq", CONTENDERS["satseq"][0], paths, LIMIT)
        undecided = [path.stem for path, each in zip(paths, attempts, strict=True) if not each.decided]
        rows.append(
            [name, f"{len(paths) - len(undecided)} of {len(paths)}", mean_par2(attempts), " ".join(undecided)]
        )
    yield table(f"Tight generated orders, {LIMIT} s each", ["set", "decided", "PAR-2 (s)", "undecided"], rows)


def _summary(title: str, results: dict[str, list[Attempt]]) -> str:
    peers = zip(*(attempts for name, attempts in results.items() if name != "satseq"), strict=True)
    rows = results | {"best peer on each instance": [min(each, key=lambda at: at.par2) for each in peers]}
    return table(
        f"{title}, {LIMIT} s each",
        ["solver", "decided", "PAR-2 (s)", "median (s)"],
        (
            [
                name,
                f"{sum(at.decided for at in each)} of {len(each)}",
                mean_par2(each),
                median(at.seconds for at in each),
            ]
            for name, each in rows.items()
        ),
    )


def _details(title: str, paths: list[Path], results: dict[str, list[Attempt]]) -> str:
    rows = []
    for path, *attempts in zip(paths, *results.values(), strict=True):
        statuses = {attempt.status for attempt in attempts if attempt.decided}
        if len(statuses) > 1:
            raise SystemExit(f"the solvers contradict each other on {path}")
        rows.append(
            [path.stem, *(statuses or ["undecided"]), *(at.seconds if at.decided else "-" for at in attempts)]
        )
    return table(f"{title}, seconds by instance", ["instance", "status", *results], rows)


def _cactus(title: str, results: dict[str, list[Attempt]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((6.5, 3.4), 100, layout="constrained")
    axes = figure.subplots()
    for name, attempts in results.items():
        times = sorted(attempt.seconds for attempt in attempts if attempt.decided)
        axes.plot(range(1, len(times) + 1), times, marker=".", label=name.removeprefix("peer "))
    axes.set(title=title, xlabel=f"instances decided, of {len(attempts)}", ylabel="seconds", yscale="log")
    axes.set(xlim=(0, len(attempts) + 1), ylim=(0.1, LIMIT))
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.legend(frameon=False)
    figure.savefig(path)

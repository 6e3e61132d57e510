"""`dispatch` and `optimize`."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import satseq
from benchmarks import sets
from benchmarks.harness import SATSEQ, Bench, measure, table


def dispatch(bench: Bench) -> Iterator[str]:
    rows = []
    for folder in ("hard", "easy"):
        instances = [satseq.load(path) for path in sets.csplib(bench, folder)]
        costs = (
            sum(satseq.dispatch(each, strategy=name).cost for each in instances)
            for name in ("paper", "lookahead")
        )
        rows.append([folder, *costs])
    yield table("Dispatch: total cost on CSPLib", ["set", "paper", "lookahead"], rows)
    runs = {path.stem: measure(*SATSEQ, "dispatch", path, "--json") for path in sets.distance(bench)}
    yield table(
        "Dispatch: time",
        ["instance", "seconds", "cost"],
        ([name, run.seconds, run.json["cost"]] for name, run in runs.items()),
    )


def optimize(bench: Bench) -> Iterator[str]:
    rows = []
    for path, (_, published) in sets.csplib(bench, "hard", "infeasible").items():
        run = measure(*SATSEQ, "optimize", path, "--json")
        cost = satseq.check(satseq.load(path), run.json["sequence"]).cost
        rows.append([path.stem, published, cost, run.json["lower_bound"], run.json["status"], run.seconds])
    yield table(
        "Least cost on the infeasible CSPLib, 60 s",
        ["instance", "published", "cost", "bound", "status", "seconds"],
        rows,
    )


def renault(bench: Bench) -> Iterator[str]:
    rows = []
    paths = sorted((bench.data / "renault").iterdir())
    with ThreadPoolExecutor(2) as lanes:
        runs = list(
            lanes.map(lambda path: measure(*SATSEQ, "optimize", path, "--json", "--workers", 1), paths)
        )
    for path, run in zip(paths, runs, strict=True):
        day = satseq.load(path)
        own, found = (
            satseq.check(day, order) for order in ([car.type for car in day.cars], run.json["sequence"])
        )
        if found.hard_cost:
            raise SystemExit(f"the order for {path} breaks a hard rule")
        rows.append([path.name, day.length, own.costs, found.costs, run.json["lower_bounds"], run.megabytes])
    yield table(
        "Renault's days, 60 s on one core each",
        ["day", "cars", "the file's order", "satseq", "bounds", "MB"],
        rows,
    )

"""`dispatch`: its cost on CSPLib, and its time on orders of several shapes."""

from collections.abc import Iterator

import satseq
from benchmarks import sets
from benchmarks.harness import SATSEQ, Bench, measure, table

_OTHER_SHAPES = (
    "renault/024_38_3_EP_RAF_ENP",
    "sparse/rare_3000.json",
    "stations/cars300_stations15.json",
    "stations/cars1200_stations25.json",
)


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
    paths = [*sets.distance(bench), *(bench.data / name for name in _OTHER_SHAPES)]
    runs = {path.stem: measure(*SATSEQ, "dispatch", path, "--json") for path in paths}
    yield table(
        "Dispatch: time",
        ["instance", "seconds", "cost"],
        ([name, run.seconds, run.json.get("costs", run.json["cost"])] for name, run in runs.items()),
    )

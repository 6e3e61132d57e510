"""`dispatch`."""

from collections.abc import Iterator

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

"""The default engine, with certificates."""

from collections.abc import Iterator
from statistics import median

import satseq
from benchmarks import sets
from benchmarks.harness import SATSEQ, Bench, measure, table


def run(bench: Bench) -> Iterator[str]:
    certificate = bench.out / "certificate.json"
    times: dict[tuple[str, str], list[float]] = {}
    for path, (status, _) in sets.csplib(bench).items():
        certificate.unlink(missing_ok=True)
        solved = measure(*SATSEQ, "solve", path, "--json", "--certificate", certificate, kill_after=60)
        if status == "feasible":
            checked = solved.code == 0 and satseq.check(satseq.load(path), solved.json["sequence"]).valid
        else:
            checked = solved.code == 20 and measure(*SATSEQ, "check", path, certificate).code == 0
        if not checked:
            raise SystemExit(f"{path} is {status}, but no checked answer says so")
        times.setdefault((path.parent.name, status), []).append(solved.seconds)
    rows = [[", ".join(key), len(each), median(each), max(each), sum(each)] for key, each in times.items()]
    yield table(
        "CSPLib with certificates",
        ["set", "decided and checked", "median (s)", "slowest (s)", "total (s)"],
        rows,
    )

    paths = sets.distance(bench)
    attempts = bench.attempts("satseq", (*SATSEQ, "solve", "--json"), paths, 30)
    rows = [
        [path.stem, each.status, each.seconds, each.megabytes]
        for path, each in zip(paths, attempts, strict=True)
    ]
    yield table("Distance instances", ["instance", "status", "seconds", "MB"], rows)

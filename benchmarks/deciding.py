"""The default engine, with certificates, and the speed of local search."""

import os
import tempfile
import time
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
    yield table("Local search", ["measure", "result"], [_moves(bench), _first_run(bench)])


def _moves(bench: Bench) -> list[str]:
    from satseq.engines.search.engine import walking
    from satseq.engines.search.starts import spread_line
    from satseq.engines.search.walker import Walker
    from satseq.lowering.rules import lower

    rates = []
    for path in sets.csplib(bench, "hard", "infeasible"):
        problem = lower(satseq.load(path))
        walker = Walker(problem, spread_line(problem, 0), 0)
        walker.walk(1)
        started = time.perf_counter()
        rates.append(max(walking(walker, 3_000_000)) / (time.perf_counter() - started) / 1e6)
    return [
        "moves judged on the infeasible CSPLib",
        f"{median(rates):.1f} million a second (least {min(rates):.1f})",
    ]


def _first_run(bench: Bench) -> list[str]:
    command = *SATSEQ, "solve", bench.data / "csplib/easy/60-01.txt", "--engine", "search", "--workers", 1
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        cold, warm = measure(*command).seconds, measure(*command).seconds
        del os.environ["NUMBA_CACHE_DIR"]
    return ["compile time on the first run", f"{cold - warm:.1f} s"]

"""What `optimize` proves in 60 s on two cores, and how long each certificate takes to check."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import satseq
from benchmarks import sets
from benchmarks.harness import SATSEQ, Bench, measure, table

_HEADER = ["instance", "costs", "bounds", "gap (%)", "seconds", "MB", "certified", "check (s)"]
_FEASIBLE_SUN = {"negbhiu_500_5_25_00", "carseq_500_8_20_65"}


def renault(bench: Bench) -> Iterator[str]:
    yield _proofs(bench, "Renault's days", sets.renault(bench))


def csplib(bench: Bench) -> Iterator[str]:
    yield _proofs(bench, "The infeasible CSPLib", sets.csplib(bench, "hard", "infeasible"))
    instance = satseq.load(bench.data / "csplib" / "hard" / "pb_400_03.txt")
    path = bench.out / "pb_400_03-count.json"
    satseq.save(replace(instance, rules=[replace(rule, measure="count") for rule in instance.rules]), path)
    yield _proofs(bench, "Violated windows", [path])


def sun(bench: Bench) -> Iterator[str]:
    paths = sorted((bench.data / "sun").glob("*.txt"))
    runs = {path.stem: measure(*SATSEQ, "solve", path, "--json", "--time-limit", 20) for path in paths}
    rows = ([name, run.json["status"], run.json["engine"], run.seconds] for name, run in runs.items())
    yield table("Sun et al.: solve", ["instance", "status", "engine", "seconds"], rows)
    yield _proofs(bench, "Sun et al., infeasible", [path for path in paths if path.stem not in _FEASIBLE_SUN])


def _proofs(bench: Bench, title: str, paths: Iterable[Path]) -> str:
    """The gap is that of the first level that costs anything."""
    rows, gaps, proof = [], [], bench.out / "bound.json"
    for path in paths:
        run = measure(*SATSEQ, "optimize", path, "--json", "--certificate", proof)
        checking = measure(*SATSEQ, "check", path, proof, "--json")
        report = satseq.check(satseq.load(path), run.json["sequence"])
        bounds = _bounds(run.json)
        if report.hard_cost or checking.code or (run.json["certified"] and _bounds(checking.json) != bounds):
            raise SystemExit(f"the sequence or the certificate for {path} fails its check")
        shares = ((cost - bound) / cost for cost, bound in zip(report.costs, bounds, strict=True) if cost)
        gaps.append(100.0 * next(shares, 0))
        measured = [run.seconds, run.megabytes, run.json["certified"], checking.seconds]
        rows.append([path.stem, report.costs, bounds, gaps[-1], *measured])
        print(*rows[-1], file=sys.stderr)
    score = f"{gaps.count(0)} of {len(gaps)} proved, {sum(gap <= 5 for gap in gaps)} within 5%"
    return table(f"{title}: {score}", _HEADER, rows)


def _bounds(document: dict) -> list[int]:
    return document.get("lower_bounds") or [document["lower_bound"]]

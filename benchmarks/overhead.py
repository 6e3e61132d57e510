"""What a call or a command costs beside the solving."""

import time
from collections.abc import Iterator
from statistics import median

import satseq
from benchmarks import sets
from benchmarks.harness import SATSEQ, Bench, measure, table
from satseq.runtime import pool


def run(bench: Bench) -> Iterator[str]:
    rows = []
    for folder in ("easy", "hard"):
        paths = list(sets.csplib(bench, folder, "feasible"))
        instances = [satseq.load(path) for path in paths]
        pool.shut_down()
        first = _call(instances[0])
        later = [_call(instance) for instance in instances]
        pool.shut_down()
        runs = [measure(*SATSEQ, "solve", path, "--json") for path in paths]
        if any(each.json["status"] != "feasible" for each in runs):
            raise SystemExit(f"a command found no sequence for a feasible instance of {folder}")
        whole = median(each.seconds for each in runs)
        times = first, median(later), max(later), whole
        rows.append([folder, len(paths), *(round(1000 * each) for each in times)])
    header = ["set", "instances", "first call", "later calls, median", "slowest", "whole command, median"]
    yield table("Feasible CSPLib, in milliseconds", header, rows)


def _call(instance: satseq.Instance) -> float:
    started = time.perf_counter()
    result = satseq.solve(instance)
    seconds = time.perf_counter() - started
    if result.status != "feasible" or not satseq.check(instance, result.sequence).valid:
        raise SystemExit("a call found no valid sequence for a feasible instance")
    return seconds

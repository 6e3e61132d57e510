"""Local search: against the baseline, on rare rules, and on stations."""

import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import satseq
from benchmarks import baseline, compiler, sets
from benchmarks.days import checked_costs, saved
from benchmarks.harness import SATSEQ, Bench, measure, table


def against_the_baseline(bench: Bench) -> Iterator[str]:
    yield _beside_the_baseline(bench, "Renault's days", sets.renault(bench))


def against_the_baseline_untuned(bench: Bench) -> Iterator[str]:
    days = [baseline.varied(day, bench.out, seed=1) for day in sets.renault(bench)]
    yield _beside_the_baseline(bench, "Days drawn from Renault's", days)


def _beside_the_baseline(bench: Bench, title: str, days: Sequence[Path]) -> str:
    """Side by side, each held to a core of its own. satseq's 10 s include its start and its bounds."""
    program, (one, other, *_) = baseline.built(bench.out), sorted(os.sched_getaffinity(0))

    def on_other_core(day: Path) -> tuple[list[int], list[str]]:
        os.sched_setaffinity(0, {other})  # of this thread, and the process that it starts
        return baseline.solved(program, day, 10)

    rows = []
    for day in days:
        instance = satseq.load(day)
        with ThreadPoolExecutor(1) as thread:
            peer = thread.submit(on_other_core, day)
            run = measure("taskset", "-c", one, *SATSEQ, "optimize", day, "--json", "--time-limit", 10)
            claimed, cars = peer.result()
        type_of = {car.id: car.type for car in instance.cars}
        report = satseq.check(instance, [type_of[car] for car in cars])
        if report.hard_cost or report.costs != claimed:
            raise SystemExit(f"the baseline's sequence for {day} does not cost what it says")
        own = checked_costs(instance, run)
        rows.append(
            [day.name, own, claimed, "ahead" if own < claimed else "behind" if own > claimed else "level"]
        )
        print(*rows[-1], file=sys.stderr)
    verdicts = [row[-1] for row in rows]
    score = ", ".join(f"{verdict} on {verdicts.count(verdict)}" for verdict in ("ahead", "level", "behind"))
    return table(f"{title}, 10 s on one core each: {score}", ["day", "satseq", "baseline", ""], rows)


def two_cores(bench: Bench) -> Iterator[str]:
    rows = []
    for day in sets.renault(bench):
        run = measure(*SATSEQ, "optimize", day, "--json", "--time-limit", 20)
        rows.append([day.name, checked_costs(satseq.load(day), run), run.seconds])
        print(*rows[-1], file=sys.stderr)
    yield table("Renault's days, 20 s on two cores", ["day", "costs", "seconds"], rows)


def seeds(bench: Bench) -> Iterator[str]:
    rows = []
    for seed in range(3):
        runs = {
            path.stem: measure(*SATSEQ, "optimize", path, "--json", "--seed", seed)
            for path in sets.csplib(bench, "hard", "infeasible")
        }
        proved = {name: run.seconds for name, run in runs.items() if run.json["status"] == "optimal"}
        slowest = max(proved, key=proved.__getitem__)
        rows.append(
            [seed, f"{len(proved)} of {len(runs)}", proved[slowest], slowest, " ".join(runs.keys() - proved)]
        )
        print(*rows[-1], file=sys.stderr)
    header = ["seed", "proved optimal", "slowest (s)", "which", "left open"]
    yield table("The infeasible CSPLib by optimize, 60 s each", header, rows)


def rare_rules(bench: Bench) -> Iterator[str]:
    rows = []
    for graph, distance, answer, published in compiler.questions(bench):
        path = saved(
            bench, f"{graph}-{distance}", compiler.antibandwidth(bench.data / f"sparse/{graph}.txt", distance)
        )
        (attempt,) = bench.attempts("satseq", (*SATSEQ, "solve", "--json"), [path], 10)
        if attempt.status not in (answer, "unknown"):
            raise SystemExit(f"{path} is {answer}, not {attempt.status}")
        rows.append([path.stem, attempt.status, published, attempt.seconds])
    yield table("Antibandwidth by solve, 10 s each", ["question", "answer", "published (s)", "seconds"], rows)

    rows, rare = [], bench.data / "sparse/rare_3000.json"
    for path in (rare, saved(bench, "rare_30000", enlarged(satseq.load(rare), 10))):
        (attempt,) = bench.attempts("satseq", (*SATSEQ, "solve", "--json"), [path], 60)
        rows.append([path.stem, attempt.status, attempt.seconds, attempt.megabytes])
        for limit in (1, 3):
            rows[-1].append(measure(*SATSEQ, "optimize", path, "--json", "--time-limit", limit).seconds)
    header = ["order", "solve", "seconds", "MB", "optimize, limit 1 (s)", "limit 3 (s)"]
    yield table("Many rare options", header, rows)


def enlarged(instance: satseq.Instance, times: int) -> satseq.Instance:
    """Copies of an order of gap rules. They share its common options, and each has rare ones of its own.

    A rare option's gap grows with the order, so that every rule stays as full as it was.
    """
    rare = {rule.option for rule in instance.rules if rule.min > instance.length / 100}
    types, rules = [], [rule for rule in instance.rules if rule.option not in rare]
    for copy in range(times):
        own = {name: f"{name}.{copy}" for name in rare}
        for each in instance.types:
            options = [own.get(name, name) for name in each.options]
            types.append(replace(each, name=f"{each.name}.{copy}", options=options))
        rules += [
            replace(rule, option=own[rule.option], min=(rule.min + 1) * times - 1)
            for rule in instance.rules
            if rule.option in rare
        ]
    return satseq.Instance([rule.option for rule in rules], types, rules)


def stations(bench: Bench) -> Iterator[str]:
    peer, rows = (sys.executable, "-m", "benchmarks.station_peer"), []
    for path in sorted((bench.data / "stations").glob("*.json"), key=lambda path: path.stat().st_size):
        instance = satseq.load(path)
        runs = (
            measure(*SATSEQ, "optimize", path, "--json", "--time-limit", 10),
            measure(*peer, path, 10, kill_after=60),
        )
        rows.append([path.stem])
        for run in runs:
            rows[-1] += [
                checked_costs(instance, run),
                run.json.get("lower_bound", "-"),
                run.seconds,
                run.megabytes,
            ]
    header = ["order", "satseq", "bound", "seconds", "MB", "CP-SAT", "bound", "seconds", "MB"]
    yield table("Total overload after 10 s", header, rows)

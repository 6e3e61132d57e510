"""A real plant's days, due places, planning again, and very long lines."""

import sys
from collections.abc import Iterator
from pathlib import Path

import satseq
from benchmarks import orders
from benchmarks.harness import SATSEQ, Bench, Run, measure, table

PUBLISHED = {"2026-02-19": 206, "2026-02-20": 55, "2026-02-23": 182, "2026-02-24": 196, "2026-03-13": 196}


def checked_costs(instance: satseq.Instance, run: Run) -> object:
    if not run.json.get("sequence"):
        return "no valid sequence"
    report = satseq.check(instance, run.json["sequence"])
    if report.hard_cost:
        raise SystemExit(f"a sequence for {instance} breaks a hard rule")
    return report.costs[0] if len(report.costs) == 1 else report.costs


def saved(bench: Bench, name: str, instance: satseq.Instance) -> Path:
    satseq.save(instance, path := bench.out / f"{name}.json")
    return path


def plant(bench: Bench) -> Iterator[str]:
    rows = []
    for day, published in PUBLISHED.items():
        instance = satseq.load(path := bench.data / "plant" / f"{day}.json")
        own = measure(*SATSEQ, "optimize", path, "--json", "--time-limit", 30)
        peer = measure(sys.executable, "-m", "benchmarks.plant_peer", path, 30, kill_after=60)
        costs = checked_costs(instance, own), own.json["lower_bound"], own.seconds, own.megabytes
        rows.append([day, instance.length, published, *costs, checked_costs(instance, peer)])
        print(*rows[-1], file=sys.stderr)
    yield table(
        "Colour changes, 30 s",
        ["day", "cars", "published", "satseq", "bound", "seconds", "MB", "CP-SAT"],
        rows,
    )


def hard_rules(bench: Bench) -> Iterator[str]:
    rows = []
    for day in PUBLISHED:
        path = saved(bench, day, orders.hard_rules_alone(satseq.load(bench.data / "plant" / f"{day}.json")))
        attempts = [
            bench.attempts(name, (*SATSEQ, "solve", "--json", "--engine", name), [path], 60)[0]
            for name in ("auto", "sat")
        ]
        rows.append([day, *(each.seconds if each.decided else "undecided" for each in attempts)])
    yield table("The hard rules alone, in seconds", ["day", "solve", "--engine sat"], rows)


def due_places(bench: Bench) -> Iterator[str]:
    rows = []
    for lines, slack in ((1, 100), (1, 20), (3, 100), (3, 20)):
        path = saved(bench, "due", instance := orders.due_order(2000, lines, slack))
        run = measure(*SATSEQ, "optimize", path, "--json", "--time-limit", 9.5)
        first = measure(
            *SATSEQ,
            "solve",
            saved(bench, "due-hard", orders.hard_rules_alone(instance)),
            "--json",
            kill_after=60,
        )
        rows.append(
            [
                lines,
                slack,
                checked_costs(instance, run),
                run.seconds,
                run.megabytes,
                first.json["status"],
                first.seconds,
            ]
        )
    header = ["lines", "slack", "colour changes", "seconds", "MB", "hard rules alone", "seconds"]
    yield table("2,000 cars with a due place each and five ratios", header, rows)


def replan(bench: Bench) -> Iterator[str]:
    rows = []
    for name in ("plant/2026-02-23.json", "renault/024_38_3_EP_RAF_ENP"):
        day = orders.with_cars_named(satseq.load(bench.data / name))
        first, later = bench.out / "first-plan.json", orders.changed(day, 0.01)
        measure(*SATSEQ, "optimize", saved(bench, "day", day), "--time-limit", 20, "-o", first)
        old = satseq.load_sequence(first, day)
        path, planned = saved(bench, "changed", later), day.car_ids(old)
        runs = {
            "replan": measure(*SATSEQ, "replan", path, first, "--json"),
            "afresh": measure(*SATSEQ, "optimize", path, "--json", "--time-limit", 8),
        }
        for how, run in runs.items():
            shifts = _shifts(planned, run.json["cars"])
            figures = checked_costs(later, run), sum(shifts), sum(map(bool, shifts)), run.seconds
            rows.append([name, satseq.check(day, old).costs, how, *figures])
    header = ["day", "earlier cost", "by", "cost", "displacement", "cars moved", "seconds"]
    yield table("1% of the cars held back and 1% added", header, rows)


def _shifts(old: list[str], new: list[str]) -> list[int]:
    both = set(old) & set(new)
    rank = {car: index for index, car in enumerate(car for car in old if car in both)}
    return [abs(index - rank[car]) for index, car in enumerate(car for car in new if car in both)]


def long_orders(bench: Bench) -> Iterator[str]:
    rows = []
    for cars in (10_000, 100_000, 1_000_000):
        path = saved(bench, f"cars{cars}", satseq.generate(cars, 5, seed=3))
        (attempt,) = bench.attempts("satseq", (*SATSEQ, "solve", "--json"), [path], 90)
        rows.append([cars, attempt.status, attempt.seconds, attempt.megabytes])
    yield table("generate --options 5 --seed 3", ["cars", "status", "seconds", "MB"], rows)


def evenness(bench: Bench) -> Iterator[str]:
    path, rows = Path(__file__).parents[1] / "tests/cases/desk/orders.csv", []
    for flags in (["solve", "--no-level"], ["solve"], ["optimize"], ["optimize", "--level"]):
        runs = [measure(*SATSEQ, *flags, path, "--ratio", "Sunroof=1/3", "--json") for _ in range(3)]
        rows.append([" ".join(flags), runs[0].json["levelness"], min(run.seconds for run in runs)])
    yield table("Levelness of 300 cars, with the best time of 3", ["command", "levelness", "seconds"], rows)

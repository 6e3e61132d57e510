"""Explanations, counting, large files, and refusals."""

import csv
import json
import time
from collections.abc import Iterator
from dataclasses import replace

import satseq
from benchmarks.harness import SATSEQ, Bench, measure, table
from satseq.model import limits


def run(bench: Bench) -> Iterator[str]:
    rows = []
    for name in ("19-71", "pb_400_02"):
        done = measure(
            *SATSEQ, "explain", bench.data / f"csplib/hard/{name}.txt", "--json", "--time-limit", 9
        )
        rows.append(
            [name, done.json["conflict"], done.json["minimal"], len(done.json["changes"]), done.seconds]
        )
    yield table(
        "Explanations at a limit of 9 s",
        ["instance", "conflict", "proved minimal", "changes", "seconds"],
        rows,
    )
    yield table(
        "A no by counting, with its certificate",
        ["instance", "engine", "terms", "solve (s)", "check (s)"],
        _counted(bench),
    )
    yield table(
        "An order list in CSV, a row per car, 8 options", ["cars", "load (s)", "check (s)"], _growth(bench)
    )
    yield table(
        "The day's export of 23 columns and 20 rules, repeated (processor seconds)",
        ["rows", "guessed", "with a profile"],
        _exports(bench),
    )
    yield table("Refusals", ["input", "exit code", "seconds", "MB"], _refusals(bench))


def _wrong_orders(bench: Bench) -> Iterator[tuple[str, satseq.Instance]]:
    for path in sorted(bench.data.glob("plant/*.json")):
        day = satseq.load(path)
        rules = [rule for rule in day.rules if rule.hard]
        exact = (rule for rule in rules if isinstance(rule, satseq.Quota) and rule.at_least == rule.at_most)
        quota = max(exact, key=lambda rule: rule.at_most)
        rules[rules.index(quota)] = replace(quota, at_least=quota.at_most + 1, at_most=quota.at_most + 1)
        yield f"{path.stem}, one quota raised by 1", replace(day, rules=rules)
    for cars in (2_000, 20_000):
        dues = [*range(1, cars), cars // 2]
        types = [satseq.CarType(str(index), 1, [], {"due": str(due)}) for index, due in enumerate(dues)]
        rule = satseq.Place(latest=satseq.PerType("due"))
        yield f"{cars:,} due places, one taken twice", satseq.Instance([], types, [rule])


def _counted(bench: Bench) -> Iterator[list[object]]:
    for title, instance in _wrong_orders(bench):
        result = satseq.solve(instance, certificate=True, time_limit=10)
        started = time.perf_counter()
        satseq.check_certificate(instance, result.certificate)
        yield [
            title,
            result.engine,
            len(result.certificate.terms),
            result.seconds,
            time.perf_counter() - started,
        ]


def _growth(bench: Bench) -> Iterator[list[object]]:
    for cars in (2_000, 20_000, 100_000):
        instance = satseq.generate(cars, 8, kind="mixed")
        order = [each.name for each in instance.types for _ in range(each.count)]
        named = [satseq.Car(f"{number:07}", name) for number, name in enumerate(order)]
        satseq.save(
            satseq.Instance(instance.options, instance.types, instance.rules, cars=named),
            bench.out / "order.csv",
        )
        started = time.perf_counter()
        loaded = satseq.load(bench.out / "order.csv")
        between = time.perf_counter()
        satseq.check(loaded, order)
        yield [cars, between - started, time.perf_counter() - between]


def _exports(bench: Bench) -> Iterator[list[object]]:
    with open(bench.data / "day/monday.csv", encoding="cp1252", newline="") as stream:
        header, *cars = list(csv.reader(stream, delimiter=";"))[3:-1]
    order, profile = bench.out / "export.csv", bench.out / "plant.toml"
    rules, where = bench.data / "day/rules.csv", "Status:freigegeben"
    measure(
        *SATSEQ, "inspect", bench.data / "day/monday.csv", "--rules", rules, "--where", where, "-o", profile
    )
    for size in (2_000, 100_000):
        with open(order, "w", encoding="utf-8", newline="") as stream:
            rows = ([f"{at:010}", f"WZZ{at:014}", *cars[at % len(cars)][2:]] for at in range(size))
            csv.writer(stream, delimiter=";").writerows([header, *rows])
        seconds = []
        for options in ({"rules": rules, "where": where}, {"profile": profile}):
            started = time.process_time()
            satseq.load(order, **options)
            seconds.append(time.process_time() - started)
        yield [size, *seconds]


def _refusals(bench: Bench) -> Iterator[list[object]]:
    def instance(count: int, types: int = 1) -> str:
        return json.dumps({"types": [{"name": str(index), "count": count} for index in range(types)]})

    cases = {
        "a file too large": ("solve", " " * (limits.FILE_BYTES + 1)),
        "too many cars": ("solve", instance(10**12)),
        "too many types": ("solve", instance(0, 1_500_000)),
        "too many options": (
            "solve",
            json.dumps({"options": [str(at) for at in range(5_000_000)], "types": []}),
        ),
        "too many rows": ("solve", "id,a\n" + "1,1\n" * 5_000_000),
        "nesting too deep": ("solve", "[" * 1_000_000),
        "a formula too large": ("encode", json.dumps(satseq.to_dict(satseq.generate(100_000, 10)))),
        "a reduction too large": ("verify-reduction", "p edge 90000 0\n"),
    }
    path = bench.out / "refused"
    for title, (command, text) in cases.items():
        path.write_text(text)
        done = measure(*SATSEQ, command, path, "-o", bench.out / "unwritten")
        yield [title, done.code, done.seconds, done.megabytes or "-"]
    path.unlink()

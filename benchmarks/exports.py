"""Exported CNFs on stock solvers, with and without the even pace.

The solvers `cadical`, `kissat` and `minisat` are taken from the path. Each uses one core, so two run at once.
"""

import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean, median

import satseq
from benchmarks import orders, sets
from benchmarks.compiler import antibandwidth, questions
from benchmarks.days import PUBLISHED
from benchmarks.harness import Bench, measure, table

_SEEDS = range(10)  # the pace was tuned on seeds from 100 on
_SIZES = ((500, None, 5), (1000, None, 10), (2000, 3, 10), (2000, None, 10))  # cars, corridor, seconds
_SATISFIABLE, _UNSATISFIABLE = 10, 20


@dataclass(frozen=True)
class Export:
    """One file's size, and the seconds of each solver; None where it passed the limit."""

    clauses: int
    megabytes: float
    seconds: dict[str, float | None]


def generated(bench: Bench) -> Iterator[str]:
    """Ten gap orders and ten ratio orders of each size."""
    solvers, rows = _installed("cadical", "kissat"), []
    for cars, corridor, limit in _SIZES:
        for kind in ("gap", "ratio"):
            instances = [satseq.generate(cars, 5, kind=kind, seed=seed) for seed in _SEEDS]
            label = f"{cars} cars, {kind}" + (f", corridor {corridor}" if corridor else "")
            rows += _both_ways(label, instances, solvers, limit, corridor=corridor)
    yield _table("Generated orders with five options", solvers, rows)
    rows = [[kind, max(_growth(kind, seed) for seed in _SEEDS)] for kind in ("gap", "ratio")]
    yield table("Clauses of 2,000 cars over those of 200", ["rules", "most of ten seeds"], rows)


def other_shapes(bench: Bench) -> Iterator[str]:
    """Orders of shapes that the pace was not tuned on."""
    mixed = [satseq.generate(1000, 5, kind="mixed", seed=seed) for seed in range(4)]
    shapes = {
        "plant days, hard rules": [
            orders.hard_rules_alone(satseq.load(bench.data / "plant" / f"{day}.json")) for day in PUBLISHED
        ],
        "1000 cars after a history": [_with_history(instance) for instance in mixed],
        "1000 cars on three lines": [_on_three_lines(instance) for instance in mixed],
    }
    solvers = _installed("cadical", "kissat")
    rows = [row for label, instances in shapes.items() for row in _both_ways(label, instances, solvers, 5)]
    yield _table("Other shapes", solvers, rows)
    if solvers := _installed("minisat"):
        yield _table("With --phase false", solvers, _both_ways("1000 cars", mixed, solvers, 5, phase=False))


def losses(bench: Bench) -> Iterator[str]:
    """The sets on which the pace must do no harm."""
    import networkx

    graphs = [networkx.petersen_graph(), networkx.star_graph(5), networkx.complete_bipartite_graph(3, 5)]
    sparse = [antibandwidth(bench.data / f"sparse/{name}.txt", gap) for name, gap, *_ in questions(bench)]
    groups = {
        "CSPLib, easy": [satseq.load(path) for path in sets.csplib(bench, "easy")],
        "CSPLib, hard and feasible": [satseq.load(path) for path in sets.csplib(bench, "hard", "feasible")],
        "antibandwidth": [instance for instance in sparse if instance.length <= 57],
        "path reductions": [
            satseq.reduce(graph, name).instance
            for graph in graphs
            for name in ("hampath-spacing", "hampath-gap")
        ],
    }
    solvers = _installed("cadical", "kissat")
    rows = [row for label, instances in groups.items() for row in _both_ways(label, instances, solvers, 5)]
    yield _table("Short orders", solvers, rows)


def _installed(*solvers: str) -> list[str]:
    return [solver for solver in solvers if shutil.which(solver)]


def _growth(kind: str, seed: int) -> float:
    short, long = (satseq.encode(satseq.generate(cars, 5, kind=kind, seed=seed)) for cars in (200, 2000))
    return long.clauses / short.clauses


def _with_history(instance: satseq.Instance) -> satseq.Instance:
    """The order after the first twenty cars of one of its own sequences."""
    sequence = satseq.solve(instance, workers=1, level=False).sequence
    history = [sorted(instance.type_named[name].options) for name in sequence[:20]]
    types = [replace(each, count=sequence[20:].count(each.name)) for each in instance.types]
    return replace(instance, types=types, history=history)


def _on_three_lines(instance: satseq.Instance) -> satseq.Instance:
    sizes = {"east": 500, "west": 300, "north": instance.length - 800}
    return replace(instance, lines=[satseq.Line(name, cars) for name, cars in sizes.items()])


def _both_ways(
    label: str, instances: Sequence[satseq.Instance], solvers: Sequence[str], limit: float, **switches: object
) -> list[list[object]]:
    """A row for the plain formulas, and one for the paced."""
    rows = []
    for pace in (False, True):
        with ThreadPoolExecutor(2) as workers:
            running = [
                workers.submit(_solved, each, solvers, limit, pace=pace, **switches) for each in instances
            ]
        exports = [each.result() for each in running]
        row = [label, "paced" if pace else "plain", limit, f"{median(each.clauses for each in exports):,.0f}"]
        row.append(median(each.megabytes for each in exports))
        for solver in solvers:
            times = [each.seconds[solver] for each in exports]
            decided = [seconds for seconds in times if seconds is not None]
            par2 = mean(2.0 * limit if seconds is None else seconds for seconds in times)
            row += [f"{len(decided)} of {len(times)}", max(decided, default="-"), par2]
        rows.append(row)
        print(*row, file=sys.stderr)
    return rows


def _solved(instance: satseq.Instance, solvers: Sequence[str], limit: float, **switches: object) -> Export:
    encoded, seconds = satseq.encode(instance, **switches), {}
    with tempfile.TemporaryDirectory() as folder:
        formula, answer = Path(folder, "formula.cnf"), Path(folder, "answer.txt")
        encoded.write(formula)
        for solver in solvers:
            arguments = ("-no-pre", formula, answer) if solver == "minisat" else ("-q", formula)
            run = measure(solver, *arguments, kill_after=limit)
            decided = run.code in (_SATISFIABLE, _UNSATISFIABLE) and run.seconds <= limit
            seconds[solver] = run.seconds if decided else None
            if run.code == _SATISFIABLE:
                if solver != "minisat":
                    answer.write_text(run.output)
                satseq.decode(formula, answer)  # raises if the model breaks a rule
        return Export(encoded.clauses, formula.stat().st_size / 2**20, seconds)


def _table(title: str, solvers: Sequence[str], rows: list[list[object]]) -> str:
    header = ["orders", "formula", "limit (s)", "median clauses", "median MB"]
    for solver in solvers:
        header += [f"{solver}: decided", "slowest (s)", "PAR-2 (s)"]
    return table(title, header, rows)

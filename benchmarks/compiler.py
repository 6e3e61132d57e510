"""The compiler and the sat engine alone."""

import random
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from pysat.card import CardEnc, EncType
from pysat.solvers import Solver

import encoders
import satseq
from benchmarks import sets
from benchmarks.harness import SATSEQ, Bench, mean_par2, measure, table
from encoders.names import ENCODINGS

_SOLVERS = ("kissat404", "cadical195", "cadical300", "glucose42")
_SAMPLE = ("4-72", "16-81", "26-82", "pb_200_01", "pb_200_07", "pb_300_07")
_WINDOWS = ((1, 2), (2, 5), (1, 50), (5, 50), (25, 50))
_PLACES = 1_000
_WINDOW_CONFLICTS = 20_000


def sat(bench: Bench) -> Iterator[str]:
    engine = (*SATSEQ, "solve", "--json", "--engine", "sat")
    rows = []
    for title, paths, limit in (
        ("easy", sets.csplib(bench, "easy"), 10),
        ("hard, feasible", sets.csplib(bench, "hard", "feasible"), 60),
    ):
        each = bench.attempts("sat engine", engine, paths, limit)
        solved = [attempt.seconds for attempt in each if attempt.decided]
        rows.append(
            [title, limit, f"{len(solved)} of {len(each)}", max(solved, default="-"), mean_par2(each)]
        )
    yield table("CSPLib by SAT", ["set", "limit (s)", "solved", "slowest solved (s)", "PAR-2 (s)"], rows)

    (long,) = bench.attempts("sat engine", engine, [bench.data / "distance/cars2000_options5.json"], 60)
    formula = bench.out / "formula.cnf"
    encode = (*SATSEQ, "encode", bench.data / "csplib/hard/pb_400_01.txt", "-o", formula)
    started = time.perf_counter()
    encoded = satseq.encode(satseq.load(bench.data / "distance/cars2000_options8.json"))
    encoded.write(formula)
    rate = encoded.clauses / (time.perf_counter() - started) / 1e6
    rows = [
        ["cars2000_options5 by the sat engine", f"{long.status}, {long.seconds:.1f} s, {long.megabytes} MB"],
        ["encode pb_400_01, median of 5", f"{median(measure(*encode).seconds for _ in range(5)):.2f} s"],
        [
            "cars2000_options8 compiled and written",
            f"{encoded.clauses:,} clauses, {rate:.1f} million a second",
        ],
        ["--help, median of 5", f"{median(measure(*SATSEQ, '--help').seconds for _ in range(5)):.2f} s"],
    ]
    formula.unlink()
    yield table("Size and speed of the compiler", ["measure", "result"], rows)


def encodings(bench: Bench) -> Iterator[str]:
    paths = [bench.data / f"csplib/hard/{name}.txt" for name in _SAMPLE]
    rows = []
    for encoding, implied in [*((name, True) for name in ENCODINGS), ("cardnet", False)]:
        formulas = [satseq.encode(satseq.load(path), encoding=encoding, implied=implied) for path in paths]
        sizes = [f"{sum(getattr(each, size) for each in formulas):,}" for size in ("variables", "clauses")]
        label, times = encoding + ("" if implied else ", no implied constraints"), []
        for solver in _SOLVERS:
            switches = "--encoding", encoding, "--solver", solver, "--implied" if implied else "--no-implied"
            command = *SATSEQ, "solve", "--json", "--workers", 1, *switches
            times.append(mean_par2(bench.attempts(f"encoding {label} {solver}", command, paths, 8, cores=1)))
        rows.append([label, *sizes, *times])
    title = f"Encodings by back ends: total size, and PAR-2 at 8 s, on {', '.join(_SAMPLE)}"
    yield table(title, ["encoding", "variables", "clauses", *_SOLVERS], rows)


def questions(bench: Bench) -> list[tuple[str, int, str, str]]:
    """The antibandwidth questions: a graph, a distance, the answer, and the published seconds."""
    rows = (row.split("\t") for row in (bench.data / "sparse/questions.tsv").read_text().splitlines()[1:])
    return [(graph, int(distance), answer, "".join(rest) or "-") for graph, distance, answer, *rest in rows]


def antibandwidth(path: Path, distance: int) -> satseq.Instance:
    """A car for each node, and for each edge an option that keeps its two ends `distance` apart."""
    _, sizes, *rows = path.read_text().splitlines()
    options: dict[str, list[str]] = {str(node): [] for node in range(1, int(sizes.split()[0]) + 1)}
    edges = ["-".join(row.split()) for row in rows if row.strip()]
    for edge in edges:
        for node in edge.split("-"):
            options[node].append(edge)
    types = [satseq.CarType(node, 1, own) for node, own in options.items()]
    return satseq.Instance(edges, types, [satseq.Gap(edge, distance - 1) for edge in edges])


def sparse(bench: Bench) -> Iterator[str]:
    """The questions of up to 57 nodes: by the sat engine, with a certificate, and exported to CaDiCaL."""
    engine, rows = (*SATSEQ, "solve", "--json", "--engine", "sat"), []
    certificate, formula = bench.out / "certificate.json", bench.out / "formula.cnf"
    for graph, distance, answer, published in questions(bench):
        instance = antibandwidth(bench.data / f"sparse/{graph}.txt", distance)
        if instance.length > 57:
            continue
        satseq.save(instance, path := bench.out / f"{graph}-{distance}.json")
        (solved,) = bench.attempts("sat engine", engine, [path], 20)
        if solved.status not in (answer, "unknown"):
            raise SystemExit(f"{path} is {answer}, not {solved.status}")
        proving: list[object] = ["-", "-", "-"]
        if answer == "infeasible":
            certificate.unlink(missing_ok=True)
            proved = measure(*engine, path, "--certificate", certificate, kill_after=60)
            checked = measure(*SATSEQ, "check", path, certificate, kill_after=120)
            proving[:2] = proved.seconds, checked.seconds if checked.code == 0 else "not confirmed"
            if shutil.which("cadical"):
                satseq.encode(instance).write(formula)
                outside = measure("cadical", "-q", formula, kill_after=60)
                proving[2] = outside.seconds if outside.code == 20 else "undecided"
        rows.append([f"{graph} {distance}", solved.status, published, solved.seconds, *proving])
    header = [
        "question",
        "answer",
        "published (s)",
        "sat (s)",
        "with certificate (s)",
        "check (s)",
        "cadical (s)",
    ]
    yield table("Antibandwidth by SAT; the published seconds are SCL's, on another machine", header, rows)


def windows(bench: Bench) -> Iterator[str]:
    """Each encoding of the windows, under two tasks that need all of them."""
    literals, rows = list(range(1, _PLACES + 1)), []
    for bound, window in _WINDOWS:
        formulas = {"ours": encoders.sliding_at_most(literals, window, bound).clauses}
        for name in ("seqcounter", "totalizer", "cardnetwrk"):
            formulas[f"{name} per window"] = _per_window(literals, window, bound, getattr(EncType, name))
        for name, clauses in formulas.items():
            top = max(_PLACES, *(abs(literal) for clause in clauses for literal in clause))
            times = [_solving_time([*clauses, *task]) for task in _window_tasks(window, bound, top)]
            rows.append([f"{bound}/{window}", name, f"{top - _PLACES:,}", f"{len(clauses):,}", *times])
    header = ["rule", "encoding", "new variables", "clauses", "fill (s)", "overfill (s)"]
    yield table(f"Windows on {_PLACES:,} places: processor seconds of Kissat, loading included", header, rows)


def _per_window(literals: list[int], window: int, bound: int, encoding: int) -> list[list[int]]:
    clauses, top = [], len(literals)
    for start in range(len(literals) - window + 1):
        cnf = CardEnc.atmost(literals[start : start + window], bound, top_id=top, encoding=encoding)
        clauses += cnf.clauses
        top = max(top, cnf.nv)
    return clauses


def _window_tasks(window: int, bound: int, top: int) -> Iterator[list[list[int]]]:
    """Fill: each block holds `bound`, off some barred places. Overfill: two windows in a row hold more."""
    chance = random.Random(window + bound)
    planted = chance.sample(range(window), bound)
    fill = [
        [-place - 1] for place in range(_PLACES) if place % window not in planted and chance.random() < 0.1
    ]
    for start in range(1, _PLACES + 1, window):
        cnf = encoders.at_least(range(start, start + window), bound, top_id=top, encoding="seqcounter")
        fill, top = fill + cnf.clauses, cnf.nv
    yield fill
    start = _PLACES // 2 + window // 3
    yield encoders.at_least(
        range(start, start + 2 * window), 2 * bound + 1, top, encoding="seqcounter"
    ).clauses


def _solving_time(clauses: list[list[int]]) -> float | str:
    started = time.process_time()
    with Solver(name="kissat404", bootstrap_with=clauses) as solver:
        solver.conf_budget(_WINDOW_CONFLICTS)
        decided = solver.solve_limited() is not None
    seconds = time.process_time() - started
    return seconds if decided else f"over {seconds:.2f}"


def planted_ring(seed: int) -> satseq.Instance:
    """200 cars with five gap rules, counted off a ring that keeps them."""
    return satseq.generate(200, 5, kind="gap", ends="cyclic", seed=seed)


def rings(bench: Bench) -> Iterator[str]:
    paths = [bench.out / f"ring-{seed}.json" for seed in range(5)]
    for seed, path in enumerate(paths):
        satseq.save(planted_ring(seed), path)
    rows = []
    for engine in ("auto", "sat"):
        each = bench.attempts(f"ring {engine}", (*SATSEQ, "solve", "--json", "--engine", engine), paths, 20)
        rows.append([engine, *(attempt.seconds if attempt.decided else "undecided" for attempt in each)])
    peer = sys.executable, "-m", "benchmarks.station_peer"
    runs = [measure(*peer, path, 20, kill_after=40) for path in paths]
    rows.append(
        ["CP-SAT", *(run.seconds if run.json["status"] == "feasible" else "undecided" for run in runs)]
    )
    header = ["engine", *(f"seed {seed} (s)" for seed in range(len(paths)))]
    yield table("Planted rings of 200 cars with five gap rules", header, rows)

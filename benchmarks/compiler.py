"""The compiler and the sat engine alone."""

import time
from collections.abc import Iterator
from statistics import median

import satseq
from benchmarks import sets
from benchmarks.harness import SATSEQ, Bench, mean_par2, measure, table
from encoders.names import ENCODINGS

_SOLVERS = ("kissat404", "cadical195", "cadical300", "glucose42")
_SAMPLE = ("4-72", "16-81", "26-82", "pb_200_01", "pb_200_07", "pb_300_07")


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

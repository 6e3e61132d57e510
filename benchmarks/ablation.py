"""What each turn of the portfolio earns: the processor seconds of one worker, with each switched off in turn.

The turns share no state, so each runs once, in a fork, and its time serves every variant that has it. The
short attempts in the calling process are left out.
"""

import os
import signal
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from inspect import signature

import satseq
from benchmarks.compiler import antibandwidth, planted_ring
from benchmarks.harness import Bench, table
from benchmarks.orders import hard_rules_alone
from satseq import CarType, Instance, Ratio, Run
from satseq.compiler.settings import Settings
from satseq.engines import jobs
from satseq.engines.sat import alternatives, engine as sat_engine
from satseq.engines.schedule import Schedule
from satseq.lowering.rules import lower
from satseq.runtime.task import Task, silent

_LIMIT = 8
_NAMES = {
    jobs.search: "search",
    jobs.quick_flow_refutation: "quick flow",
    jobs.thorough_flow_refutation: "thorough flow",
    jobs.sat: "positions",
}
# The parts of a turn, each with that turn and what switches the part off.
_PARTS = {
    "pieces": ("in pieces", partial(setattr, sat_engine, "sequence_by_pieces", lambda *_: None)),
    "likely ends": ("walk", partial(setattr, alternatives, "likely_ends", lambda _: None)),
}
SWITCHES = ("search", "quick flow", "thorough flow", "positions", "walk", "gaps", "dp", *_PARTS)


def sample(bench: Bench) -> Iterator[tuple[str, Instance, str]]:
    """A name, an instance and the engine."""

    def graph(name: str, reduction: str) -> Instance:
        return satseq.reduce(next(satseq.load_sources(bench.data / "graphs" / name)), reduction).instance

    for name in (
        "csplib/hard/16-81",
        "csplib/hard/19-71",
        "csplib/hard/pb_400_02",
        "sun/Ranyu10_100_10_25_01",
    ):
        yield name.rpartition("/")[2], satseq.load(bench.data / f"{name}.txt"), "auto"
    for kind in ("gap", "ratio"):
        shape = {"kind": kind, "feasible": False, "load": 0.8, "types": 30}
        yield f"random {kind}", satseq.generate(200, 8, **shape, seed=104), "auto"
    yield "fhcp5, spacing", graph("fhcp5.col", "hampath-spacing"), "auto"
    yield "fhcp1, gap", graph("fhcp1.col", "hampath-gap"), "auto"
    yield "3-Partition, no", satseq.reduce([9, 9, 9, 9, 9, 11, 11, 11, 12], "3partition").instance, "auto"
    yield "pores_1 7", antibandwidth(bench.data / "sparse/pores_1.txt", 7), "auto"
    colours = [
        CarType(name, count, [], {"paint": name}) for name, count in (("r", 101), ("g", 100), ("b", 99))
    ]
    yield "closed batches", Instance([], colours, [Run("paint", at_least=5, at_most=5, closed=True)]), "auto"
    mixes = [
        CarType(name, count, list(name)) for name, count in (("ab", 81), ("a", 9), ("b", 28), ("c", 182))
    ]
    ratios = [Ratio("a", at_most=3, window=10), Ratio("b", at_most=4, window=11)]
    yield "two long windows", Instance(list("abc"), mixes, ratios), "auto"
    yield "planted ring", planted_ring(0), "auto"
    yield "cars2000_options5, sat", satseq.load(bench.data / "distance/cars2000_options5.json"), "sat"
    yield "plant day, sat", hard_rules_alone(satseq.load(bench.data / "plant/2026-02-19.json")), "sat"
    yield "600 tight cars, sat", satseq.generate(600, 6, kind="ratio", load=0.97, seed=1), "sat"


def run(bench: Bench) -> Iterator[str]:
    for module in ("flow.engine", "search.engine"):  # so that no fork is charged for them
        import_module(f"satseq.engines.{module}")
    rows = (_row(name, instance, engine) for name, instance, engine in sample(bench))
    title = f"Processor seconds of one worker with one turn off; blank if it never runs, - past {_LIMIT}"
    yield table(title, ["order", "all on", *SWITCHES], rows)


def _row(name: str, instance: Instance, engine: str) -> list[object]:
    tasks = list(Schedule(lower(instance), Settings()).tasks(engine))
    known: dict[tuple[int, str | None], tuple[float, bool]] = {}

    def seconds(off: str | None) -> float | str:
        spent = 0.0
        for index, task in enumerate(tasks):
            if off not in _kinds(task):
                part = off if off in _PARTS and _PARTS[off][0] in _kinds(task) else None
                if (index, part) not in known:
                    known[index, part] = _timed(task, part)
                spent += known[index, part][0]
                if spent >= _LIMIT:
                    break
                if known[index, part][1]:
                    return spent
        return "-"

    all_on = seconds(None)
    ran = {kind for index, _ in known for kind in _kinds(tasks[index])}
    return [name, all_on, *(seconds(off) if _PARTS.get(off, [off])[0] in ran else "" for off in SWITCHES)]


def _kinds(task: Task) -> list[str]:
    function, arguments = task.work.func, task.work.args
    if function is jobs.sat_alternative:
        return [arguments[1].formula]
    kinds = [_NAMES.get(function, task.name)]
    if function is jobs.sat and signature(function).bind_partial(*arguments).arguments["piece_solvers"]:
        kinds.append("in pieces")
    return kinds


def _timed(task: Task, part: str | None) -> tuple[float, bool]:
    """The task's processor seconds, and whether it decided."""
    if not (child := os.fork()):
        decided = False
        try:
            signal.setitimer(signal.ITIMER_PROF, _LIMIT)  # its signal ends the process
            if part:
                _PARTS[part][1]()
            decided = task.work(report=silent).status != "unknown"
        finally:
            os._exit(0 if decided else 1)
    _, status, usage = os.wait4(child, 0)
    return usage.ru_utime + usage.ru_stime, status == 0

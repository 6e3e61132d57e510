"""How long each command takes to end after Ctrl-C. It is part of the suite `sweep`."""

import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import satseq
from benchmarks.harness import SATSEQ, table
from tests.sweep.orders import order

_SEEDS = range(100, 130)
_CARS = (520, 2000)  # smaller orders are mostly answered before the signal
_MOMENTS = (0.1, 2.0)  # the earliest and the latest signal, in seconds from the start
_PROMISE = 0.5
_PATIENCE = 20


def delays(folder: Path, seeds: Sequence[int] = _SEEDS) -> str:
    """A table of each verb's worst delay. A command that ends before its signal is not counted."""
    measured: dict[str, list[tuple[float, int]]] = defaultdict(list)
    faults = []
    for seed in seeds:
        chance = random.Random(seed)
        for verb, *arguments in _commands(folder, seed):
            ending = _interrupted([verb, *arguments], chance.uniform(*_MOMENTS))
            if ending is None:
                continue
            seconds, messages = ending
            print(seed, verb, f"{seconds:.2f}", file=sys.stderr)
            measured[verb].append((seconds, seed))
            if "Traceback" in messages or "internal error" in messages:
                print(messages, file=sys.stderr)
                faults.append(f"{verb} {seed}")
    rows = [
        [verb, len(each), sum(seconds > _PROMISE for seconds, _ in each), *max(each)]
        for verb, each in measured.items()
    ]
    header = ["verb", "interrupted", f"late by over {_PROMISE} s", "worst delay (s)", "its seed"]
    return table(f"Ctrl-C on {len(seeds)} orders; tracebacks: {', '.join(faults) or 'none'}", header, rows)


def _commands(folder: Path, seed: int) -> Iterator[list[str]]:
    instance = order(seed, _CARS)
    source, plan = str(folder / "interrupted.json"), str(folder / "interrupted-plan.csv")
    satseq.save(instance, source)
    for verb in ("solve", "optimize", "explain"):
        yield [verb, source]
    yield ["encode", source, "-o", str(folder / "interrupted.cnf")]
    if not instance.lines and not instance.is_ring:
        yield ["dispatch", source]
        satseq.save_result(satseq.dispatch(instance), plan)
        yield ["replan", source, plan]


def _interrupted(arguments: Sequence[str], moment: float) -> tuple[float, str] | None:
    """The seconds from the signal to the command's end, and its messages. None if it ended earlier."""
    with tempfile.TemporaryFile("w+") as messages:
        process = subprocess.Popen(
            [*SATSEQ, *arguments], stdout=subprocess.DEVNULL, stderr=messages, start_new_session=True
        )
        if _ends_within(process, moment):
            return None
        os.killpg(process.pid, signal.SIGINT)  # a terminal signals the workers too
        signalled = time.perf_counter()
        if not _ends_within(process, _PATIENCE):
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        seconds = time.perf_counter() - signalled
        messages.seek(0)
        return seconds, messages.read()


def _ends_within(process: subprocess.Popen[bytes], seconds: float) -> bool:
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        return False
    return True

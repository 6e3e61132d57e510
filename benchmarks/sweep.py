"""The tests' sweep at length: whether the verbs agree, and how soon each stops when it should."""

import os
import sys
import traceback
from collections import Counter
from collections.abc import Iterator

from benchmarks import interrupts
from benchmarks.harness import Bench, table
from tests.sweep.orders import order
from tests.sweep.verbs import Trial

_SEEDS = range(100, 220)
_TIME_LIMIT = 1.0
_PROMISE = 0.5


def run(bench: Bench) -> Iterator[str]:
    overruns: dict[str, list[tuple[float, int]]] = {}
    statuses: dict[str, Counter[str]] = {}
    failed = []
    os.environ["SATSEQ_STRICT_BOUNDS"] = "1"
    for seed in _SEEDS:
        trial = Trial(order(seed), bench.out, seed, _TIME_LIMIT)
        try:
            trial.carry_out()
        except Exception:
            traceback.print_exc()
            failed.append(seed)
            continue
        print(seed, dict(trial.statuses), f"{max(trial.overruns.values()):.2f}", file=sys.stderr)
        for verb, seconds in trial.overruns.items():
            overruns.setdefault(verb, []).append((seconds, seed))
            statuses.setdefault(verb, Counter()).update(trial.statuses[verb])
    del os.environ["SATSEQ_STRICT_BOUNDS"]
    rows = []
    for verb, each in overruns.items():
        late = sum(seconds > _PROMISE for seconds, _ in each)
        answers = ", ".join(f"{count} {status}" for status, count in statuses[verb].most_common())
        rows.append([verb, answers, late, *max(each)])
    header = ["verb", "answers", f"late by over {_PROMISE} s", "worst overrun (s)", "its seed"]
    title = f"{len(_SEEDS)} orders with a limit of {_TIME_LIMIT} s; failing seeds: {failed or 'none'}"
    yield table(title, header, rows)
    yield interrupts.delays(bench.out)

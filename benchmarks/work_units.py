"""How long a unit of search's work takes under each term. Budgets and turns rest on their being alike."""

import random
import time
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.harness import Bench, table
from satseq import (
    Before,
    CarType,
    Change,
    Follow,
    Gap,
    Instance,
    Place,
    Quota,
    Ratio,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.engines.search.annealing import cooling
from satseq.engines.search.search import Search
from satseq.engines.search.starts import spread_sequence
from satseq.lowering.rules import lower
from satseq.model.rules import Rule
from satseq.runtime.clock import Clock

_CARS = 2_000
_SECONDS = 0.3
_SHARES = {"a": 0.5, "b": 0.33, "c": 0.2, "rare": 0.02}
# Each set is too tight to be kept, or search would stop early.
_RULES: dict[str, list[Rule]] = {
    "ratios": [Ratio("a", at_most=1, window=3), Ratio("b", at_most=1, window=4)],
    "changes": [Change("paint")],
    "changes with costs": [Change("paint", costs={"0": {"1": 5}})],
    "follow within 4": [Follow("a", "b", within=4), Follow("b", "a", within=4)],
    "follow within 64": [Follow("a", "b", within=64), Follow("b", "a", within=64)],
    "follow within 500": [Follow("a", "b", within=500), Follow("b", "a", within=500)],
    "ratio of 200 cars": [Ratio("a", at_most=90, window=200)],
    "gap of 100": [Gap("rare", 100)],
    "window of 5": [Window({"a": 3, "b": 2}, at_most=9, window=5)],
    "window of 500": [Window({"a": 3, "b": 2}, at_most=1000, window=500)],
    "short runs": [Run(option="a", at_least=3), Run(option="a", at_most=2)],
    "long runs": [Run("paint", at_least=500)],
    "quota every 10": [Quota("a", at_most=4, every=10)],
    "spread": [Spread("a", within=0), Spread("b", within=0), Place("a", latest=_CARS // 2)],
    "place": [Place("a", latest=_CARS // 4)],
    "before": [Before("a", "b"), Before("b", "a")],
    "station": [Station({"a": 3, "b": 2}, cycle=2, length=5)],
}


def run(bench: Bench) -> Iterator[str]:
    rows = []
    for name, rules in _RULES.items():
        straight = _order(rules)
        terms, on_a_line = _timed(straight)
        has_ring = all(isinstance(rule, Ratio | Change | Follow | Gap | Window | Run) for rule in rules)
        on_a_ring = _timed(replace(straight, ends="cyclic"))[1] if has_ring else "-"
        rows.append([name, terms, on_a_line, on_a_ring])
    header = ["rules", "terms", "on a line", "on a ring"]
    yield table(f"Nanoseconds for a unit of work, {_CARS:,} cars", header, rows)


def _order(rules: list[Rule]) -> Instance:
    chance = random.Random(0)
    types = []
    for index in range(_CARS // 10):
        options = [name for name, share in _SHARES.items() if chance.random() < share]
        types.append(CarType(f"t{index}", 10, options, {"paint": str(chance.randrange(8))}))
    return Instance(list(_SHARES), types, rules)


def _timed(instance: Instance) -> tuple[str, int]:
    """The kernel's classes that judge the instance, and the nanoseconds for a unit over one cooling."""
    problem = lower(instance, costs=True)
    search = Search(problem, spread_sequence(problem, 0), 0)
    search.clock = Clock(_SECONDS)
    started = time.process_time()
    for _ in cooling(search, 1, 10**12):
        pass
    seconds = time.process_time() - started
    terms = sorted({type(each.term).__name__ for each in search.built})
    return ", ".join(terms), round(1e9 * seconds / search.work)

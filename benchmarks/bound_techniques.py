"""What each technique of the bounds and of the flow refutations earns: switch it off, and run a sample again.

Everything runs in this process, and times are processor seconds. A case is run again only if it uses the
technique, and it stops at the best bound known or after `_SECONDS`.
"""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import satseq
from benchmarks import sets
from benchmarks.harness import Bench, table
from satseq.engines.flow import engine, refute
from satseq.engines.flow.stationary import Estimate
from satseq.lowering.rules import lower
from satseq.planning.optimizing.bounds import decomposition, level_bound, rounds, subproblems
from satseq.planning.optimizing.bounds.request import ROUNDS, BoundRequest
from satseq.planning.optimizing.messages import Bound

_SECONDS = 6
# Each with its level, the costs of the levels before it, and the best bound known.
_BOUNDS = (
    ("csplib/hard/pb_200_03.txt", 1, (), 3),
    ("csplib/hard/pb_400_09.txt", 1, (), 5),
    ("sun/Ranyu10_100_10_25_00.txt", 1, (), 29),
    ("sun/Ranyu10_500_10_25_01.txt", 1, (), 1),
    ("renault/022_3_4_EP_RAF_ENP", 2, (0,), 30),
    ("renault/024_38_3_EP_RAF_ENP", 2, (4,), 178),
    ("renault/025_38_1_EP_ENP_RAF", 2, (0,), 70),
    ("renault/039_38_4_EP_RAF_ch1", 1, (), 13),
    ("renault/039_38_4_EP_RAF_ch1", 2, (13,), 53),
    ("renault/048_39_1_EP_RAF_ENP", 2, (0,), 173),
    ("plant/2026-02-20.json", 1, (), 16),
    ("plant/2026-02-24.json", 1, (), 142),
    ("stations/cars300_stations15.json", 1, (), 450),
)


def _no_estimate(paths, demand, start=None):
    return Estimate(np.zeros(len(demand.needs)), -np.inf)


def _without_costly_levels(problem, level, given):
    return subproblems.LevelRules(problem, level, () if any(given) else given)


def _nothing(*_):
    return ()


# For each technique, where it is called and what stands in for it.
_BOUND_SWITCHES = {
    "counting": (rounds, "counted_steps", _nothing),
    "prices from the circulation": (subproblems, "stationary_prices", _no_estimate),
    "column generation": (subproblems, "improving_prices", _nothing),
    "interactions of pairs": (decomposition.Decomposition, "try_pairs", _nothing),
    "single values": (rounds, "_raise_lemmas", lambda *_, **__: False),
    "single values as lemmas": (level_bound.LevelBound, "with_lemmas", lambda _, subproblem: subproblem),
    "earlier levels at a price": (level_bound, "LevelRules", _without_costly_levels),
    "a refutation": (rounds, "_by_refutation", _nothing),
    "stations together": (rounds, "station_step", lambda *_: None),
}
_FLOW_SWITCHES = {
    "horizons": (engine, "_refute_nearby", _nothing),
    "subsets of the rules": (engine, "rule_subsets", _nothing),
    "weights from the flow": (refute, "shortfall_weights", lambda *_: None),
    "weights from the circulation": (refute, "stationary_prices", _no_estimate),
    "weights by column generation": (refute, "improving_prices", _nothing),
}

Case = Callable[[], object]


class _Reached(Exception):
    """The best bound known has been met."""


def run(bench: Bench) -> Iterator[str]:
    gaps = next(path for path in sets.generated(bench) if path.stem == "random-gap-8")
    cases = dict(_bound_case(bench.data / path, *rest) for path, *rest in _BOUNDS)
    yield _ablation("Lower bounds", cases | dict([_bound_case(gaps, 1, (), 1)]), _BOUND_SWITCHES)
    yield _ablation("Flow refutations", _flow_cases(bench), _FLOW_SWITCHES)


def _bound_case(path: Path, level: int, given: tuple, known: int) -> tuple[str, Case]:
    problem = lower(satseq.load(path), costs=True)

    def best() -> int:
        request, began, bounds = BoundRequest(problem, level, given, known), time.process_time(), [0]

        def report(message: object) -> None:
            bounds.append(message.cost if isinstance(message, Bound) else 0)
            if bounds[-1] >= known:
                raise _Reached

        with suppress(_Reached):
            while (
                request.findings.rounds < ROUNDS - 1 and (left := began + _SECONDS - time.process_time()) > 0
            ):
                rounds.run(replace(request, seconds=left, patience=_SECONDS / 3), report)
        return min(max(bounds), known)

    return f"{path.stem}, level {level}", best


def _flow_cases(bench: Bench) -> dict[str, Case]:
    """The hard CSPLib's, Sun's and the generated orders that the quick flows refute."""
    paths = [*sets.csplib(bench, "hard", "infeasible"), *sorted((bench.data / "sun").glob("*.txt"))]
    paths += [path for path in sets.generated(bench) if "random" in path.name]
    cases = {path.stem: partial(_refuted, lower(satseq.load(path))) for path in paths}
    return {name: case for name, case in cases.items() if case() == "infeasible"}


def _refuted(problem) -> str:
    return engine.refute_quickly(problem).status


def _timed(case: Case) -> tuple[object, float]:
    began = time.process_time()
    return case(), time.process_time() - began


def _ablation(title: str, cases: dict[str, Case], switches: dict) -> str:
    full, used = {}, set()
    for name, case in cases.items():
        spies = {
            technique: mock.patch.object(
                owner, attribute, autospec=True, side_effect=getattr(owner, attribute)
            )
            for technique, (owner, attribute, _) in switches.items()
        }
        calls = {technique: spy.start() for technique, spy in spies.items()}
        full[name] = _timed(case)
        mock.patch.stopall()
        used |= {(technique, name) for technique, call in calls.items() if call.called}
    rows = [
        [
            "nothing",
            sum(seconds for _, seconds in full.values()),
            f"of {len(cases)} cases",
        ]
    ]
    print(*rows[-1], file=sys.stderr)
    for technique, switch in switches.items():
        with mock.patch.object(*switch):
            runs = {
                name: _timed(case) if (technique, name) in used else full[name]
                for name, case in cases.items()
            }
        changed = [
            f"{name}: {full[name][0]} to {result}"
            for name, (result, _) in runs.items()
            if result != full[name][0]
        ]
        rows.append([technique, sum(seconds for _, seconds in runs.values()), "; ".join(changed) or "none"])
        print(*rows[-1], file=sys.stderr)
    return table(title, ["switched off", "processor seconds", "results that differ"], rows)

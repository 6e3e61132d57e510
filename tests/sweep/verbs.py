"""Take one order through every public verb, and hold the answers against the oracle and each other."""

import re
import time
from collections import Counter, defaultdict
from contextlib import contextmanager, suppress

from pysat.solvers import Solver

import satseq
from tests.support import oracle
from tests.sweep.orders import changed

_SMALL_FORMULA = 300_000
_CONFLICTS = 500
_FROZEN = 2
_ORACLE_CARS = 200  # its time grows with the square of the cars, so longer orders go to the product's judge


def _costs(instance, sequence):
    if len(sequence) <= _ORACLE_CARS:
        return oracle.costs(instance, sequence)
    report = satseq.check(instance, sequence)
    return report.hard_cost, report.costs


class Trial:
    """`overruns` gets the seconds by which each verb with a time limit passed it."""

    def __init__(self, instance, folder, seed=0, time_limit=1.0):
        self.instance, self.folder, self.time_limit = instance, folder, time_limit
        self.effort = {"time_limit": time_limit, "seed": seed, "workers": 1 + seed % 2}
        self.overruns = {}
        self.statuses = defaultdict(list)  # of each call, by verb
        self._costs = []  # of every sequence that was seen, as the hard cost and the cost of each priority
        self._claims = []  # what each verb says of every sequence

    def carry_out(self):
        self.solve()
        self.draw()
        best = self.optimize()
        self.dispatch()
        self.explain()
        self.encode()
        self.save_and_load(best)
        if best.cars:
            self.replan(best)
        for verb, holds in self._claims:
            assert all(holds(*costs) for costs in self._costs), f"a sequence contradicts {verb}"

    def solve(self):
        with self._timed("solve"):
            result = satseq.solve(self.instance, **self.effort)
        self._take_decision("solve", result)

    def draw(self):
        with self._timed("solve, random"):
            result = satseq.solve(self.instance, random=True, **self.effort)
        self._take_decision("solve, random", result)

    def optimize(self):
        with self._timed("optimize"):
            result = satseq.optimize(
                self.instance, certificate=True, level=self.effort["seed"] % 3 == 0, **self.effort
            )
        self._take_plan("optimize", result)
        if result.status == "infeasible":
            self._claims.append(("optimize", lambda hard, _: hard > 0))
        elif result.lower_bounds is not None:
            self._claims.append(("the bound", lambda hard, levels: hard > 0 or levels >= result.lower_bounds))
        if result.certificate is not None:
            assert satseq.check_certificate(self.instance, result.certificate)
        return result

    def dispatch(self):
        if self.instance.lines or self.instance.ends == "cyclic":
            return
        with self._timed("dispatch"):
            result = satseq.dispatch(self.instance, time_limit=self.time_limit)
        self._take_plan("dispatch", result, keeps_hard_rules=False)

    def explain(self):
        with self._timed("explain"):
            explanation = satseq.explain(self.instance, **self.effort)
        self._take_decision("explain", explanation)
        assert explanation.lines()
        for change in explanation.changes:
            assert satseq.check(change.instance, change.sequence).valid

    def encode(self):
        with suppress(satseq.LimitError):
            encoded = satseq.encode(self.instance, max_clauses=_SMALL_FORMULA, phase=False)
            with Solver(name="glucose4", bootstrap_with=encoded.to_pysat()) as solver:
                solver.conf_budget(_CONFLICTS)
                verdict = solver.solve_limited()
                if verdict:
                    assert self._judged(encoded.decode(solver.get_model())) == self._nothing
                elif verdict is False:
                    self._claims.append(("the formula", self._breaks_a_rule))

    def save_and_load(self, result):
        satseq.save(self.instance, self.folder / "order.json")
        assert satseq.load(self.folder / "order.json") == self.instance
        if result.sequence:
            for ending in ("json", "csv", "html"):
                satseq.save_result(result, self.folder / f"plan.{ending}")
            for ending in ("json", "csv"):
                assert satseq.load_sequence(self.folder / f"plan.{ending}", self.instance) == result.sequence

    def replan(self, earlier):
        if self.instance.ends == "cyclic":
            return
        longest = max((line.cars for line in self.instance.lines), default=self.instance.length)
        self._replan_unchanged(earlier, built=longest // 3)
        self._replan_unchanged(earlier, built=longest)
        self._replan_changed(earlier, built=longest // 3)
        self._replan_changed(earlier, built=longest - 1)

    def _replan_unchanged(self, earlier, built):
        with self._timed("replan"):
            result = satseq.replan(self.instance, earlier, built=built, frozen=_FROZEN, **self.effort)
        self._take_plan("replan", result)
        # Nothing has changed, so the earlier plan is still there to be had.
        assert result.status != "infeasible"
        assert result.cars is None or result.cars[: min(built, 5)] == earlier.cars[: min(built, 5)]

    def _replan_changed(self, earlier, built):
        """Its sequences are of another order, so they say nothing of the other verbs' claims."""
        order = changed(self.instance, earlier.cars, built, self.effort["seed"])
        with self._timed("replan, changed"):
            result = satseq.replan(order, earlier, built=built, frozen=_FROZEN, **self.effort)
        self.statuses["replan, changed"].append(result.status)
        assert not re.search("crashed|failed", result.reason or ""), result.reason
        old, new = set(earlier.cars), {car.id for car in order.cars}
        assert (set(result.added), set(result.dropped)) == (new - old, old - new)
        if result.cars is None:
            assert result.reason
            return
        assert sorted(result.cars) == sorted(new)
        for before, after in zip(order.split(earlier.cars), order.split(result.cars), strict=True):
            fixed = [car for car in before[: built + _FROZEN] if car in new]
            assert after[: len(fixed)] == fixed
        hard, levels = _costs(order, result.sequence)
        assert result.costs == levels
        assert not hard or "the built cars break a hard rule" in result.reason

    @contextmanager
    def _timed(self, verb):
        started = time.perf_counter()
        yield
        overrun = time.perf_counter() - started - self.time_limit
        self.overruns[verb] = max(overrun, self.overruns.get(verb, overrun))

    @property
    def _nothing(self):
        return 0, [0] * len(self.instance.priorities)

    def _breaks_a_rule(self, hard, levels):
        return (hard, levels) != self._nothing

    def _judged(self, sequence):
        assert Counter(sequence) == +Counter({each.name: each.count for each in self.instance.types})
        self._costs.append(_costs(self.instance, sequence))
        return self._costs[-1]

    def _take_decision(self, verb, answer):
        self.statuses[verb].append(answer.status)
        if answer.status == "feasible":
            assert self._judged(answer.sequence) == self._nothing
        elif answer.status == "infeasible":
            self._claims.append((verb, self._breaks_a_rule))

    def _take_plan(self, verb, result, keeps_hard_rules=True):
        self.statuses[verb].append(result.status)
        assert not re.search("crashed|failed", result.reason or ""), result.reason
        if result.sequence is not None:
            hard, levels = self._judged(result.sequence)
            assert result.costs == levels
            assert not (keeps_hard_rules and hard)

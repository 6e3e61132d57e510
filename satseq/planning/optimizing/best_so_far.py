"""The best checked sequence so far, and the best bounds."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from satseq.errors import InternalError
from satseq.lowering.forms import Problem
from satseq.model.certificates import BoundCertificate, Certificate
from satseq.model.instance import Instance
from satseq.planning.optimizing.counting_bounds import floors
from satseq.planning.optimizing.messages import Bound, Candidate
from satseq.result import Result, Status, checked_result
from satseq.runtime.clock import Clock


class BestSoFar:
    def __init__(
        self, instance: Instance, progress: Callable[[str], None] | None, certifying: bool = False
    ) -> None:
        self.instance, self.certifying = instance, certifying
        self.clock = Clock()  # past its limit, a long check is given up and its sequence is lost
        self._progress = progress
        self._notes: dict[str, str] = {}
        self._crashes: dict[str, str] = {}
        self.best: Result | None = None
        self.bounds = [0] * len(instance.priorities)
        self._reported: list[Bound] = []
        self.no_sequence: Certificate | None = None
        self.refutation: tuple[str, str | None] | None = None  # the engine and its reason

    @property
    def settled(self) -> bool:
        return self.refutation is not None or (self.best is not None and self.best.costs == self.bounds)

    def offer(self, sequence: Sequence[str], engine: str) -> None:
        result = checked_result(self.instance, sequence, engine, strict=False, clock=self.clock)
        if result.status == "feasible" and (self.best is None or _rank(result) < _rank(self.best)):
            self.best = result
            self._take_stock()

    def adopt(self, sequence: Sequence[str]) -> None:
        """The best sequence, rearranged for a goal that the costs do not show."""
        if self.best is not None and list(sequence) != self.best.sequence:
            result = checked_result(self.instance, sequence, self.best.engine, strict=False, clock=self.clock)
            if result.sequence is None:
                return
            if result.status != "feasible" or (result.costs or []) > (self.best.costs or []):
                raise InternalError(f"rearranging a sequence raised its cost to {result.costs}")
            self.best = result

    def note(self, engine: str, text: str, *, is_crash: bool = True) -> None:
        """Why an engine has not done its work. It is shown at once, and in the result.

        A settled result keeps only the crashes, since it has lost nothing by an engine's limits.
        """
        notes = self._crashes if is_crash else self._notes
        notes[engine] = text
        if self._progress:
            self._progress(text)

    def begin(self, problem: Problem) -> None:
        self._reported += [Bound(level, floor) for level, floor in enumerate(floors(problem), 1)]
        self.bounds = [bound.cost for bound in self._in_force(self._reported)]

    def receive(self, problem: Problem, message: object, engine: str) -> None:
        if isinstance(message, Candidate):
            self.offer(problem.type_names(message.sequence), engine)
        elif isinstance(message, Bound):
            self._reported.append(message)
            if message.cost > self.bounds[message.level - 1]:
                self._take_stock()

    def _take_stock(self) -> None:
        self.bounds = [bound.cost for bound in self._in_force(self._reported)]
        self._show()

    def _in_force(self, reported: Sequence[Bound]) -> list[Bound]:
        """The best for each level. One that takes costs as given counts once they are known to be the least.

        So each holds for the best sequence that exists, and their sum for its cost.
        """
        costs = tuple(self.best.costs or ()) if self.best else ()
        chosen: list[Bound] = []
        for level in range(1, len(self.bounds) + 1):
            earlier = tuple(bound.cost for bound in chosen)
            own = (bound for bound in reported if bound.level == level)
            usable = (
                each for each in own if each.given == costs[: len(each.given)] == earlier[: len(each.given)]
            )
            chosen.append(max(usable, key=lambda bound: bound.cost, default=Bound(level, 0)))
        return chosen

    def certificate(self) -> BoundCertificate:
        proved = self._in_force([bound for bound in self._reported if bound.proof])
        return BoundCertificate(tuple(each.cost for each in proved), tuple(each.proof for each in proved))

    @property
    def certified(self) -> bool:
        return (
            self.no_sequence is not None
            if self.refutation
            else list(self.certificate().bounds) == self.bounds
        )

    def result(self) -> Result:
        result = self._result()
        if self.certifying:
            certificate = self.no_sequence if self.refutation else self.certificate()
            result = replace(result, certificate=certificate, certified=self.certified)
        reasons = [result.reason, *self._crashes.values()]
        if not self.settled:
            reasons += self._notes.values()
        return replace(result, reason="; ".join(filter(None, reasons)) or None)

    def _result(self) -> Result:
        if self.best is not None:
            if self.refutation or self.bounds > (self.best.costs or []):
                raise InternalError(f"a checked sequence costs {self.best.costs}, below what was proved")
            status: Status = "optimal" if self.settled else "feasible"
            return replace(
                self.best, status=status, lower_bound=sum(self.bounds), lower_bounds=list(self.bounds)
            )
        if self.refutation:
            engine, reason = self.refutation
            return Result(instance=self.instance, status="infeasible", engine=engine, reason=reason)
        reason = "no sequence that keeps the hard rules was found in time"
        return Result(
            instance=self.instance,
            status="unknown",
            engine="search",
            reason=reason,
            lower_bound=sum(self.bounds),
            lower_bounds=list(self.bounds),
        )

    def _show(self) -> None:
        if self._progress:
            costs = "none yet" if self.best is None else _levels(self.best.costs or [])
            self._progress(f"best cost {costs}, lower bound {_levels(self.bounds)}{self._gap()}")

    def _gap(self) -> str:
        """Of the first level that is not settled."""
        costs = self.best and self.best.costs
        for level, (cost, bound) in enumerate(zip(costs or (), self.bounds, strict=False), 1):
            if cost > bound:
                return (
                    f", gap {(cost - bound) / cost:.1%}"
                    + f" at priority {self.instance.priorities[level - 1]}" * (len(self.bounds) > 1)
                )
        return ""


def _rank(result: Result) -> tuple[list[int], float]:
    return result.costs or [], result.levelness or 0


def _levels(costs: list[int]) -> str:
    return str(costs[0] if len(costs) == 1 else costs)

"""The best checked sequence so far, and the best bounds."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from satseq.checking.result import Result, Status, checked_result
from satseq.engines.search.cache import COMPILING
from satseq.errors import InternalError
from satseq.lowering.forms import Problem
from satseq.model.instance import Instance
from satseq.planning.optimizing.counting_bounds import floors
from satseq.planning.optimizing.messages import Bound, Candidate


class BestSoFar:
    def __init__(self, instance: Instance, progress: Callable[[str], None] | None) -> None:
        self.instance = instance
        self._progress = progress
        self._notes: dict[str, str] = {}
        self.best: Result | None = None
        self.bounds = [0] * len(instance.priorities)
        self.refutation: tuple[str, str | None] | None = None  # the engine and its reason

    @property
    def settled(self) -> bool:
        return self.refutation is not None or (self.best is not None and self.best.costs == self.bounds)

    def offer(self, sequence: Sequence[str], engine: str) -> None:
        result = checked_result(self.instance, sequence, engine, strict=False)
        if result.status == "feasible" and (self.best is None or _rank(result) < _rank(self.best)):
            self.best = result
            self._show()

    def adopt(self, sequence: Sequence[str]) -> None:
        """The best sequence, rearranged for a goal that the costs do not show."""
        if self.best is not None and list(sequence) != self.best.sequence:
            result = checked_result(self.instance, sequence, self.best.engine, strict=False)
            if result.status != "feasible" or (result.costs or []) > (self.best.costs or []):
                raise InternalError(f"rearranging a sequence raised its cost to {result.costs}")
            self.best = result

    def note(self, engine: str, text: str) -> None:
        """Why an engine has not done its work. It is shown at once, and in the result unless it passes."""
        self._notes[engine] = text
        if self._progress:
            self._progress(text)

    def begin(self, problem: Problem) -> None:
        self.bounds = floors(problem)

    def receive(self, problem: Problem, message: object, engine: str) -> None:
        if isinstance(message, Candidate):
            if self._notes.get(engine) == COMPILING:
                del self._notes[engine]
            self.offer(problem.type_names(message.line), engine)
        elif isinstance(message, Bound) and message.cost > self.bounds[message.level - 1]:
            self.bounds[message.level - 1] = message.cost
            self._show()

    def result(self) -> Result:
        result = self._result()
        if result.status in ("optimal", "infeasible"):
            return result
        return replace(result, reason="; ".join(filter(None, [result.reason, *self._notes.values()])) or None)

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
            self._progress(f"best cost {costs}, lower bound {_levels(self.bounds)}")


def _rank(result: Result) -> tuple[list[int], float]:
    return result.costs or [], result.levelness or 0


def _levels(costs: list[int]) -> str:
    return str(costs[0] if len(costs) == 1 else costs)

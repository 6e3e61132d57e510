"""The best checked sequence so far, and the best bounds."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from satseq.checking.units import CostUnits
from satseq.errors import InternalError
from satseq.lowering.forms import Problem
from satseq.model.certificates import BoundCertificate, Certificate
from satseq.model.instance import Instance
from satseq.planning.optimizing.counting_bounds import counted_bounds
from satseq.planning.optimizing.messages import Bound, Candidate
from satseq.result import Result, Status, checked_result
from satseq.runtime.clock import Clock


class BestSoFar:
    """Collects what the engines report, and can give it as a result at any moment.

    `bounds` has a cost for each level from level 1. `no_sequence` is the certificate of a refutation.
    """

    def __init__(
        self, instance: Instance, progress: Callable[[str], None] | None, certifying: bool = False
    ) -> None:
        self.instance = instance
        self.certifying = certifying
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
        """Whether the work is done: the hard rules are refuted, or the best sequence meets every bound."""
        return self.refutation is not None or (self.best is not None and self.best.costs == self.bounds)

    def offer(self, sequence: Sequence[str], engine: str) -> None:
        """Check a sequence of type names, and keep it if it is valid and the best so far."""
        result = checked_result(self.instance, sequence, engine, strict=False, clock=self.clock)
        if result.status == "feasible" and (self.best is None or _rank(result) < _rank(self.best)):
            self.best = result
            self._update_bounds()

    def adopt(self, sequence: Sequence[str]) -> None:
        """Replace the best sequence by one that is rearranged for a goal that the costs do not show."""
        if self.best is not None and list(sequence) != self.best.sequence:
            result = checked_result(self.instance, sequence, self.best.engine, strict=False, clock=self.clock)
            if result.sequence is None:
                return
            if result.status != "feasible" or (result.costs or []) > (self.best.costs or []):
                raise InternalError(f"rearranging a sequence raised its cost to {result.costs}")
            self.best = result

    def note(self, engine: str, text: str, *, is_crash: bool = True) -> None:
        """Record why an engine has not done its work. It is shown at once, and in the result.

        A settled result keeps only the crashes, since it has lost nothing by an engine's limits.
        """
        notes = self._crashes if is_crash else self._notes
        notes[engine] = text
        if self._progress:
            self._progress(text)

    def begin(self, problem: Problem) -> None:
        """Start from the bounds that counting gives."""
        self._reported += [Bound(level, floor) for level, floor in enumerate(counted_bounds(problem), 1)]
        self.bounds = [bound.cost for bound in self._in_force(self._reported)]

    def receive(self, problem: Problem, message: object, engine: str) -> None:
        """Take in a worker's report of a sequence or a bound."""
        if isinstance(message, Candidate):
            self.offer(problem.type_names(message.sequence), engine)
        elif isinstance(message, Bound):
            self._reported.append(message)
            if message.cost > self.bounds[message.level - 1]:
                self._update_bounds()

    def _update_bounds(self) -> None:
        self.bounds = [bound.cost for bound in self._in_force(self._reported)]
        self._show()

    def _in_force(self, reported: Sequence[Bound]) -> list[Bound]:
        """Choose the best of the reported bounds for each level.

        A bound that assumes the costs of earlier levels is used only once those are proved to be the least.
        So each chosen bound holds for an optimal sequence, and so does their sum.
        """
        costs = tuple(self.best.costs or ()) if self.best else ()
        chosen: list[Bound] = []
        for level in range(1, len(self.bounds) + 1):
            earlier = tuple(bound.cost for bound in chosen)
            usable = [
                bound
                for bound in reported
                if bound.level == level
                and _starts_with(costs, bound.given)
                and _starts_with(earlier, bound.given)
            ]
            chosen.append(max(usable, key=lambda bound: bound.cost, default=Bound(level, 0)))
        return chosen

    def certificate(self) -> BoundCertificate:
        """The best bounds that have a proof, which may be lower than `bounds`."""
        proved = self._in_force([bound for bound in self._reported if bound.proof])
        return BoundCertificate(tuple(bound.cost for bound in proved), tuple(bound.proof for bound in proved))

    @property
    def certified(self) -> bool:
        """Whether the refutation, or else every bound, has its proof."""
        if self.refutation:
            return self.no_sequence is not None
        return list(self.certificate().bounds) == self.bounds

    def result(self) -> Result:
        result = self._bare_result()
        if self.certifying:
            certificate = self.no_sequence if self.refutation else self.certificate()
            result = replace(result, certificate=certificate, certified=self.certified)
        reasons = [result.reason, *self._crashes.values()]
        if not self.settled:
            reasons += self._notes.values()
        return replace(result, reason="; ".join(filter(None, reasons)) or None)

    def _bare_result(self) -> Result:
        """The result without the certificate and the engines' notes."""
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
            units = CostUnits(self.instance)
            costs = "none yet" if self.best is None else units.listed(self.best.costs or [])
            self._progress(f"best cost {costs}, lower bound {units.listed(self.bounds)}{self._gap_words()}")

    def _gap_words(self) -> str:
        """Describe the gap on the first level that is not settled, if there is one."""
        costs = self.best and self.best.costs
        for level, (cost, bound) in enumerate(zip(costs or (), self.bounds, strict=False), 1):
            if cost > bound:
                gap = f", gap {(cost - bound) / cost:.1%}"
                if len(self.bounds) > 1:
                    gap += f" at priority {self.instance.priorities[level - 1]}"
                return gap
        return ""


def _starts_with(costs: tuple[int, ...], given: tuple[int, ...]) -> bool:
    return costs[: len(given)] == given


def _rank(result: Result) -> tuple[list[int], float]:
    """Order results by their costs, and then by how even they are. The least is best."""
    return result.costs or [], result.levelness or 0

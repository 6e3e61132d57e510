"""Try single changes, each by the least amount that gives a sequence."""

from dataclasses import replace

from satseq.errors import InputError
from satseq.planning.explaining.conflicts import Solver, share
from satseq.planning.explaining.explanation import Remedy
from satseq.planning.explaining.levers import Lever
from satseq.result import checked_result
from satseq.runtime.clock import Clock

_SCANNED = 16  # amounts tried one by one where doubling may have leapt over all that help


class Pull:
    """The search along one lever, which can be taken up again. `decided` says that it ran to its end."""

    def __init__(self, lever: Lever, solver: Solver) -> None:
        self.lever, self.solver, self.clock = lever, solver, Clock(0)
        self.best: Remedy | None = None
        self.decided = False
        self._failed: dict[int, bool] = {0: True}  # by amount, whether no such change can help

    def go_on(self, clock: Clock) -> None:
        """Double the amount until it helps, then bisect."""
        self.clock, self.decided = clock, True
        lever, failed = self.lever, 0
        while failed + 1 < (self.best.amount if self.best else lever.most + 1) and self._in_time():
            amount = (failed + self.best.amount) // 2 if self.best else min(max(1, 2 * failed), lever.most)
            if not self._helps(amount):
                failed = amount
        every_amount = lever.fewest and not lever.steady
        if every_amount or not (lever.steady or self.best):
            for amount in range(1, self.best.amount if self.best else min(lever.most, _SCANNED) + 1):
                if not self._in_time() or self._helps(amount):
                    break
        if self.best:
            less = range(0 if every_amount else self.best.amount - 1, self.best.amount)
            self.best = replace(self.best, smallest=all(self._failed.get(amount, False) for amount in less))

    def _in_time(self) -> bool:
        self.decided &= not self.clock.expired
        return not self.clock.expired

    def _helps(self, amount: int) -> bool:
        if amount in self._failed:
            return False
        try:
            trial = self.lever.pulled(amount)
            self.solver.tell(f"trying: {trial.description}")
            attempt, conclusive = self.solver.attempt(trial.instance, share(self.clock, 2)), trial.conclusive
            sequence = attempt.sequence
            if sequence is None and trial.wider:
                attempt = self.solver.attempt(trial.wider.instance, share(self.clock, 2))
                if attempt.sequence is not None:
                    trial, sequence = trial.wider.read(attempt.sequence)
                    checked_result(trial.instance, sequence, "explain", strict=True)
        except InputError:  # the changed instance is past a limit, or its rule contradicts itself
            self._failed[amount] = False
            return False
        if sequence is None:
            if attempt.refuted:
                self._failed[amount] = conclusive
            self.decided &= attempt.refuted
            return False
        kind, subject, cars = self.lever.kind, self.lever.subject, list(trial.cars)
        self.best = Remedy(kind, subject, amount, trial.description, False, trial.instance, sequence, cars)
        return True

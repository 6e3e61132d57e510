"""A correction is one change that could end a conflict, such as a higher limit or fewer cars.

Its least amount is found by doubling and then bisecting, and each amount is decided by solving.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from satseq.errors import InputError
from satseq.model.instance import Instance
from satseq.planning.explaining.conflicts import Decider, share
from satseq.planning.explaining.explanation import Remedy
from satseq.result import checked_result
from satseq.runtime.clock import Clock

_SCANNED = 16  # amounts tried one by one where doubling may have leapt over all that help


@dataclass(frozen=True)
class Trial:
    """A changed instance. If it has no sequence and is not `conclusive`, the change might still help.

    `cars` are the identifiers of those that it leaves out, and `where` selects the others.
    """

    instance: Instance
    description: str
    cars: Sequence[str] = ()
    where: str | None = None
    conclusive: bool = True
    wider: "OpenTrial | None" = None


@dataclass(frozen=True)
class OpenTrial:
    """An instance in which the solver chooses the details. `read` turns its answer into a trial's."""

    instance: Instance
    read: Callable[[list[str]], tuple[Trial, list[str]]]


@dataclass(frozen=True)
class Correction:
    """`trial(amount)` makes the change by an amount of 1 to `most`.

    If `monotone`, an amount that fails shows that all smaller ones do. If it is not, `fewest` has each
    smaller amount tried.
    """

    kind: str
    subject: int | str
    most: int
    trial: Callable[[int], Trial]
    monotone: bool = True
    fewest: bool = False


class AmountSearch:
    """The search for one correction's least amount. It can be resumed until it is `decided`."""

    def __init__(self, correction: Correction, decider: Decider) -> None:
        self.correction, self.decider, self.clock = correction, decider, Clock(0)
        self.best: Remedy | None = None
        self.decided = False
        self._failed: dict[int, bool] = {0: True}  # by amount, whether no such change can help

    def go_on(self, clock: Clock) -> None:
        """Double the amount until it helps, then bisect."""
        self.clock, self.decided = clock, True
        correction, failed = self.correction, 0
        while failed + 1 < (self.best.amount if self.best else correction.most + 1) and self._in_time():
            amount = (
                (failed + self.best.amount) // 2 if self.best else min(max(1, 2 * failed), correction.most)
            )
            if not self._helps(amount):
                failed = amount
        every_amount = correction.fewest and not correction.monotone
        if every_amount or not (correction.monotone or self.best):
            for amount in range(1, self.best.amount if self.best else min(correction.most, _SCANNED) + 1):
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
            trial = self.correction.trial(amount)
            self.decider.tell(f"trying: {trial.description}")
            attempt, conclusive = self.decider.attempt(trial.instance, share(self.clock, 2)), trial.conclusive
            sequence = attempt.sequence
            if sequence is None and trial.wider:
                attempt = self.decider.attempt(trial.wider.instance, share(self.clock, 2))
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
        kind, subject, cars = self.correction.kind, self.correction.subject, list(trial.cars)
        self.best = Remedy(
            kind, subject, amount, trial.description, False, trial.instance, sequence, cars, trial.where
        )
        return True

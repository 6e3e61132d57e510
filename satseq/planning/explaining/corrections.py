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

    `cars` are the identifiers of those that it leaves out, and `where` selects the others. `wider` is tried
    if this one gives no sequence.
    """

    instance: Instance
    description: str
    cars: Sequence[str] = ()
    where: str | None = None
    conclusive: bool = True
    wider: "OpenTrial | None" = None


@dataclass(frozen=True)
class OpenTrial:
    """An instance in which the solver chooses the details.

    `read` turns its sequence into the trial that was chosen, and a sequence for that.
    """

    instance: Instance
    read: Callable[[list[str]], tuple[Trial, list[str]]]


@dataclass(frozen=True)
class Correction:
    """One kind of change, which `trial(amount)` makes by an amount of 1 to `most`.

    If `monotone`, an amount that fails shows that all smaller ones do. Otherwise `fewest` asks that
    every amount below one that helps is tried too.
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
        self.correction = correction
        self.decider = decider
        self.clock = Clock(0)
        self.best: Remedy | None = None
        self.decided = False
        self._failed: dict[int, bool] = {0: True}  # for each amount that failed, whether that is proved

    def go_on(self, clock: Clock) -> None:
        """Search for as long as this clock allows. Amounts that have failed before are not tried again."""
        self.clock = clock
        self.decided = True  # until the time runs out, or an attempt stays open
        self._double_and_bisect()
        correction = self.correction
        every_amount = correction.fewest and not correction.monotone
        if every_amount or (self.best is None and not correction.monotone):
            self._scan()
        if self.best:
            smaller = range(self.best.amount) if every_amount else [self.best.amount - 1]
            self.best = replace(
                self.best, smallest=all(self._failed.get(amount, False) for amount in smaller)
            )

    def _double_and_bisect(self) -> None:
        """Double the amount until it helps, and then bisect."""
        most = self.correction.most
        failed = 0
        while True:
            if self.best:
                ceiling = self.best.amount
                amount = (failed + ceiling) // 2
            else:
                ceiling = most + 1
                amount = min(max(1, 2 * failed), most)
            if failed + 1 >= ceiling or not self._in_time():
                return
            if not self._helps(amount):
                failed = amount

    def _scan(self) -> None:
        """Try the small amounts one by one, up to the first that helps."""
        last = self.best.amount - 1 if self.best else min(self.correction.most, _SCANNED)
        for amount in range(1, last + 1):
            if not self._in_time() or self._helps(amount):
                return

    def _in_time(self) -> bool:
        """Whether there is time left. If there is none, the search stays undecided."""
        if self.clock.expired:
            self.decided = False
            return False
        return True

    def _helps(self, amount: int) -> bool:
        """Whether the change by this amount is found to give a sequence. If so, it becomes `best`."""
        if amount in self._failed:
            return False
        try:
            trial = self.correction.trial(amount)
            self.decider.tell(f"trying: {trial.description}")
            attempt = self.decider.attempt(trial.instance, share(self.clock, attempts=2))
            sequence = attempt.sequence
            if sequence is None and trial.wider:
                attempt = self.decider.attempt(trial.wider.instance, share(self.clock, attempts=2))
                if attempt.sequence is not None:
                    trial, sequence = trial.wider.read(attempt.sequence)
                    checked_result(trial.instance, sequence, "explain", strict=True)
        except InputError:  # the changed instance is past a limit, or its rule contradicts itself
            self._failed[amount] = False
            return False
        if sequence is None:
            if attempt.refuted:
                self._failed[amount] = trial.conclusive
            else:
                self.decided = False
            return False
        self.best = Remedy(
            kind=self.correction.kind,
            subject=self.correction.subject,
            amount=amount,
            description=trial.description,
            smallest=False,
            instance=trial.instance,
            sequence=sequence,
            cars=list(trial.cars),
            where=trial.where,
        )
        return True

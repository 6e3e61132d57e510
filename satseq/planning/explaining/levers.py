"""A single change that could help, by any amount."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from satseq.model.instance import Instance


@dataclass(frozen=True)
class Trial:
    """A changed instance. If it has no sequence and is not `conclusive`, the change might still help."""

    instance: Instance
    description: str
    cars: Sequence[str] = ()
    conclusive: bool = True
    wider: "Choice | None" = None


@dataclass(frozen=True)
class Choice:
    """An instance in which the solver chooses the details. `read` turns its answer into a trial's."""

    instance: Instance
    read: Callable[[list[str]], tuple[Trial, list[str]]]


@dataclass(frozen=True)
class Lever:
    """`pulled(amount)` is the trial for an amount of 1 to `most`.

    If `steady`, an amount that fails shows that all smaller ones do. If it is not, `fewest` has each smaller
    amount tried.
    """

    kind: str
    subject: int | str
    most: int
    pulled: Callable[[int], Trial]
    steady: bool = True
    fewest: bool = False


def only(instance: Instance, indices: Sequence[int]) -> Instance:
    """With just these of `all_rules`, in order."""
    count = len(instance.rules)
    if len(indices) == len(instance.all_rules):
        return instance
    limited = {instance.all_rules[index].line for index in indices if index >= count}
    lines = [line if line.name in limited else replace(line, builds=None) for line in instance.lines]
    rules = [instance.rules[index] for index in indices if index < count]
    return replace(instance, rules=rules, lines=lines, cars=())

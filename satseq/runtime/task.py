"""A piece of work for a child process."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

Report = Callable[[object], None]


def silent(_: object) -> None:
    """A `Report` that drops everything."""


class Work(Protocol):
    """A call that may report on its way, and returns its result."""

    def __call__(self, *, report: Report) -> object: ...


@dataclass(frozen=True)
class Task:
    """A named call for a worker. `work` is pickled, so it is a module's function or a `partial` of one.

    An `affinity` names something that is slow to load. Such a task goes to a worker that has run one like it,
    and when it loses a race it is asked to stop, not killed: it should call `report` or `worker.checkpoint`
    several times a second.
    """

    name: str
    work: Work
    affinity: str = ""

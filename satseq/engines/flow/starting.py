"""Get a worker ready for the flow engine, while the parent does something else."""

from satseq.runtime import pool
from satseq.runtime.task import Report, Task

AFFINITY = "flow"


def prestart() -> None:
    """Returns at once. The next task with this affinity gets that worker."""
    pool.prestart(Task("flow", _load, AFFINITY))


def _load(*, report: Report) -> None:
    import satseq.engines.flow.engine  # noqa: F401

"""Get a worker ready for search, while the parent does something else."""

from satseq.runtime import pool
from satseq.runtime.task import Report, Task

AFFINITY = "search"
HEAD_START = 0.05  # seconds in which most easy sequences are found, and which a hard one does not miss


def prestart() -> None:
    """Returns at once. The next task with search's affinity gets that worker."""
    pool.prestart(Task("search", _load, AFFINITY))


def _load(*, report: Report) -> None:
    import satseq.engines.search.engine  # noqa: F401

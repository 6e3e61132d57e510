"""Get a worker ready for search, while the parent does something else."""

from satseq.runtime import pool
from satseq.runtime.task import Report, Task

AFFINITY = "search"
COMPILING = "local search is compiling"
HEAD_START = 0.05  # seconds in which most easy lines are found, and which a hard one does not miss


def prestart() -> None:
    """Returns at once. The next task with search's affinity gets that worker."""
    pool.prestart(Task("search", _load, AFFINITY))


def _load(*, report: Report) -> None:
    from satseq.engines.search.cache import compile_in_background, is_compiled

    if not is_compiled():  # the task that needs the kernel waits, and says so
        compile_in_background()
        return
    from satseq.engines.search.warm_up import warm_up

    warm_up()

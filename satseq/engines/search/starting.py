"""Get a worker ready for search, while the parent does something else."""

from satseq.runtime import pool
from satseq.runtime.task import Report, Task

AFFINITY = "search"
HEAD_START = 0.05  # seconds in which most easy lines are found, and which a hard one does not miss


def prestart() -> None:
    """Returns at once. The next task with search's affinity gets that worker.

    A kernel that is not compiled yet gets compiled, even if the parent turns out not to need it.
    """
    pool.prestart(Task("search", _load, AFFINITY))
    from satseq.engines.search.cache import compile_in_background

    compile_in_background()


def _load(*, report: Report) -> None:
    from satseq.engines.search.cache import is_compiled
    from satseq.engines.search.warm_up import warm_up

    if is_compiled():  # if not, the task that needs it waits, and says so
        warm_up()

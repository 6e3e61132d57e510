"""Compile in a process of its own, which no time limit of the caller's cuts short."""

import faulthandler
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from satseq.engines.search.cache.store import Store
from satseq.engines.search.starting import COMPILING
from satseq.runtime.process import Surroundings
from satseq.runtime.task import Report
from satseq.runtime.worker import checkpoint

_LIFE_SECONDS = 58
_POLL_SECONDS = 0.05
_POLLS_PER_REPORT = 10


class Builder:
    """`module` has a `main()` that passes `fill` a call of every entry point."""

    def __init__(self, store: Store, module: str) -> None:
        self.store = store
        self._module = module
        self._helper: subprocess.Popen[bytes] | None = None
        self._filled: list[str] | None = None  # in the helper, the files so far
        self._waited = False

    def start(self) -> None:
        folder = self.store.folder()
        if not folder or self.store.is_complete() or self._is_compiling(folder):
            return
        surroundings = Surroundings.current()
        with suppress(OSError):
            self._helper = subprocess.Popen(
                surroundings.command(self._module),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd=folder.anchor,
                env=surroundings.environment | _absolute_cache_folder(),
                start_new_session=True,
                creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
            )
            threading.Thread(target=self._helper.wait, daemon=True).start()

    def wait(self, report: Report) -> None:
        """Returns early if no helper can do it. Then each entry point is compiled where it is called."""
        if self._waited or self._filled is not None:
            return
        if not self.store.is_complete():
            report(COMPILING)
            self.start()
            folder, polls = self.store.folder(), 0
            while folder and not self.store.is_complete() and self._is_compiling(folder):
                time.sleep(_POLL_SECONDS)
                checkpoint()
                polls += 1
                if not polls % _POLLS_PER_REPORT:
                    report(COMPILING)
        self._waited = True

    def fetch(self, name: str, build: Callable[[], bytes]) -> bytes:
        """The file's content: kept, waited for, or built here."""
        if (content := self.store.read(name)) is None:
            self.wait(lambda _: None)
            if (content := self.store.read(name)) is None:
                content = build()
                self.store.write(name, content)
        if self._filled is not None:
            self._filled.append(name)
        return content

    def fill(self, warm_up: Callable[[], object]) -> None:
        """The helper's work. What it has compiled when its time is up is kept."""
        faulthandler.dump_traceback_later(_LIFE_SECONDS, exit=True, file=sys.__stderr__ or 2)
        if folder := self.store.folder():
            with _lock(folder, seconds=1) as is_mine:  # those who only look hold it for an instant
                if is_mine and not self.store.is_complete():
                    self._filled = []
                    warm_up()
                    self.store.complete(self._filled)

    def _is_compiling(self, folder: Path) -> bool:
        if self._helper and self._helper.returncode is None and self._helper.poll() is None:
            return True
        with _lock(folder, seconds=0.02) as is_mine:
            return not is_mine


def _absolute_cache_folder() -> dict[str, str]:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return {"NUMBA_CACHE_DIR": os.path.abspath(chosen)} if chosen else {}


@contextmanager
def _lock(folder: Path, seconds: float) -> Iterator[bool]:
    """False if another process holds it. The system frees it when that process ends."""
    from filelock import FileLock, Timeout

    with ExitStack() as held:
        is_mine = True
        try:
            held.enter_context(FileLock(folder / "lock").acquire(seconds, poll_interval=0.01))
        except Timeout:
            is_mine = False
        except (OSError, NotImplementedError):  # no locks here: compiling twice does no harm
            pass
        yield is_mine

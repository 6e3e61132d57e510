"""Where machine code is kept: a folder named after all that the code depends on, with a file per function."""

import hashlib
import os
import platform
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from importlib.util import find_spec
from itertools import takewhile
from pathlib import Path

_INDEX = "index"
_PREFIX = "kernel-"
_STALE_SECONDS = 30 * 24 * 3600


class Store:
    """`sources` are the kernel's files or folders, and `home` is the package's own folder for caches."""

    def __init__(self, sources: Sequence[Path], home: Path) -> None:
        self._home = home
        # Read now, as the modules are: a file edited later must not lend its name to the old code.
        self._sources = [
            (file.relative_to(source).as_posix(), file.read_bytes())
            for source in (*sources, Path(__file__).parent)
            for file in (sorted(source.rglob("*.py")) if source.is_dir() else [source])
            if file.is_file()
        ]

    @cached_property
    def key(self) -> str:
        settings = sorted(
            each for each in os.environ.items() if each[0].startswith("NUMBA_") and "CACHE" not in each[0]
        )
        parts = self._sources, _version("numba"), _version("llvmlite"), _processor(), settings
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]

    def folder(self) -> Path | None:
        """The first that holds the whole kernel or can be written."""
        for root in self._roots():
            folder = root / (_PREFIX + self.key)
            if _is_complete(folder) or _is_writable(folder):
                return folder
        return None

    def _roots(self) -> Iterator[Path]:
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            yield Path(chosen, "satseq").absolute()
        yield self._home
        from platformdirs import user_cache_path

        with suppress(RuntimeError, OSError, KeyError):  # a user without a home
            if (own := user_cache_path("satseq", appauthor=False)).is_absolute():
                yield own

    def is_complete(self) -> bool:
        return (folder := self.folder()) is not None and _is_complete(folder)

    def read(self, name: str) -> bytes | None:
        """None if it is missing or damaged."""
        return _read(folder / name) if (folder := self.folder()) else None

    def write(self, name: str, content: bytes) -> None:
        """All or nothing, and no error: a full disk costs only another compile."""
        if folder := self.folder():
            draft = folder / f"{name}.{os.urandom(6).hex()}.draft"
            with suppress(OSError):
                try:
                    draft.write_bytes(_seal(name, content) + content)
                    draft.replace(folder / name)
                finally:
                    draft.unlink(missing_ok=True)

    def complete(self, names: Sequence[str]) -> None:
        """Record that these files are the whole kernel, and drop the kernels of long ago."""
        self.write(_INDEX, "\n".join(names).encode())
        if folder := self.folder():
            for other in folder.parent.glob(_PREFIX + "?" * len(self.key)):
                with suppress(OSError):
                    if other != folder and time.time() - other.stat().st_mtime > _STALE_SECONDS:
                        shutil.rmtree(other)


def _seal(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def _read(path: Path) -> bytes | None:
    with suppress(OSError):
        stored = path.read_bytes()
        if stored[:32] == _seal(path.name, stored[32:]):
            return stored[32:]
    return None


def _is_complete(folder: Path) -> bool:
    index = _read(folder / _INDEX)
    return index is not None and all(_read(folder / name) for name in index.decode().split())


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / f"{os.urandom(6).hex()}.draft"
        probe.touch()
        probe.unlink()
        return True
    return False


def _version(package: str) -> list[bytes]:
    """The files that state it. Importing the package, or `importlib.metadata`, would take too long."""
    spec = find_spec(package)
    files = [Path(spec.origin), Path(spec.origin).with_name("_version.py")] if spec and spec.origin else []
    return [file.read_bytes() for file in files if file.is_file()]


def _processor() -> list[str]:
    """As far as it can be told quickly. Each file's name also holds what LLVM says of the processor."""
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        first = takewhile(str.strip, lines)
        return [
            platform.machine(),
            *(x for x in first if x.startswith(("model", "flags", "Features", "CPU"))),
        ]
    return [sys.platform, platform.machine(), os.environ.get("PROCESSOR_IDENTIFIER", "")]

"""Find the kernel: the fastest build that this processor runs, or else the plain Python source."""

import warnings
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from satseq.engines.search import kernel

SLOW = "local search runs as plain Python, some hundred times slower"
_BUILD = f"run `python -m {kernel.__name__}.build`"


class _Compiled(NamedTuple):
    """The module that was imported, or else the cause and the remedy."""

    module: ModuleType | None
    trouble: str = ""


@cache
def _compiled() -> _Compiled:
    """Import the fastest build that this processor runs, once."""
    trouble = None
    variants = [True, False] if _has_avx2() else [False]
    for avx2 in variants:
        if spec := find_spec(f"{kernel.__name__}.{kernel.module_name(avx2=avx2)}"):
            try:
                return _Compiled(import_module(spec.name))
            except Exception as error:  # a module for another ABI raises more than ImportError
                files = Path(kernel.FOLDER, "compiled_*")
                trouble = f"its compiled kernel does not import ({error}); delete {files}, and then {_BUILD}"
    return _Compiled(None, trouble or _why_missing())


def _why_missing() -> str:
    """Say why there is no build of this source, and what to do about it."""
    from satseq.engines.search.kernel.build import has_headers

    if not has_headers():
        return (
            "its kernel cannot be compiled without Python's headers;"
            f" install python3-dev or python3-devel, and then {_BUILD}"
        )
    if any(Path(kernel.FOLDER).glob("compiled_*")):
        return f"its kernel was compiled from other source, or for another Python; {_BUILD}"
    return f"its kernel is not compiled; {_BUILD}, which compiles it or says what is missing"


def _has_avx2() -> bool:
    with suppress(OSError), open("/proc/cpuinfo", encoding="ascii", errors="replace") as lines:
        flags = next((line.split() for line in lines if line.startswith("flags")), [])
        return set(kernel.AVX2_FLAGS) <= set(flags)
    return False


def is_compiled() -> bool:
    return _compiled().module is not None


def load() -> ModuleType:
    """The module with the kernel's classes, compiled if possible."""
    return _compiled().module or import_module(f"{kernel.__name__}.plain")


def warn_if_slow() -> None:
    """Warn if the kernel is not compiled. Call it in the main process: a worker's warnings are not shown."""
    if not is_compiled():
        warnings.warn(f"{SLOW}, since {_compiled().trouble}", RuntimeWarning, stacklevel=1)

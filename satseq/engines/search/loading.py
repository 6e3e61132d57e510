"""Find the kernel: the fastest build that this processor runs, or else the plain Python source."""

import warnings
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from satseq.engines.search import kernel

SLOW = (
    "local search runs as plain Python, some hundred times slower, since its kernel is not compiled;"
    " install Python's headers (python3-dev or python3-devel), and then satseq again"
)


@cache
def _compiled_name() -> str | None:
    for avx2 in (True, False) if _has_avx2() else (False,):
        if find_spec(name := f"{kernel.__name__}.{kernel.module_name(avx2=avx2)}"):
            return name
    return None


def _has_avx2() -> bool:
    with suppress(OSError), open("/proc/cpuinfo", encoding="ascii", errors="replace") as facts:
        flags = next((fact.split() for fact in facts if fact.startswith("flags")), [])
        return set(kernel.AVX2_FLAGS) <= set(flags)
    return False


def is_compiled() -> bool:
    return _compiled_name() is not None


def load() -> ModuleType:
    return import_module(_compiled_name() or f"{kernel.__name__}.plain")


def warn_if_slow() -> None:
    """For the calling process, since a worker's warnings are not shown."""
    if not is_compiled():
        warnings.warn(SLOW, RuntimeWarning, stacklevel=1)

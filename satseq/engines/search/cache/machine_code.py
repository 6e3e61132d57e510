"""Load a compiled function with llvmlite, and call it with ctypes."""

import ctypes
import json
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numpy as np

from satseq.errors import InternalError

_RETURNED = (0, -2)  # numba's statuses for a value and for None
_engines: list[object] = []  # they own the loaded code


class Header(NamedTuple):
    """The first line of a file. The object code follows it."""

    symbol: str
    arguments: list[str]  # "pointer" or a numpy type's name, for each word
    result: str | None
    needs: list[str]  # symbols from outside

    def with_code(self, code: bytes) -> bytes:
        return json.dumps(self).encode() + b"\n" + code


class Array(NamedTuple):
    dtype: str


class Group(NamedTuple):
    kind: type
    members: tuple["Shape", ...]


Shape = Array | Group | str


def flatten(value: Any, words: list[Any]) -> Shape:
    """Append the value's machine words: for an array, its address. Returns its type."""
    if isinstance(value, np.ndarray):
        if not (value.flags.carray and value.dtype.isnative and value.dtype.kind in "biuf"):
            raise TypeError("the kernel takes only writable, C-contiguous arrays of numbers")
        words.append(value.ctypes.data)
        return Array(value.dtype.str)
    if isinstance(value, tuple):
        return Group(type(value), tuple([flatten(each, words) for each in value]))
    if isinstance(value, Integral | np.bool_):
        words.append(int(np.int64(int(value))))  # ctypes would cut a large one short in silence
        return "int64"
    if isinstance(value, Real):
        words.append(float(value))
        return "float64"
    raise TypeError(f"the kernel takes no {type(value).__name__}")


def processor() -> tuple[str, str]:
    """Its name and features."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_host_cpu_name(), features


def target_machine(name: str, features: str) -> Any:
    """With the options that numba has for code that is run in the same process."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    reloc = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(name, features, 3, reloc, "jitdefault", jit=True)


def load(content: bytes) -> Callable[[list[Any]], Any]:
    """A function of the words."""
    line, _, code = content.partition(b"\n")
    header = Header(*json.loads(line))
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine(*processor()))
    _engines.append(engine)
    _provide(header.needs)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    if not (address := engine.get_function_address(header.symbol)):
        raise InternalError("the compiled kernel lacks its entry point")
    # numba's convention: a status is returned, and two pointers come first, for the result and an exception.
    types = [_c_type(each) for each in ("pointer", "pointer", *header.arguments)]
    function = ctypes.CFUNCTYPE(ctypes.c_int32, *types)(address)
    result_type = _c_type(header.result or "pointer")

    def call(words: list[Any]) -> Any:
        result, exception = result_type(), ctypes.c_void_p()
        if function(ctypes.byref(result), ctypes.byref(exception), *words) not in _RETURNED:
            raise InternalError("the compiled kernel raised an exception")
        return result.value if header.result else None

    return call


def _c_type(name: str) -> Any:
    return ctypes.c_void_p if name == "pointer" else np.ctypeslib.as_ctypes_type(np.dtype(name))


def _provide(symbols: list[str]) -> None:
    """LLVM aborts the process if it misses one. A few operations call helpers that numba's start-up adds."""
    if not all(map(llvm.address_of_symbol, symbols)):
        import numba

        numba.njit("int64()")(lambda: 0)
    if missing := [each for each in symbols if not llvm.address_of_symbol(each)]:
        raise InternalError(f"the compiled kernel needs {', '.join(missing)}")

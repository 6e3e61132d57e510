"""Turn a kernel function into object code, with numba."""

# numba's type stubs lack most of what is used here.
# mypy: disable-error-code="attr-defined, no-untyped-call"

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np

from satseq.engines.search.cache.machine_code import Array, Group, Header, Shape, processor, target_machine
from satseq.errors import InternalError

# The kernel never allocates, so it needs no reference counts (`_nrt`).
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}


def jitted(function: Callable[..., Any]) -> Any:
    """It has no wrapper for Python, so only compiled code may call it."""
    dispatcher = numba.njit(function, **_OPTIONS)
    resolve = dispatcher.get_call_template
    # Else it is compiled anew for each constant that it is called with.
    dispatcher.get_call_template = lambda types, named: resolve(tuple(map(_plain_type, types)), named)
    return dispatcher


def _plain_type(kind: Any) -> Any:
    if isinstance(kind, numba.types.Tuple):
        return numba.types.Tuple(list(map(_plain_type, kind)))
    return numba.types.unliteral(kind)


@contextmanager
def _unoptimised() -> Iterator[None]:
    """numba would optimise each function again with each caller. Once, at the end, is far quicker."""
    numba.core.config.reload_config()
    level, numba.config.OPT = numba.config.OPT, type(numba.config.OPT)(0)
    try:
        yield
    finally:
        numba.config.OPT = level


class _Adapter:
    """A function of machine words, which puts the arguments together again and calls the kernel."""

    def __init__(self, kernel_function: Any, arguments: Group) -> None:
        self.types: list[Any] = []
        self._names = {"kernel_function": kernel_function, "__name__": __name__}
        call = ", ".join(map(self._expression, arguments.members))
        words = ", ".join(f"word{index}" for index in range(len(self.types)))
        exec(f"def adapter({words}): return kernel_function({call})", self._names)
        self.function = self._names["adapter"]

    def _word(self, kind: Any) -> str:
        self.types.append(kind)
        return f"word{len(self.types) - 1}"

    def _expression(self, shape: Shape) -> str:
        if isinstance(shape, Array):
            return self._word(numba.types.CPointer(numba.from_dtype(np.dtype(shape.dtype))))
        if isinstance(shape, Group):
            name = "" if shape.kind is tuple else f"kind{len(self._names)}"
            self._names[name] = shape.kind
            return f"{name}({''.join(f'{self._expression(each)},' for each in shape.members)})"
        return self._word(getattr(numba, shape))


def build(kernel_function: Any, arguments: Group) -> bytes:
    """What `machine_code.load` takes."""
    adapter = _Adapter(kernel_function, arguments)
    signature = tuple(adapter.types)
    with _unoptimised():
        dispatcher = jitted(adapter.function)
        dispatcher.compile(signature)
    compiled = dispatcher.overloads[signature]
    result = numba.types.unliteral(compiled.signature.return_type)
    if not isinstance(
        result, numba.types.Integer | numba.types.Float | numba.types.Boolean | numba.types.NoneType
    ):
        raise TypeError(f"an entry point of the kernel returns a number or None, not {result}")
    symbol = compiled.fndesc.mangled_name
    module = llvm.parse_assembly(dispatcher.inspect_llvm(signature))
    if len(list(module.get_function(symbol).arguments)) != 2 + len(signature):
        raise InternalError(f"numba {numba.__version__} calls its functions in an unknown way")
    name, features = processor()
    if numba.config.CPU_NAME is not None:
        name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES or ""
    machine = target_machine(name, features)
    _optimise(symbol, module, machine)
    outside = [each.name for each in (*module.functions, *module.global_variables) if each.is_declaration]
    header = Header(
        symbol,
        ["pointer" if isinstance(each, numba.types.CPointer) else str(each) for each in signature],
        None if result == numba.types.none else str(result),
        [each for each in outside if not each.startswith("llvm.")],
    )
    return header.with_code(machine.emit_object(module))


def _optimise(symbol: str, module: Any, machine: Any) -> None:
    """Inline everything into the entry point, and keep all other names to this module."""
    for each in (*module.functions, *module.global_variables):
        if not each.is_declaration and each.name != symbol and not each.name.startswith("llvm."):
            each.linkage = "internal"
            if each.is_function:
                each.add_function_attribute("alwaysinline")
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_unrolling = tuning.loop_interleaving = tuning.loop_vectorization = (
        False  # the loops are short
    )
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)

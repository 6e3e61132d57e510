"""Turn a kernel function into object code, with numba."""

# numba's type stubs lack most of what is used here.
# mypy: disable-error-code="attr-defined, no-untyped-call"

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np

from satseq.engines.search.cache.machine_code import Array, Group, Header, Shape, processor, target_machine
from satseq.errors import InternalError

# The kernel never allocates, and without reference counts (`_nrt`) a call with many arrays costs nothing.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}


def jitted(function: Callable[..., Any], **more: bool) -> Any:
    """It has no wrapper for Python, so only compiled code may call it."""
    # A dict, because numba's type stubs refuse some of these as keywords.
    options: dict[str, Any] = _OPTIONS | more
    return numba.njit(function, **options)


class _Adapter:
    """A function of machine words, which puts the arguments together again and calls the kernel."""

    def __init__(self, kernel_function: Any, arguments: Group) -> None:
        self.types: list[Any] = []
        self._names = {"kernel_function": kernel_function, "carray": numba.carray, "__name__": __name__}
        call = ", ".join(map(self._expression, arguments.members))
        words = ", ".join(f"word{index}" for index in range(len(self.types)))
        exec(f"def adapter({words}): return kernel_function({call})", self._names)
        self.function = self._names["adapter"]

    def _word(self, kind: Any) -> str:
        self.types.append(kind)
        return f"word{len(self.types) - 1}"

    def _expression(self, shape: Shape) -> str:
        if isinstance(shape, Array):
            address = self._word(numba.types.CPointer(numba.from_dtype(np.dtype(shape.dtype))))
            lengths = "".join(f"{self._word(numba.int64)}," for _ in range(shape.dimensions))
            return f"carray({address}, ({lengths}))"
        if isinstance(shape, Group):
            name = "" if shape.kind is tuple else f"kind{len(self._names)}"
            self._names[name] = shape.kind
            return f"{name}({''.join(f'{self._expression(each)},' for each in shape.members)})"
        return self._word(getattr(numba, shape))


def build(kernel_function: Any, arguments: Group) -> bytes:
    """What `machine_code.load` takes."""
    adapter = _Adapter(kernel_function, arguments)
    # `carray` needs reference counts. Its arrays have no owner, so the counting is optimised away.
    dispatcher, signature = jitted(adapter.function, _nrt=True), tuple(adapter.types)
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
    _keep_only(symbol, module, machine)
    outside = [each.name for each in (*module.functions, *module.global_variables) if each.is_declaration]
    header = Header(
        symbol,
        ["pointer" if isinstance(each, numba.types.CPointer) else str(each) for each in signature],
        None if result == numba.types.none else str(result),
        [each for each in outside if not each.startswith("llvm.")],
    )
    return header.with_code(machine.emit_object(module))


def _keep_only(symbol: str, module: Any, machine: Any) -> None:
    """Drop the functions that were inlined, and keep the others' names to this module."""
    for each in (*module.functions, *module.global_variables):
        if not each.is_declaration and each.name != symbol and not each.name.startswith("llvm."):
            each.linkage = "internal"
    passes = llvm.create_new_module_pass_manager()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))

"""What the kernel's decorators return. numba is imported only when something must be compiled."""

import hashlib
import os
from collections.abc import Callable
from functools import cached_property
from typing import Any

from satseq.engines.search.cache.builder import Builder


class _KernelFunction:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.__name__, self.__doc__ = function.__name__, function.__doc__

    @cached_property
    def _dispatcher(self) -> Any:
        from satseq.engines.search.cache.compiling import jitted

        return jitted(self.function)

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when another kernel function names this one."""
        return self._dispatcher._numba_type_


class Inlined(_KernelFunction):
    def __call__(self, *arguments: object) -> Any:
        return self.function(*arguments)


class EntryPoint(_KernelFunction):
    def __init__(self, function: Callable[..., Any], builder: Builder) -> None:
        super().__init__(function)
        self._builder = builder
        self._loaded: dict[object, Callable[[list[Any]], Any]] = {}
        names = function.__code__.co_varnames[: function.__code__.co_argcount]
        self._is_float = [function.__annotations__.get(name) in (float, "float") for name in names]

    def __call__(self, *arguments: Any) -> Any:
        if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
            return self.function(*arguments)
        from satseq.engines.search.cache import machine_code

        pairs = zip(arguments, self._is_float, strict=True)
        arguments = tuple(float(each) if is_float else each for each, is_float in pairs)
        words: list[Any] = []
        shape = machine_code.flatten(arguments, words)
        if shape not in self._loaded:
            identity = repr((self.function.__module__, shape, machine_code.processor()))
            name = f"{self.function.__name__}-{hashlib.sha256(identity.encode()).hexdigest()[:16]}"
            self._loaded[shape] = machine_code.load(self._builder.fetch(name, lambda: self._build(shape)))
        return self._loaded[shape](words)

    def _build(self, shape: Any) -> bytes:
        from satseq.engines.search.cache.compiling import build

        return build(self._dispatcher, shape)

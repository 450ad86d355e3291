"""The decorators that compile functions with numba. A compiled function is called a kernel.

Kernels allocate nothing, so they are compiled without reference counting, which would otherwise be
paid for every array of a named tuple at every call. Kernels release the GIL. Nothing is compiled or
loaded before its first call, and only a kernel that Python calls becomes machine code.

Kernels cast array positions to `np.uint64`, which spares numba's test for a negative index.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum, auto
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

import numba
import numpy as np

from oas.methods.compiled.cache import KernelCache, source_digest
from oas.methods.compiled.callee import Callee

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a function afresh for each type of integer, so callers cast to this type.
index = cast(Callable[[Any], int], np.int64)

_OPTIONS: dict[str, Any] = {
    "nopython": True,
    "_nrt": False,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


class Mode(Enum):
    """How a kernel runs: compiled if need be, only if compiled before, or as plain Python."""

    COMPILE = auto()
    LOAD = auto()
    INTERPRET = auto()


class NotCompiled(Exception):
    """A kernel that was only to be loaded is not on disk."""


_mode = ContextVar("mode", default=Mode.COMPILE)


@contextmanager
def kernel_mode(mode: Mode) -> Iterator[None]:
    """Set how kernels run on this thread."""
    token = _mode.set(mode)
    try:
        yield
    finally:
        _mode.reset(token)


def kernel(function: Function) -> Function:
    """Compile a function that Python may call, and keep it on disk where there is room to."""
    return cast(Function, _Kernel(function))


def inner(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python, it is plain Python."""
    return cast(Function, _Inner(function, forceinline=True))


def view(function: Function) -> Function:
    """Compile an inner function that bundles records, which numba can inline but not return."""
    return cast(Function, _Inner(function, inline="always"))


def vectorised(function: Function) -> Function:
    """Compile an inner function whose sums may be reordered, so that they vectorise."""
    return cast(Function, _Inner(function, fastmath={"reassoc", "contract"}))


class _Inner:
    """A function that kernels can call. numba reads the same attributes from its own functions."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        self.py_func, self.targetoptions = function, _OPTIONS | options

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.py_func(*arguments, **keywords)

    @cached_property
    def _callee(self) -> Any:
        return Callee(self.py_func, self.targetoptions)

    @property
    def _numba_type_(self) -> Any:
        return self._callee._numba_type_


class _Kernel(_Inner):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # By the first call, the files may no longer be the ones that were imported.
        self._digest = source_digest(function.__module__)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        run = self.py_func if _mode.get() is Mode.INTERPRET else self._entry
        return run(*arguments, **keywords)

    @cached_property
    def _entry(self) -> Any:
        dispatcher: Any = numba.jit(**self.targetoptions)(self.py_func)
        dispatcher._cache = KernelCache(self.py_func, self._digest, on_miss=_check_may_compile)
        # This hook searches every installed package for extensions, as a compilation does anyway.
        dispatcher._compilation_chain_init_hook = lambda: None
        return dispatcher


def _check_may_compile() -> None:
    if _mode.get() is Mode.LOAD:
        raise NotCompiled

"""How kernels are compiled.

Kernels allocate nothing, so they are compiled without reference counting, which would otherwise
be paid for every array of a named tuple at every call. They release the GIL.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from oas.methods.compiled.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a function afresh for each type of integer, so callers pass this one.
index = cast(Callable[[Any], int], np.int64)

_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk where there is room to."""
    dispatcher = numba.njit(**_OPTIONS)(function)  # type: ignore[call-overload]
    try:
        dispatcher._cache = KernelCache(function)
    except RuntimeError:
        logging.getLogger("oas").debug("No folder can hold the kernels; set NUMBA_CACHE_DIR.")
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call, to be inlined into them."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))  # type: ignore[call-overload]


def view(function: Function) -> Function:
    """Compile an inner function that bundles records, which numba can inline but not return."""
    return cast(Function, numba.njit(inline="always")(function))  # type: ignore[call-overload]


def vectorised(function: Function) -> Function:
    """Compile an inner function whose sums may be reordered, so that they vectorise."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "fastmath": {"reassoc", "contract"}}
    return cast(Function, numba.njit(**options)(function))  # type: ignore[call-overload]

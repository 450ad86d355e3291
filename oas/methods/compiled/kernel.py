"""How kernels are compiled and cached.

Kernels allocate nothing, so they are compiled without reference counting, which would otherwise
be paid for every array of a named tuple at every call. They release the GIL.
"""

import contextlib
import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a function afresh for each type of integer, so callers pass this one.
index = cast(Callable[[Any], int], np.int64)

_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk where there is room to."""
    dispatcher = numba.njit(**_OPTIONS)(function)  # type: ignore[call-overload]
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:
        logging.getLogger("oas").debug("No folder can hold the kernels; set NUMBA_CACHE_DIR.")
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call, to be inlined into them."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))  # type: ignore[call-overload]


def reduction(function: Function) -> Function:
    """Compile an inner function whose sums may be reordered, so that they vectorise."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "fastmath": {"reassoc", "contract"}}
    return cast(Function, numba.njit(**options)(function))  # type: ignore[call-overload]


@cache
def _announce() -> None:
    logging.getLogger("oas").info("Compiling the kernels. This happens once, in about 20 s.")


@cache
def _source_digest() -> str:
    """Fingerprint every file with a kernel; numba looks only at the outermost function's file."""
    package = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for path in sorted(package.glob("*/*.py")):
        source = path.read_bytes()
        if b"oas.methods.compiled.kernel" in source or b"numba" in source:
            digest.update(source)
    return digest.hexdigest()


class _Cache(FunctionCache):
    """A disk cache that is never stale, and whose faults cost only a compilation."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return (*super()._index_key(signature, codegen), _source_digest())

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            compiled = super().load_overload(signature, context)
        except Exception:
            compiled = None
            with contextlib.suppress(OSError):
                self.flush()
        if compiled is None:
            _announce()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)

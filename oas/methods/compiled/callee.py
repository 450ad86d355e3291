"""Compiling a function only as far as the kernel that calls it needs.

numba would optimise each called function alone and make machine code of it, and then do both again
in every caller. Skipping the first round shortens the first run. This module uses private parts of
numba, whose version pyproject.toml therefore limits.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


class _Unoptimised(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Leave the optimisation to the calling kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Pipeline(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.flags.no_compile = True
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), "callee")


class Callee(CPUDispatcher):
    """A function as compiled code sees it. Python cannot call a `Callee`."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        options = options | {"no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=_Pipeline)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile once for a type, and not again for each constant of it."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)

    def add_overload(self, compiled: Any) -> None:
        """Tell numba what to link, with the function's descriptor as the key for lack of code."""
        key = compiled.fndesc
        self.targetctx.insert_user_function(key, compiled.fndesc, [compiled.library])
        self.overloads[tuple(compiled.signature.args)] = compiled._replace(entry_point=key)

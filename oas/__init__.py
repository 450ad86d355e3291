"""Order acceptance and scheduling on one machine, with proofs of optimality.

Names load on first use, so that importing the package, and ``oas --help``, stay quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from oas.errors import InputError, OasError, OasWarning, SolverError, VerificationError
from oas.version import __version__

if TYPE_CHECKING:
    from oas.explanation import explain
    from oas.formulations import build_model
    from oas.generator import generate
    from oas.instance import from_arrays, from_dataframe, validate
    from oas.io import read, write
    from oas.milp import solve_model
    from oas.report.export import export
    from oas.report.gantt import plot
    from oas.solution import sequence
    from oas.solving import solve
    from oas.study import solve_many
    from oas.verification import verify

_HOMES = {
    "build_model": "oas.formulations",
    "explain": "oas.explanation",
    "export": "oas.report.export",
    "from_arrays": "oas.instance",
    "from_dataframe": "oas.instance",
    "generate": "oas.generator",
    "plot": "oas.report.gantt",
    "read": "oas.io",
    "sequence": "oas.solution",
    "solve": "oas.solving",
    "solve_many": "oas.study",
    "solve_model": "oas.milp",
    "validate": "oas.instance",
    "verify": "oas.verification",
    "write": "oas.io",
}

__all__ = [
    "InputError",
    "OasError",
    "OasWarning",
    "SolverError",
    "VerificationError",
    "__version__",
    "build_model",
    "explain",
    "export",
    "from_arrays",
    "from_dataframe",
    "generate",
    "plot",
    "read",
    "sequence",
    "solve",
    "solve_many",
    "solve_model",
    "validate",
    "verify",
    "write",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'oas' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__

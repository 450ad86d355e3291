"""Order acceptance and scheduling on one machine or several, with proofs of optimality.

Names load on first use, so that importing the package, and the command line's help, stay quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from oas.errors import InputError, OasError, OasWarning, SolverError, VerificationError
from oas.version import __version__

if TYPE_CHECKING:
    from oas.formulations import build_model
    from oas.io import read, write
    from oas.io.template import template
    from oas.model.building import from_arrays, from_dataframe
    from oas.model.generator import generate
    from oas.model.instance import validate
    from oas.model.solution import sequence
    from oas.model.verification import verify
    from oas.planning.explanation import explain
    from oas.planning.own_model import solution_from, solve_model
    from oas.planning.quoting import quote
    from oas.planning.solving import solve
    from oas.report.chart.gantt import plot
    from oas.report.files.export import export
    from oas.study import solve_many

_HOMES = {
    "build_model": "oas.formulations",
    "explain": "oas.planning.explanation",
    "export": "oas.report.files.export",
    "from_arrays": "oas.model.building",
    "from_dataframe": "oas.model.building",
    "generate": "oas.model.generator",
    "plot": "oas.report.chart.gantt",
    "quote": "oas.planning.quoting",
    "read": "oas.io",
    "sequence": "oas.model.solution",
    "solution_from": "oas.planning.own_model",
    "solve": "oas.planning.solving",
    "solve_many": "oas.study",
    "solve_model": "oas.planning.own_model",
    "template": "oas.io.template",
    "validate": "oas.model.instance",
    "verify": "oas.model.verification",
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
    "quote",
    "read",
    "sequence",
    "solution_from",
    "solve",
    "solve_many",
    "solve_model",
    "template",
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

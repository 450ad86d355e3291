"""Which solvers there are, and whether each can be used here."""

import math
from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, NamedTuple

from oas.errors import InputError, LicenceError, SolverError
from oas.solvers.interface import Settings

if TYPE_CHECKING:
    from oas.solvers.backend import Backend


class _Solver(NamedTuple):
    """A solver's package, two of its options, and the most variables in its free edition."""

    package: str
    example_option: str
    cutoff_option: str
    free_size: int | None = None


class SolverInfo(NamedTuple):
    """One row of `describe_solvers`."""

    name: str
    usable: bool
    version: str
    note: str


_SOLVERS = {
    "highs": _Solver("highspy", "presolve=off", "objective_bound"),
    "cplex": _Solver("cplex", "emphasis.mip=1", "mip.tolerances.uppercutoff", free_size=1_000),
    "gurobi": _Solver("gurobipy", "MIPFocus=1", "cutoff", free_size=2_000),
}
SOLVERS = tuple(_SOLVERS)
DEFAULT_SOLVER = "highs"


def check_solver(name: str, options: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Check a solver and its own options, and return the options with text converted.

    Raises
    ------
    InputError
        If there is no such solver or option, or a value does not suit its option.
    SolverError
        If the solver is not installed.

    Examples
    --------
    >>> from oas.solvers import check_solver
    >>> check_solver("highs", {"mip_max_nodes": "100"})
    {'mip_max_nodes': 100}
    """
    if name not in SOLVERS:
        raise InputError(f"unknown solver {name!r}; choose from {', '.join(SOLVERS)}")
    if not isinstance(options, Mapping | None):
        raise InputError(f"solver options must map names to values, not {options!r}")
    if find_spec(_SOLVERS[name].package) is None:
        raise _missing(name, "is not installed")
    return {key: _converted(name, key, value) for key, value in (options or {}).items()}


def describe_solvers() -> list[SolverInfo]:
    """Try each solver on a trivial model, and say which work and within what limits.

    Examples
    --------
    >>> from oas.solvers import describe_solvers
    >>> highs = describe_solvers()[0]
    >>> highs.name, highs.usable, highs.note
    ('highs', True, 'no size limit')
    """
    return [_described(name) for name in SOLVERS]


def backend(name: str) -> "Backend":
    """Import a solver's module."""
    try:
        return import_module(f"oas.solvers.{name}")
    except ImportError as error:
        raise _missing(name, f"cannot be loaded ({error})") from error


def cutoff(name: str, options: Mapping[str, Any]) -> float:
    """Return the cost beyond which the user's own options tell the solver not to look."""
    wanted = _SOLVERS[name].cutoff_option
    given = (
        value for key, value in options.items() if key.lower().removeprefix("parameters.") == wanted
    )
    return float(min(given, default=math.inf))


def licence_error(name: str, variables: int, constraints: int) -> LicenceError:
    """Return the error for a model that a free edition has refused."""
    return LicenceError(
        f"the model has {variables:,} variables and {constraints:,} constraints, and the free "
        f"licence of {name} allows {_SOLVERS[name].free_size:,} of each; install a full licence, "
        f"or use the solver {DEFAULT_SOLVER}, which has no limit"
    )


def _missing(name: str, fault: str) -> SolverError:
    other = "" if name == DEFAULT_SOLVER else f", or use the solver {DEFAULT_SOLVER}"
    return SolverError(
        f"the solver {name} {fault}; run `pip install {_SOLVERS[name].package}`{other}"
    )


def _converted(name: str, key: str, value: Any) -> Any:
    try:
        return backend(name).convert_option(str(key), value)
    except KeyError:
        raise InputError(
            f"{name} has no option {key!r}; use the names in its manual, "
            f"such as {_SOLVERS[name].example_option}"
        ) from None
    except ValueError as error:
        raise InputError(f"the {name} option {key!r} cannot be {value!r}: {error}") from None


def _ignore(report: object) -> None:
    pass


def _described(name: str) -> SolverInfo:
    from oas.solvers.backend import Monitor, SolverJob
    from oas.solvers.program import Program

    size, version = _SOLVERS[name].free_size or 0, ""
    job = SolverJob(name, Program.without_rows(size + 1), Settings(threads=1), math.inf)
    try:
        check_solver(name)
        version = backend(name).version()
        if size:
            backend(name).solve(job, Monitor(_ignore, _ignore, _ignore, lambda: False))
    except LicenceError:
        return SolverInfo(name, True, version, f"free licence: {size:,} variables and constraints")
    except SolverError as error:
        return SolverInfo(name, False, version, str(error))
    return SolverInfo(name, True, version, "no size limit")

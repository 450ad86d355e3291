"""What a solver's file must provide, and what it is given."""

import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from oas.errors import SolverError
from oas.solvers.interface import Settings
from oas.solvers.program import Program

# The solvers' defaults, 1e-6 to 1e-5, let a big-M row leak enough to change a plan.
TOLERANCE = 1e-8
# Their default relative gap, 1e-4, is too loose to call optimal.
SMALLEST_GAP = 1e-9
LONGEST_RUN = 1e9


class Unbounded(SolverError):
    """The program has solutions that cost less than any number."""


class Job(NamedTuple):
    """One run. `start` is NaN where it has no value, and `deadline` is on `time.time`'s clock."""

    solver: str
    program: Program
    settings: Settings
    deadline: float
    start: np.ndarray | None = None
    presolve: bool = True

    @property
    def seconds(self) -> float:
        """The time left."""
        return min(max(self.deadline - time.time(), 0.0), LONGEST_RUN)

    @property
    def gap(self) -> float:
        """The gap to ask for, given that solvers divide by the objective and not by the bound."""
        return max(self.settings.gap / (1.0 + self.settings.gap), SMALLEST_GAP)

    def options_over(self, defaults: Mapping[str, Any]) -> dict[str, Any]:
        """Return the defaults that have a value, overridden by the user's own options."""
        given = {name: value for name, value in defaults.items() if value is not None}
        return given | dict(self.settings.options)


class Monitor(NamedTuple):
    """Where a back end reports what it finds.

    A bound of infinity says "infeasible", "infeasible or unbounded" or "nothing below the cutoff".
    `duals` are those of an LP's optimum: the change in cost per unit of each right-hand side.
    """

    incumbent: Callable[[np.ndarray], None]
    bound: Callable[[float], None]
    duals: Callable[[np.ndarray], None]
    should_stop: Callable[[], bool]


class Backend(Protocol):
    """The functions of a solver's module."""

    def version(self) -> str:
        """Return the solver's version."""

    def convert_option(self, name: str, value: Any) -> Any:
        """Return the value as the solver takes it. Raise KeyError or ValueError if it does not."""

    def solve(self, job: Job, monitor: Monitor) -> None:
        """Report findings as they come, and the final ones before returning or raising."""


def as_kind(value: Any, kind: type) -> Any:
    """Return a value, which may be text from a command line, as a bool, int, float or str."""
    if kind is str:
        return str(value)
    switches = {"true": 1, "on": 1, "yes": 1, "false": 0, "off": 0, "no": 0}
    wanted = {bool: "true or false", int: "a whole number", float: "a number"}[kind]
    try:
        number = float(switches.get(str(value).strip().lower(), value))
        if kind(number) == number:
            return kind(number)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"it must be {wanted}")

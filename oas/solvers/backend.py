"""What the back end of a solver must provide, and what it is given."""

import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from oas.errors import SolverError
from oas.solvers.interface import Settings
from oas.solvers.program import Program

# The tolerance on rows and integrality. The solvers' own 1e-6 or 1e-5 lets a big M leak too much.
FEASIBILITY_TOLERANCE = 1e-8
# The smallest relative gap to ask for. The solvers' own 1e-4 is too loose to call a plan optimal.
SMALLEST_GAP = 1e-9
# This many seconds stand for no time limit, because not every solver takes infinity.
LONGEST_RUN = 1e9
# Solvers take numbers from this size on for infinite.
INFINITE = 1e19


class Unbounded(SolverError):
    """The program has solutions that cost less than any number."""


class SolverJob(NamedTuple):
    """One run of a solver.

    `deadline` is on the clock of `time.time`. `start` is a MIP start, with NaN for a missing value.
    """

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
        """The gap to ask for. Solvers divide by the objective, and `Settings.gap` by the bound."""
        return max(self.settings.gap / (1.0 + self.settings.gap), SMALLEST_GAP)

    def options_over(self, defaults: Mapping[str, Any]) -> dict[str, Any]:
        """Return the defaults that have a value, overridden by the user's own options."""
        given = {name: value for name, value in defaults.items() if value is not None}
        return given | dict(self.settings.options)


class Monitor(NamedTuple):
    """Where a back end reports what it finds.

    A bound of infinity means "infeasible", "infeasible or unbounded" or "nothing below the cutoff".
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

    def solve(self, job: SolverJob, monitor: Monitor) -> None:
        """Solve the job. Report each solution and bound at once, even if the run then fails."""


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

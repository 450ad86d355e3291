"""What every solver is asked, and what it answers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import xarray as xr

Values = dict[str, "xr.DataArray"]


@dataclass(frozen=True)
class Settings:
    """One set of options for all solvers.

    Attributes
    ----------
    time_limit
        Seconds, the transfer of the model included.
    gap
        Stop once ``|bound - objective| / |bound|`` is at most this.
    threads
        None leaves the choice to the solver.
    seed
        For the solver's random choices.
    options
        Under the solver's own names. They override the rest, but cannot extend the time limit.
    node_limit
        The most branch-and-bound nodes to explore.
    relax
        Solve the LP relaxation. The model itself is left as it is.

    Examples
    --------
    >>> from oas.solvers import Settings
    >>> settings = Settings(time_limit=10, gap=0.01, options={"presolve": "off"})
    """

    time_limit: float = math.inf
    gap: float = 0.0
    threads: int | None = None
    seed: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    node_limit: int | None = None
    relax: bool = False


class Outcome(NamedTuple):
    """How a run ended.

    Attributes
    ----------
    status
        "optimal" (the bound meets the objective), "feasible", "infeasible" or "unknown".
    objective
        Of `values`, or NaN without them.
    bound
        No solution is better, however the run ended. For a maximum it is infinity when nothing
        is known and minus infinity when the model is infeasible; for a minimum, the reverse.
    values
        The best solution by variable name, with 0 in masked entries; or None.
    interrupted
        Ctrl-C ended the run.
    duals
        For an LP that was solved to its optimum, the objective's change per unit of each
        right-hand side, by constraint name and with NaN in masked entries, as in linopy; or None.

    Examples
    --------
    >>> import linopy
    >>> from oas.solvers import Settings, run_solver
    >>> model = linopy.Model()
    >>> x = model.add_variables(name="x")
    >>> _ = model.add_constraints(2 * x <= 7, name="stock")
    >>> model.add_objective(1 * x, sense="max")
    >>> outcome = run_solver(model, "highs", Settings(time_limit=60))
    >>> outcome.bound, float(outcome.duals["stock"])
    (3.5, 0.5)
    """

    status: str
    objective: float
    bound: float
    values: Values | None
    interrupted: bool = False
    duals: Values | None = None

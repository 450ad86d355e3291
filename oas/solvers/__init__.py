"""From a linopy model to an outcome. No solver is named outside this package.

`run_solver` turns the model into a `Program` of plain arrays (translation.py), and scales it
(sizes.py, scaling.py). A solver's back end runs on it in a child process (process.py), and each
solution is checked against the rows as they were written (checked_solve.py).

Importing the package is quick, because linopy and the solvers load only when they are used.
"""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from oas.errors import SolverError, warn
from oas.solvers.interface import Outcome, Settings, Values
from oas.solvers.registry import DEFAULT_SOLVER, SOLVERS, check_solver, describe_solvers

if TYPE_CHECKING:
    import linopy
    import numpy as np
    import xarray as xr

__all__ = [
    "DEFAULT_SOLVER",
    "SOLVERS",
    "Outcome",
    "Settings",
    "Values",
    "check_solver",
    "describe_solvers",
    "run_solver",
]


def run_solver(
    model: "linopy.Model",
    solver: str,
    settings: Settings,
    *,
    start: "Mapping[str, xr.DataArray | np.ndarray] | None" = None,
    on_bound: Callable[[float], object] | None = None,
    on_incumbent: Callable[[Values], object] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Outcome:
    """Solve a linear model, without changing it and without printing.

    It may be called from any thread, and calls the callbacks in that same thread. Ctrl-C ends the
    run and keeps the incumbent. Each solution is checked against the model as it is written.

    Parameters
    ----------
    model
        It may maximise or minimise, with or without integer variables.
    solver
        One of `SOLVERS`.
    settings
        The limits and options.
    start
        A MIP start. It may leave out variables or have NaN entries; an infeasible start is ignored.
    on_bound
        Called with each better bound, the final one included.
    on_incumbent
        Called with the values of each better solution, the final one included.
    should_stop
        Polled many times a second.

    Raises
    ------
    InputError
        If the solver or one of its options is unknown, or the model is not linear.
    SolverError
        If the solver is missing, or fails before it has a solution, or the model is unbounded;
        a `LicenceError` if the model is too big for it.

    Examples
    --------
    >>> import linopy
    >>> from oas.solvers import Settings, run_solver
    >>> model = linopy.Model()
    >>> x = model.add_variables(0, 3.5, name="x", integer=True)
    >>> model.add_objective(2 * x, sense="max")
    >>> outcome = run_solver(model, "highs", Settings(time_limit=60))
    >>> outcome.status, outcome.objective, float(outcome.values["x"])
    ('optimal', 6.0, 3.0)
    """
    deadline = time.time() + settings.time_limit
    settings = replace(settings, options=check_solver(solver, settings.options))

    from oas.solvers.backend import SolverJob, Unbounded
    from oas.solvers.checked_solve import CheckedSolve
    from oas.solvers.timeout import within
    from oas.solvers.translation import Translation

    translation = within(deadline - time.time(), lambda: Translation(model).prepared())
    no_bound = math.inf if model.objective.sense == "max" else -math.inf
    if translation is None:
        return Outcome("unknown", math.nan, no_bound, None)
    if translation.contradictory:
        return Outcome("infeasible", math.nan, -no_bound, None)
    point = translation.point(start) if start else None
    presolve = not translation.is_ill_scaled
    solve = CheckedSolve(
        SolverJob(solver, translation.program, settings, deadline, point, presolve),
        translation.smallest_sizes,
        should_stop=should_stop or (lambda: False),
        on_bound=lambda cost: on_bound and on_bound(translation.objective(cost)),
        on_incumbent=lambda found: on_incumbent and on_incumbent(translation.values(found)),
    )
    try:
        solve.run(translation.scaled)
    except KeyboardInterrupt:
        return translation.outcome(solve)._replace(interrupted=True)
    except SolverError as error:
        if solve.point is None or isinstance(error, Unbounded):
            raise
        warn(f"{error}; the best solution until then is kept", code="solver")
    outcome = translation.outcome(solve)
    if solve.unsettled_rows is not None and outcome.status in ("feasible", "unknown"):
        warn(translation.precision_warning(solve.unsettled_rows), code="precision")
    return outcome

"""From a linopy model to an outcome. No solver is named outside this package.

Importing it is quick: linopy and the solvers' own packages load only when they are used.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from oas.solvers.interface import Outcome, Settings, Values
from oas.solvers.registry import DEFAULT_SOLVER, SOLVERS, check_solver, describe_solvers

if TYPE_CHECKING:
    import linopy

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
    start: Values | None = None,
    on_bound: Callable[[float], object] | None = None,
    on_incumbent: Callable[[Values], object] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Outcome:
    """Solve a linear model, without changing it and without printing.

    It may be called from any thread, and calls the callbacks in that same thread. Ctrl-C ends the
    run and keeps the incumbent.

    Parameters
    ----------
    model
        A maximum or a minimum, with or without integer variables.
    solver
        One of `SOLVERS`.
    settings
        The limits and options.
    start
        A MIP start. It may leave out variables, or entries (NaN); one that does not fit is ignored.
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
        If the solver is missing or fails; a `LicenceError` if the model is too big for it.
    """
    deadline = time.time() + settings.time_limit
    settings = replace(settings, options=check_solver(solver, settings.options))

    from oas.solvers.running import SolverRun
    from oas.solvers.timeout import within
    from oas.solvers.translation import Translation

    translation = within(deadline - time.time(), lambda: Translation(model))
    if translation is None:
        no_bound = math.inf if model.objective.sense == "max" else -math.inf
        return Outcome("unknown", math.nan, no_bound, None)
    run = SolverRun(translation, on_bound, on_incumbent)
    return run.solve(solver, settings, deadline, start, should_stop or (lambda: False))

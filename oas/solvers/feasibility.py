"""Whether a model allows given values of its variables."""

import math
import time

import numpy as np

from oas.errors import SolverError
from oas.solvers.backend import Job
from oas.solvers.checking import ROUNDING_ERROR, broken_rows
from oas.solvers.interface import Settings, Values
from oas.solvers.running import SolverRun
from oas.solvers.translation import Translation


def allows(translation: Translation, values: Values, solver: str, settings: Settings) -> bool:
    """Say whether the values satisfy the model, for some choice of the variables left out.

    The solver is called only if some are left out, and the answer is no if its time runs out.
    Raises SolverError if the model's numbers are too far apart to tell.
    """
    program, finest, point = translation.program, translation.finest, translation.point(values)
    slack = ROUNDING_ERROR * (finest + np.abs(point))
    outside = (point < program.lower - slack) | (point > program.upper + slack)
    if translation.contradictory or outside.any():
        return False
    if broken_rows(program, point, finest, ROUNDING_ERROR).any():
        return False
    if not np.isnan(point).any():
        return True
    rest = program.fixed(point)._replace(cost=0 * program.cost)
    deadline = time.time() + settings.time_limit
    job = Job(solver, rest, settings, deadline, presolve=not translation.delicate)
    run = SolverRun(job, finest)
    run.solve()
    if run.point is None and run.bound < math.inf and run.doubtful_rows is not None:
        raise SolverError(translation.too_wide(run.doubtful_rows))
    return run.point is not None

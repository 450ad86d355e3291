"""Whether a model allows given values of its variables."""

import time

import numpy as np
from scipy.sparse import csr_array

from oas.solvers.backend import Job
from oas.solvers.interface import Settings, Values
from oas.solvers.process import findings
from oas.solvers.program import Program
from oas.solvers.translation import Translation

ROUNDING = 1e-9


def allows(translation: Translation, values: Values, solver: str, settings: Settings) -> bool:
    """Say whether the values satisfy the model, for some choice of the variables left out.

    The solver is called only if some are left out, and the answer is no if its time runs out.
    """
    program, point = translation.program, translation.point(values)
    slack = ROUNDING * (1 + np.abs(point))
    outside = (point < program.lower - slack) | (point > program.upper + slack)
    if translation.contradictory or outside.any():
        return False
    if not np.isnan(point).any():
        return _meets_rows(program, point)
    job = Job(solver, program.fixed(point), settings, time.time() + settings.time_limit)
    return "incumbent" in dict(findings(job, lambda: False))


def _meets_rows(program: Program, point: np.ndarray) -> bool:
    shape = (len(program.rhs), len(point))
    rows = csr_array((program.coefficients, program.columns, program.starts), shape)
    activity, slack = rows @ point, ROUNDING * (1 + abs(rows) @ np.abs(point))
    low, high = program.row_bounds
    return bool(((low - slack <= activity) & (activity <= high + slack)).all())

"""Reading and writing the result that a linopy model holds, as after ``model.solve()``."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import linopy

from oas.errors import InputError, quoted
from oas.solvers.interface import Outcome, Values

# How to count the rows of each solver's native model, to notice rows removed since the solve.
_ROW_COUNTS: dict[str, Callable[[Any], int]] = {
    "highs": lambda native: native.getNumRow(),
    "cplex": lambda native: native.linear_constraints.get_num(),
    "gurobi": lambda native: native.NumConstrs,
}


class LinopyResult(NamedTuple):
    """The result of linopy's own solve.

    `values` has 0 in masked entries. If the solver did not say, `bound` is NaN and `seconds` is 0.
    """

    values: Values
    bound: float
    seconds: float


def write_result(model: linopy.Model, outcome: Outcome) -> None:
    """Replace whatever result a model holds. The outcome may have more variables and rows."""
    model.reset_solution()
    model.solver = None
    model.objective.set_value(outcome.objective)
    stopped = "user_interrupt" if outcome.interrupted else "time_limit"
    model.status = "ok" if outcome.values else "warning"
    conditions = {"feasible": "suboptimal", "unknown": stopped}
    model.termination_condition = conditions.get(outcome.status, outcome.status)
    if values := outcome.values:
        for name, variable in model.variables.items():
            variable.solution = values[name].where(variable.labels != -1)
    if duals := outcome.duals:
        for name, constraint in model.constraints.items():
            if duals[name].shape == constraint.labels.shape:
                constraint.dual = duals[name]


def read_result(model: linopy.Model) -> LinopyResult:
    """Return the result that a model holds, or raise InputError."""
    if model.status != "ok":
        ending = model.termination_condition
        cause = f"its solve ended as {ending!r}" if ending else "call model.solve() first"
        raise InputError(f"the model has no solution; {cause}")
    if unsolved := [name for name, x in model.variables.items() if "solution" not in x.data]:
        raise InputError(f"the model has no values for {quoted(unsolved)}; solve it again")
    values = {str(name): x.solution.fillna(0) for name, x in model.variables.items()}
    report = model.solver and model.solver.report
    return LinopyResult(values, _bound(model, values), (report and report.runtime) or 0.0)


def _bound(model: linopy.Model, values: Values) -> float:
    """Return the solver's bound, unless the model has plainly changed since."""
    solver = model.solver
    if solver is None or model.type != "MILP":
        return math.nan
    count_rows = _ROW_COUNTS.get(model.solver_name or "")
    if count_rows and count_rows(model.solver_model) > model.ncons:
        return math.nan
    value, now = model.objective.value, float(model.objective.expression.solution)
    if value is None or not math.isclose(value, now, rel_tol=1e-6, abs_tol=1e-9):
        return math.nan
    bound = solver.report.dual_bound if solver.report else None
    if model.solver_name == "cplex":  # linopy does not ask CPLEX for its bound.
        bound = model.solver_model.solution.MIP.get_best_objective()
    return math.nan if bound is None else bound / model.objective.scaling

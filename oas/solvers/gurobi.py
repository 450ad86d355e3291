"""The back end for Gurobi."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from oas.errors import LicenceError, SolverError
from oas.solvers.backend import FEASIBILITY_TOLERANCE, Monitor, SolverJob, Unbounded, as_kind
from oas.solvers.program import Program

_INFEASIBLE = (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF)
# These statuses are failures. Any other is an optimum or a limit, and has a valid bound.
_FAILURES = {GRB.NUMERIC: "numerical trouble", GRB.SUBOPTIMAL: "it cannot meet its tolerances"}


def version() -> str:
    """Return the solver's version."""
    return ".".join(map(str, gurobipy.gurobi.version()))


def convert_option(name: str, value: Any) -> Any:
    """Return the value as Gurobi takes it; left to itself, Gurobi clips one out of range."""
    known = {parameter.lower() for parameter in dir(GRB.Param) if not parameter.startswith("_")}
    if name.lower() not in known:
        raise KeyError(name)
    with _empty_model() as model:
        _, kind, _, lowest, highest, _ = model.getParamInfo(name)
    value = as_kind(value, kind)
    if kind is not str and not lowest <= value <= highest:
        raise ValueError(f"it must be from {lowest:g} to {highest:g}")
    return value


def solve(job: SolverJob, monitor: Monitor) -> None:
    """Run Gurobi on the job."""
    with _empty_model() as model:
        x = _load(model, job.program)
        if job.start is not None and job.program.integer.any():
            x.setAttr("Start", np.where(np.isnan(job.start), GRB.UNDEFINED, job.start))
        options = {
            "TimeLimit": job.seconds,
            "MIPGap": job.gap,
            "MIPGapAbs": 0.0,
            "IntFeasTol": FEASIBILITY_TOLERANCE,
            "FeasibilityTol": FEASIBILITY_TOLERANCE,
            "Presolve": None if job.presolve else 0,
            "Threads": job.settings.threads,
            "Seed": job.settings.seed,
            "NodeLimit": job.settings.node_limit,
        }
        for name, value in job.options_over(options).items():
            model.setParam(name, value)

        def poll(_: gurobipy.Model, where: int) -> None:
            if where == GRB.Callback.MIPSOL:
                monitor.incumbent(model.cbGetSolution(x))
            elif where == GRB.Callback.MIP:
                monitor.bound(model.cbGet(GRB.Callback.MIP_OBJBND))
            if monitor.should_stop():
                model.terminate()

        model.optimize(poll)

        if model.Status == GRB.UNBOUNDED:
            raise Unbounded
        if model.SolCount:
            monitor.incumbent(np.asarray(x.X))
        if model.Status in _FAILURES:
            raise SolverError(f"gurobi stopped: {_FAILURES[model.Status]}")
        if model.Status in _INFEASIBLE:
            monitor.bound(np.inf)
        elif model.IsMIP:
            monitor.bound(getattr(model, "ObjBound", -np.inf))
        elif model.Status == GRB.OPTIMAL:
            monitor.bound(model.ObjVal)
            monitor.duals(np.array(model.getAttr("Pi", model.getConstrs())))


@contextmanager
def _empty_model() -> Iterator[gurobipy.Model]:
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            yield model
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise LicenceError(error.message) from error
        raise SolverError(f"gurobi failed: {error.message}") from error


def _load(model: gurobipy.Model, program: Program) -> gurobipy.MVar:
    from scipy.sparse import csr_array

    kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
    x = model.addMVar(len(kinds), program.lower, program.upper, program.cost, kinds)
    rows = (program.coefficients, program.columns, program.starts)
    model.addMConstr(csr_array(rows, (len(program.rhs), len(kinds))), x, program.sense, program.rhs)
    return x

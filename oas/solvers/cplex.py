"""The back end for CPLEX."""

from functools import reduce
from itertools import pairwise
from typing import Any

import cplex
import numpy as np
from cplex.callbacks import MIPInfoCallback
from cplex.exceptions import CplexError, CplexSolverError, error_codes

from oas.errors import LicenceError, SolverError
from oas.solvers.backend import FEASIBILITY_TOLERANCE, Monitor, SolverJob, Unbounded, as_kind
from oas.solvers.program import Program

_SENSES = str.maketrans("<>=", "LGE")
# Only these statuses prove infeasibility. A limit with no incumbent is also named "…infeasible".
_INFEASIBLE = ("infeasible", "infeasible_or_unbounded")
_UNBOUNDED = ("unbounded", "relaxation_unbounded")
# These statuses are failures. Any other is an optimum or a limit, and has a valid bound.
_FAILURES = ("fail", "num_best", "unknown")


def version() -> str:
    """Return the solver's version."""
    return str(cplex.__version__)


def convert_option(name: str, value: Any) -> Any:
    """Return the value as CPLEX takes it. Names are dotted, as in ``mip.strategy.search``."""
    with _silent() as model:
        parameter = _parameter(model, name)
        value = as_kind(value, parameter.type())
        try:
            parameter.set(value)
        except CplexError:
            raise ValueError("it is not among the values allowed") from None
    return value


def solve(job: SolverJob, monitor: Monitor) -> None:
    """Run CPLEX on the job."""
    try:
        with _silent() as model:
            _run(model, job, monitor)
    except CplexSolverError as error:
        if error.args[2] == error_codes.CPXERR_RESTRICTED_VERSION:
            raise LicenceError(str(error)) from error
        raise SolverError(f"cplex failed: {str(error).strip()}") from error


class _Poll(MIPInfoCallback):
    """The one kind of callback that leaves CPLEX's dynamic search switched on."""

    monitor: Monitor
    cost = np.inf

    def __call__(self) -> None:
        if self.has_incumbent() and self.get_incumbent_objective_value() < self.cost:
            self.cost = self.get_incumbent_objective_value()
            self.monitor.incumbent(np.array(self.get_incumbent_values()))
        self.monitor.bound(self.get_best_objective_value())
        if self.monitor.should_stop():
            self.abort()


def _run(model: cplex.Cplex, job: SolverJob, monitor: Monitor) -> None:
    _load(model, job.program)
    is_mip = job.program.integer.any()
    if is_mip and job.start is not None and len(known := np.flatnonzero(~np.isnan(job.start))):
        start = [known.tolist(), job.start[known].tolist()]
        model.MIP_starts.add(start, model.MIP_starts.effort_level.solve_MIP)
    options = {
        "timelimit": job.seconds,
        "mip.tolerances.mipgap": job.gap,
        "mip.tolerances.absmipgap": 0.0,
        "mip.tolerances.integrality": FEASIBILITY_TOLERANCE,
        "simplex.tolerances.feasibility": FEASIBILITY_TOLERANCE,
        "preprocessing.presolve": None if job.presolve else 0,
        "threads": job.settings.threads,
        "randomseed": job.settings.seed,
        "mip.limits.nodes": job.settings.node_limit,
    }
    for name, value in job.options_over(options).items():
        _parameter(model, name).set(value)
    if is_mip:
        monitor = _allowing_for_skips(monitor, model.parameters.mip.tolerances)
        model.register_callback(_Poll).monitor = monitor
    model.solve()

    solution = model.solution
    status = solution.status[solution.get_status()].removeprefix("MIP_")
    if status in _INFEASIBLE:
        monitor.bound(np.inf)
        return
    if status in _UNBOUNDED:
        raise Unbounded
    # "optimal_infeasible" means feasible only as CPLEX scaled it. The caller checks each solution.
    if solution.is_primal_feasible() or status == "optimal_infeasible":
        monitor.incumbent(np.array(solution.get_values()))
    if status.startswith(_FAILURES):
        raise SolverError(f"cplex ended with the status {solution.get_status_string()!r}")
    # At an optimum the objective is the bound: if a MIP start prunes the whole tree, CPLEX does not
    # update its own best bound.
    if status == "optimal":
        monitor.bound(solution.get_objective_value())
        if not is_mip:
            monitor.duals(np.array(solution.get_dual_values() if len(job.program.rhs) else []))
    elif is_mip:
        monitor.bound(solution.MIP.get_best_objective())


def _allowing_for_skips(monitor: Monitor, tolerances: Any) -> Monitor:
    """Lower each bound by the user's ``objdifference``: CPLEX skips gains smaller than that."""
    amount, share = max(tolerances.objdifference.get(), 0), tolerances.relobjdifference.get()
    if not (amount or share):
        return monitor

    def report(bound: float) -> None:
        monitor.bound(bound if bound == np.inf else bound - amount - share * abs(bound))

    return monitor._replace(bound=report)


def _silent() -> cplex.Cplex:
    model = cplex.Cplex()
    model.set_log_stream(None)
    model.set_results_stream(None)
    model.set_warning_stream(None)
    model.set_error_stream(None)
    return model


def _parameter(model: cplex.Cplex, name: str) -> Any:
    path = name.removeprefix("parameters.").split(".")
    found = reduce(lambda group, part: getattr(group, part, None), path, model.parameters)
    if not hasattr(found, "set"):
        raise KeyError(name)
    return found


def _load(model: cplex.Cplex, program: Program) -> None:
    # Naming any variable's type, even as continuous, would make an LP a MIP.
    types = "".join(np.where(program.integer, "I", "C")) if program.integer.any() else ""
    model.variables.add(
        program.cost.tolist(), program.lower.tolist(), program.upper.tolist(), types
    )
    columns, coefficients = program.columns.tolist(), program.coefficients.tolist()
    model.linear_constraints.add(
        [[columns[first:end], coefficients[first:end]] for first, end in pairwise(program.starts)],
        "".join(program.sense).translate(_SENSES),
        program.rhs.tolist(),
    )

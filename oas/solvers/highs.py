"""The back end for HiGHS, the default solver."""

from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from oas.errors import SolverError
from oas.solvers.backend import FEASIBILITY_TOLERANCE, Monitor, SolverJob, Unbounded, as_kind
from oas.solvers.program import Program

_OK = highspy.HighsStatus.kOk
_INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
_STOPPED = (
    Status.kOptimal,
    Status.kTimeLimit,
    Status.kIterationLimit,
    Status.kSolutionLimit,
    Status.kObjectiveBound,
    Status.kObjectiveTarget,
    Status.kMemoryLimit,
    Status.kInterrupt,
)


def version() -> str:
    """Return the solver's version."""
    return str(_silent().version())


def convert_option(name: str, value: Any) -> Any:
    """Return the value as HiGHS takes it; left to itself, HiGHS ignores a bad option."""
    highs = _silent()
    status, default = highs.getOptionValue(name)
    if status != _OK:
        raise KeyError(name)
    value = as_kind(value, type(default))
    if highs.setOptionValue(name, value) != _OK:
        raise ValueError("it is not among the values allowed")
    return value


def solve(job: SolverJob, monitor: Monitor) -> None:
    """Run HiGHS on the job."""
    # HiGHS keeps its threads between runs, and refuses a run that asks for another number of them.
    highspy.Highs.resetGlobalScheduler(True)
    start = None if job.start is None else _completed(job, job.start)
    highs = _loaded(job, job.program)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    def poll(event: Any) -> None:
        monitor.bound(event.data_out.mip_dual_bound)
        event.interrupt(monitor.should_stop())

    highs.cbMipInterrupt.subscribe(poll)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: monitor.incumbent(np.array(event.data_out.mip_solution))
    )
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _INFEASIBLE:
        monitor.bound(np.inf)
        return
    if status == Status.kUnbounded:
        raise Unbounded
    if (point := _solution(highs)) is not None:
        monitor.incumbent(point)
    if status not in _STOPPED:
        raise SolverError(f"highs ended with the status {highs.modelStatusToString(status)!r}")
    if info.mip_node_count >= 0:
        monitor.bound(info.mip_dual_bound)
    elif status == Status.kOptimal:
        monitor.bound(info.objective_function_value)
        if (solution := highs.getSolution()).dual_valid:
            monitor.duals(np.array(solution.row_dual))


def _silent() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def _loaded(job: SolverJob, program: Program) -> highspy.Highs:
    highs = _silent()
    status = highs.passModel(
        len(program.cost),
        len(program.rhs),
        len(program.columns),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        program.cost,
        program.lower,
        program.upper,
        *program.row_bounds,
        program.starts,
        program.columns,
        program.coefficients,
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("highs refused the model; look for huge coefficients or bounds")
    options = {
        "time_limit": job.seconds,
        "mip_rel_gap": job.gap,
        "mip_abs_gap": 0.0,
        "mip_feasibility_tolerance": FEASIBILITY_TOLERANCE,
        "presolve": None if job.presolve else "off",
        "threads": job.settings.threads,
        "random_seed": job.settings.seed,
        "mip_max_nodes": job.settings.node_limit,
    }
    for name, value in job.options_over(options).items():
        highs.setOptionValue(name, value)
    return highs


def _completed(job: SolverJob, start: np.ndarray) -> np.ndarray | None:
    """Complete a partial MIP start, or return None if that fails.

    HiGHS can do this itself, but then reports the bounds of that subproblem as the whole model's.
    """
    if not np.isnan(start).any():
        return start
    highs = _loaded(job, job.program.fixed(start))
    highs.setOptionValue("mip_max_improving_sols", 1)
    highs.run()
    return _solution(highs)


def _solution(highs: highspy.Highs) -> np.ndarray | None:
    """Return the incumbent; without one, HiGHS still offers a vector of zeros."""
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    return np.array(highs.getSolution().col_value)

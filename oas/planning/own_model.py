"""`solve_model` and `solution_from`: plans from a model that the user has made their own."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

import linopy
import numpy as np
import xarray as xr

from oas.errors import InputError, warn
from oas.formulations.changes import checksum_of
from oas.formulations.record import as_recorded, read_record
from oas.methods.options import Options
from oas.methods.own.feasibility import plan_at
from oas.methods.own.solving import solve_bare, solve_helped
from oas.methods.own.tracking import OwnTracker
from oas.methods.own.working_model import WorkingModel
from oas.model.names import OWN_BOUND
from oas.model.own import Own, with_own
from oas.model.schedule import evaluate
from oas.model.solution import build_solution
from oas.model.verdict import Progress, is_proved
from oas.planning.hints import with_hints
from oas.solvers import DEFAULT_SOLVER, Outcome, Values, check_solver
from oas.solvers.results import read_result, write_result

# A solver's integer is taken for one if it is off by no more than this.
INTEGER_TOLERANCE = 1e-4

BROKEN = "it breaks a constraint, which may have been added since it was solved"
NO_ROOM = (
    "your constraints or objective can gain by a wait, for which this model has too little room, "
    "so the solver's bound is not used; build it with horizon={}, or use oas.solve_model"
)
FAR_APART = (
    "the model's numbers are so far apart that a solver's presolve can cut off the best plan, "
    "so the solver's bound is not used; use oas.solve_model"
)
UNPROVED_HORIZON = (
    "no latest completion time follows from your constraints and objective, so only the plans that "
    "end by {:.6g} were searched, and the solver's bound is not proved for the others; give every "
    "order a deadline to get a proof, or pass a later horizon= to oas.build_model to search further"
)


def solve_model(
    model: linopy.Model,
    instance: xr.Dataset,
    solver: str = DEFAULT_SOLVER,
    *,
    time_limit: float = 60.0,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    relax: bool = False,
    bare: bool = False,
    solver_options: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> xr.Dataset:
    """Solve a model from `build_model`, with your own variables, constraints and objective.

    It starts from the plan of ``auto``, searches under your constraints, and ends with the solver
    on the whole model. Each plan is checked against your constraints as they are written. An order
    waits where they or your objective call for it, and otherwise runs as early as it can. Ctrl-C
    ends the solve and returns the best so far.

    Parameters
    ----------
    model
        Linear. The result is left in ``model.solution``, and an LP's duals in ``model.dual``.
        Nothing else of it changes.
    instance
        The one that `build_model` was given. That call's keyword arguments still apply.
    solver, time_limit, gap, threads, seed, on_progress, stop
        As for `oas.solve`.
    relax
        Solve the LP relaxation, for its bound, its values and its duals.
    bare
        Give the whole model to the solver, with no bound, plan or search from anywhere else.
    solver_options
        For the solve of the whole model, under the solver's own names.

    Returns
    -------
    xarray.Dataset
        A solution like that of `oas.solve`, with your variables under their names and an LP's
        duals as ``dual_<constraint>``. ``objective`` is the revenue, and ``own_objective`` the
        value of yours if you set one. ``bound_on`` names the one that the bound, the gap and the
        status are about. The status is "infeasible" if the model is.

    Raises
    ------
    InputError
        If the model is for another instance, or is not linear.
    SolverError
        If the solver is missing or fails.

    Examples
    --------
    >>> instance = oas.from_arrays(processing=[1, 1, 1], due=[3, 3, 3], revenue=[10, 9, 3])
    >>> model = oas.build_model(instance)
    >>> taken = model.add_variables(upper=2, name="taken")
    >>> _ = model.add_constraints(model.variables["Y"].sum() == taken, name="count")
    >>> solution = oas.solve_model(model, instance)
    >>> solution.status.item(), float(solution.objective), float(solution.taken)
    ('optimal', 19.0, 2.0)
    """
    started = time.perf_counter()
    record = read_record(model)
    instance = as_recorded(instance, model)
    options = Options(
        method=record.formulation,
        solver=solver,
        time_limit=time_limit,
        gap=gap,
        threads=threads,
        seed=seed,
        relax=relax,
        solver_options=solver_options or {},
    )
    check_solver(solver, solver_options)
    if not relax and not all(model.variables[name].attrs["binary"] for name in ("X", "X_end")):
        raise InputError(
            "the model's variables have been relaxed; pass relax=True for the LP relaxation, "
            "or call model.variables.unrelax()"
        )
    working, last = WorkingModel(model, record, options), None
    tracker = OwnTracker(working, stop=stop, on_progress=on_progress, started=started)
    try:
        if bare or relax:
            last = solve_bare(tracker)
        else:
            solve_helped(tracker)
    except KeyboardInterrupt:
        tracker.interrupted = True
    _warn_if_horizon_matters(tracker)
    outcome = (last if relax else None) or _outcome(tracker)
    write_result(model, outcome._replace(interrupted=tracker.interrupted))
    return _solution(model, instance, tracker, outcome, bare=bare or relax)


def solution_from(model: linopy.Model, instance: xr.Dataset) -> xr.Dataset:
    """Return the verified plan of a model that linopy's own ``model.solve()`` has solved.

    The times and the revenue are computed afresh from the solver's sequences, and the plan is
    checked against every constraint. The bound is the solver's, where linopy reports one, so the
    status is "optimal" only if the solver was asked to close its gap.

    Parameters
    ----------
    model
        From `build_model`, solved by any solver, and not changed since.
    instance
        The one that `build_model` was given.

    Returns
    -------
    xarray.Dataset
        As from `solve_model`.

    Raises
    ------
    InputError
        If the model is for another instance, or holds no solution that is a valid plan.

    Examples
    --------
    >>> instance = oas.from_arrays(processing=[1, 1, 1], due=[3, 3, 3], revenue=[10, 9, 3])
    >>> model = oas.build_model(instance)
    >>> _ = model.add_constraints(model.variables["Y"].sum() <= 1, name="only one")
    >>> _ = model.solve("highs", output_flag=False)
    >>> oas.sequence(oas.solution_from(model, instance))
    ['1']
    """
    record = read_record(model)
    instance = as_recorded(instance, model)
    values, bound, seconds = read_result(model)
    working = WorkingModel(model, record, Options(method=record.formulation, time_limit=math.inf))
    tracker = OwnTracker(working, started=time.perf_counter() - seconds)
    point, integer = working.translation.point(values), working.program.integer
    arcs = np.append(values["X"], values["X_end"])
    if (np.abs(arcs - arcs.round()) > INTEGER_TOLERANCE).any():
        raise InputError("the model's solution is fractional, and so no plan; solve it as a MILP")
    if not (arcs > 0.5).any():
        raise InputError("the solver stopped before it had a solution; allow more time")
    point = np.where(integer, point.round(), point) + 0.0
    if not tracker.keep(plan_at(working, point, keep_own=True)):
        tracker.offer(working.sequences(point))  # The solver's tolerances are wider than ours.
    if not tracker.best:
        faults = evaluate(working.shop, working.sequences(point)).faults
        raise InputError(
            f"the model's solution is no valid plan: {faults[0] if faults else BROKEN}; "
            "solve the model again, or use oas.solve_model, which has tighter tolerances"
        )
    _accept_linopys_bound(tracker, working.sign * bound)
    solution = _solution(model, instance, tracker, _outcome(tracker), bare=True)
    return solution.assign_attrs(solver=model.solver_name or "")


def _accept_linopys_bound(tracker: OwnTracker, bound: float) -> None:
    """Accept the bound of linopy's own solve, which had none of our safeguards, if it holds."""
    working, bounds = tracker.working, tracker.solver_bounds
    if working.needs_room:
        warn(NO_ROOM.format(math.ceil(working.record.horizon or 0)), code="horizon")
    elif bounds.are_reliable and working.translation.is_ill_scaled:
        warn(FAR_APART, code="precision")
    elif is_proved(bound, tracker.objective, tracker.fixed_revenue):  # The plan does not beat it.
        bounds.warn_if_unreliable()
        bounds.accept(bound)
        _warn_if_horizon_matters(tracker)


def _warn_if_horizon_matters(tracker: OwnTracker) -> None:
    """Warn if a plan that ends after the horizon, where nothing was searched, might be better."""
    working = tracker.working
    if working.bound_beyond_horizon() > tracker.objective and tracker.status in (
        "feasible",
        "unknown",
    ):
        warn(UNPROVED_HORIZON.format(working.record.horizon), code="horizon")


def _outcome(tracker: OwnTracker) -> Outcome:
    """Return the tracker's state in the terms of the user's model."""
    _, objective, bound = tracker.as_stated(tracker.progress)
    values = tracker.plan and tracker.working.translation.values(tracker.plan.point)
    return Outcome(tracker.status, objective, bound, values)


def _solution(
    model: linopy.Model, instance: xr.Dataset, tracker: OwnTracker, outcome: Outcome, bare: bool
) -> xr.Dataset:
    changes, result = tracker.working.changes, tracker.result
    sense = model.objective.sense if changes.objective else ""
    own = Own(tuple(changes.names), sense, checksum_of(model, changes))
    solution = build_solution(instance, result._replace(options=result.options | {"bare": bare}))
    # An insertion knows nothing of the user's model, so there the hints are left blank.
    solution = with_hints(solution, tracker.shop, None if own.matters else tracker.best)
    if own.sense:
        solution = _on_own_objective(solution, tracker)
    arrays = {
        name: _masked(outcome.values, name, model.variables[name].labels)
        for name in changes.variables
    }
    for name, duals in (outcome.duals or {}).items():
        if name in model.constraints:
            arrays[f"dual_{name}"] = duals
    if not (own.matters or arrays):
        return solution
    return with_own(solution, own, tracker.as_stated(tracker.progress).objective, arrays)


def _masked(values: Values | None, name: str, labels: xr.DataArray) -> xr.DataArray:
    """Return a variable's values, with NaN where it is masked or there is no solution."""
    return (values[name] if values else labels * np.nan).where(labels != -1)


def _on_own_objective(solution: xr.Dataset, tracker: OwnTracker) -> xr.Dataset:
    """Turn a solution that was built from scores into one of revenue and the user's objective."""
    sign, revenue = tracker.working.sign, tracker.best.objective if tracker.best else math.nan
    stated = {
        name: (sign * solution[name] + 0.0).assign_attrs(long_name=description)
        for name, description in OWN_BOUND.items()
    }
    stated["objective"] = solution["objective"].copy(data=revenue)
    return solution.assign(stated)

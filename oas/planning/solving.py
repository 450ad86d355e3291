"""`solve`, in three steps: prepare the instance, run a method, and report the solution."""

import json
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import xarray as xr

from oas.methods.options import Options
from oas.methods.running import run_method
from oas.methods.tracker import Tracker
from oas.model.decisions import ByMachine, Labels
from oas.model.shop import Shop, ranked
from oas.model.solution import Result, build_solution
from oas.model.verdict import Progress
from oas.planning.conflict import Conflict, find_conflict
from oas.planning.daily.now import When
from oas.planning.daily.request import Request
from oas.planning.hints import with_hints
from oas.planning.preparation import Prepared, prepare
from oas.planning.steadiness import run_steadily
from oas.planning.warm_start import WarmStart
from oas.solvers import DEFAULT_SOLVER, check_solver


class _Watchers(NamedTuple):
    """The keywords of `solve` by which a caller follows it, and ends it."""

    on_progress: Callable[[Progress], None] | None
    on_start: Callable[[Callable[[], xr.Dataset]], None] | None
    on_first_plan: Callable[[xr.Dataset], None] | None
    stop: threading.Event | None


class _Run(NamedTuple):
    """What a run has found. `fitted_objective` is that of just fitting the new orders in."""

    result: Result
    fitted_objective: float | None
    conflict: Conflict | None


def solve(
    instance: xr.Dataset,
    method: str = "auto",
    solver: str = DEFAULT_SOLVER,
    *,
    time_limit: float = 60.0,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    ignore_release: bool = False,
    relax: bool = False,
    solver_options: Mapping[str, Any] | None = None,
    require: Labels = (),
    reject: Labels = (),
    freeze: Labels | ByMachine = (),
    warm_start: WarmStart = None,
    now: When = None,
    keep_promises: bool = False,
    change_cost: float = 0.0,
    on_progress: Callable[[Progress], None] | None = None,
    on_start: Callable[[Callable[[], xr.Dataset]], None] | None = None,
    on_first_plan: Callable[[xr.Dataset], None] | None = None,
    stop: threading.Event | None = None,
) -> xr.Dataset:
    """Choose the orders to accept, their machines and their sequence, and bound the optimum.

    Ctrl-C ends the solve and returns the best so far, with the attribute ``stopped_by`` set to
    ``"interrupt"``.

    Parameters
    ----------
    instance
        From `oas.read`, `oas.from_arrays`, `oas.from_dataframe` or `oas.generate`. Never mutated.
    method
        ``"auto"``, ``"search"``, or a formulation: ``"bk"``, ``"bk-strong"`` or ``"rosb"``.
    solver
        ``"highs"``, ``"cplex"`` or ``"gurobi"``, for every MILP that the method solves.
    time_limit
        Seconds for everything but the one-off compilation.
    gap
        Stop once the bound is above the objective by at most this share of what is at stake. As
        for a proof, the revenue that every schedule earns is set aside. The result's ``gap`` is
        ``(bound - objective) / max(|bound|, |objective|)``, with nothing set aside.
    threads
        Cores to use. Defaults to all.
    seed
        With one thread, a run that ends in a proof is repeatable.
    ignore_release
        Set every release date to 0, as the paper does.
    relax
        Report the formulation's LP relaxation as the bound.
    solver_options
        Passed to the solver under its own names.
    require, reject
        Labels of orders that must be accepted, and that must not be.
    freeze
        Labels of the orders that begin the sequence, in that sequence; or a mapping from machine
        to such labels. With a list, an order stays on the machine that it had in the warm start,
        and otherwise may run on any.
    warm_start
        An earlier solution, a list of labels, or a mapping from machine to labels, to start from.
        Orders and machines are matched by label, and the result's ``change`` says how each
        order's fate differs. Among plans of equal value, a near one is preferred.
    now
        A date, ``"now"`` or a working time, before which no setup begins. The orders that have
        begun by then in the warm start keep their machines and times, unless the book says
        otherwise. With or without a warm start, an order that the book's ``status`` or ``done``
        shows as running goes on first on its machine, with no setup.
    keep_promises
        Require each order of the warm start, by the later of its due date and its completion there.
    change_cost
        Charged for each order of the warm start that is dropped or moved.
    on_progress
        Called, perhaps from another thread, each time that the objective or the bound improves.
    on_start
        Called once, with a function that returns the best solution so far. Any thread may call
        that while the solve runs, to draw it.
    on_first_plan
        Called with a quick plan, only if the solve is about to wait for the one-off compilation.
    stop
        Setting this event, from any thread, ends the solve as Ctrl-C does.

    Returns
    -------
    xarray.Dataset
        The instance that was solved, with the schedule, ``objective``, ``bound`` and ``status``.

    Raises
    ------
    InputError
        If the instance or an option cannot be used, or if the book's statuses do not show which
        order is running on which machine.
    SolverError
        If the solver is missing or fails.

    Examples
    --------
    There is time for only two of these three orders:

    >>> book = oas.from_arrays(
    ...     order=["A", "B", "C"], processing=[4, 3, 2], due=[4, 7, 6], revenue=[50, 30, 20]
    ... )
    >>> plan = oas.solve(book)
    >>> plan.status.item(), float(plan.objective), oas.sequence(plan)
    ('optimal', 80.0, ['A', 'B'])
    >>> oas.sequence(oas.solve(book, require="C"))
    ['A', 'C']
    """
    options = Options(
        method=method,
        solver=solver,
        time_limit=time_limit,
        gap=gap,
        threads=threads,
        seed=seed,
        relax=relax,
        solver_options=solver_options or {},
    )
    check_solver(solver, options.solver_options)
    started = time.perf_counter()
    prepared = prepare(
        instance,
        Request(warm_start, now, keep_promises, change_cost),
        require=require,
        reject=reject,
        freeze=freeze,
        ignore_release=ignore_release,
    )
    watchers = _Watchers(on_progress, on_start, on_first_plan, stop)
    return _report(prepared, _run(prepared, options, watchers, started))


def _run(prepared: Prepared, options: Options, watchers: _Watchers, started: float) -> _Run:
    """Run the method, from the earlier plan if there is one, and look for a conflict if need be."""
    instance, earlier = prepared

    def show_first_plan(first: Result) -> None:
        if watchers.on_first_plan:
            watchers.on_first_plan(build_solution(instance, first))

    tracker = Tracker(
        Shop.of(instance),
        options,
        stop=watchers.stop,
        on_progress=watchers.on_progress,
        on_first_plan=show_first_plan,
        started=started,
    )
    if watchers.on_start:
        watchers.on_start(lambda: build_solution(instance, tracker.result))
    fitted = None
    if earlier:
        fitted = run_steadily(tracker, earlier, ranked(instance["frozen"].values))
    else:
        run_method(tracker, tracker.shop.heads)
    conflict = find_conflict(tracker) if tracker.status == "infeasible" else None
    return _Run(tracker.result, fitted, conflict)


def _report(prepared: Prepared, run: _Run) -> xr.Dataset:
    """Return the solution, with the hints for rejected orders and the changes to the plan."""
    (instance, earlier), result = prepared, run.result
    solution = with_hints(build_solution(instance, result), result.shop, result.schedule)
    if run.fitted_objective is not None:
        solution.attrs["fitted_objective"] = run.fitted_objective
    if run.conflict is not None:
        solution.attrs["conflict"] = json.dumps(run.conflict._asdict())
    return earlier.compared(solution, result.schedule) if earlier else solution

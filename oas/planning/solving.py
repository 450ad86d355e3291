"""`solve`: picks a method, keeps the clock and builds the solution."""

import json
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from oas.errors import warn
from oas.methods.options import Options
from oas.methods.running import run_method
from oas.methods.tracker import Tracker
from oas.model.decisions import ByMachine, Labels, label_list, restrict
from oas.model.names import TERMS
from oas.model.own import Own
from oas.model.shop import Shop, ranked
from oas.model.solution import Result, build_solution
from oas.model.verdict import Progress
from oas.planning.conflict import find_conflict
from oas.planning.daily.now import When
from oas.planning.daily.request import Request
from oas.planning.hints import with_hints
from oas.planning.steadiness import run_steadily
from oas.planning.warm_start import EarlierPlan, WarmStart
from oas.solvers import DEFAULT_SOLVER, check_solver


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
        Stop once ``(bound - objective) / max(|bound|, |objective|)`` is at most this.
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
        begun by then in the warm start keep their machines and times, unless the book's
        ``status`` or ``done`` says otherwise.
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
        If the instance or an option cannot be used.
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
    freeze = freeze if isinstance(freeze, Mapping) else label_list(freeze, "freeze")
    request = Request(warm_start, now, keep_promises, change_cost)
    for plan in (instance, warm_start):
        if isinstance(plan, xr.Dataset) and (own := Own.of(plan)).matters:
            notice = f"the earlier plan was solved with {own.what}, and this one is not"
            warn(f"{notice}; to keep to that, use oas.solve_model", code="own_model")
            break
    source, instance = (
        instance,
        restrict(
            instance, require=require, reject=reject, freeze=freeze, ignore_release=ignore_release
        ),
    )
    instance = instance.drop_vars(TERMS, errors="ignore")
    earlier = None if warm_start is None else EarlierPlan.of(warm_start, instance)
    if earlier and freeze and isinstance(freeze, list) and "machine" in instance.dims:
        instance = earlier.pinned(instance)
    if earlier or "replan_now" in instance or now is not None:
        instance = request.written_into(instance, earlier, source)
    shop = Shop.of(instance)

    def show_first_plan(first: Result) -> None:
        if on_first_plan:
            on_first_plan(build_solution(instance, first))

    tracker = Tracker(
        shop,
        options,
        stop=stop,
        on_progress=on_progress,
        on_first_plan=show_first_plan,
        started=started,
    )
    if on_start:
        on_start(lambda: build_solution(instance, tracker.result))
    fitted = None
    if earlier:
        fitted = run_steadily(tracker, earlier, ranked(instance["frozen"].values))
    else:
        run_method(tracker, shop.heads)
    conflict = find_conflict(tracker) if tracker.status == "infeasible" else None
    solution = with_hints(build_solution(instance, tracker.result), shop, tracker.best)
    if fitted is not None:
        solution.attrs["fitted_objective"] = fitted
    if conflict is not None:
        solution.attrs["conflict"] = json.dumps(conflict._asdict())
    return earlier.compared(solution, tracker.best) if earlier else solution

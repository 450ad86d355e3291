"""`explain`: what accepting an order costs, and the earliest completion that can be promised."""

import json
import math
import threading
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr

from oas.errors import InfeasibleError, InputError, quoted
from oas.methods.options import Options
from oas.methods.running import load_method
from oas.methods.tracker import Tracker
from oas.model.decisions import find_orders, restrict
from oas.model.own import Own
from oas.model.schedule import Schedule
from oas.model.shop import Shop
from oas.model.solution import is_solution, stored_schedule
from oas.model.verification import verify
from oas.planning.earliest import Earliest, earliest_completion
from oas.planning.insertion import best_insertions
from oas.planning.promises import Completion, Hours
from oas.planning.solving import solve
from oas.planning.trials import Trials
from oas.planning.warm_start import EarlierPlan
from oas.solvers import DEFAULT_SOLVER, check_solver

if TYPE_CHECKING:
    import linopy

# The suffixes of a figure: what the best schedules found give, and the ends of its range.
ENDS = ("", "_low", "_high")


class Range(NamedTuple):
    """The range in which the best objective lies. Minus infinity stands for no schedule."""

    low: float = -math.inf
    high: float = -math.inf

    @classmethod
    def of(cls, status: str, objective: float, bound: float) -> "Range":
        """Return what a solve has shown."""
        return cls(objective, objective if status == "optimal" else bound)


def explain(
    dataset: xr.Dataset,
    order: object,
    *,
    method: str = "auto",
    solver: str = DEFAULT_SOLVER,
    time_limit: float = 60.0,
    threads: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
    model: "linopy.Model | None" = None,
) -> xr.Dataset:
    """Say what it costs to accept an order, and when it could be promised.

    Parameters
    ----------
    dataset
        A solution, or an instance, which is then solved first.
    order
        The order's label.
    method, solver, threads, seed, stop
        As for `oas.solve`.
    time_limit
        Seconds for all the solves together.
    model
        Your own model, for a plan from `oas.solve_model`. The costs are then those under its
        constraints. The earliest completion is NaN, since the model holds the order's dates.

    Returns
    -------
    xarray.Dataset
        The answer, in these variables:

        - ``accepted``: whether the plan accepts the order.
        - ``possible``: whether any schedule does; "yes", "no" or "unknown".
        - ``machine``: the machine that runs it, or would if it were forced in. Empty if it has no
          name.
        - ``planned_completion``: when the plan completes it, if it is accepted.
        - ``revenue_lost``, ``displaced``: what forcing the order in takes off the objective, and
          the accepted orders that then go. Lateness, setup costs and rejection penalties all count,
          its own among them.
        - ``break_even_revenue``: the order's revenue at which accepting it costs nothing, at the
          same lateness weight.
        - ``earliest_completion``, ``earliest_machine``: with the order's due date and deadline set
          aside, while each other accepted order ends by the later of its due date and its planned
          completion. Its release date holds.

        The last three numbers come with a range, ``<name>_low`` to ``<name>_high``, and are
        themselves what the best schedules found give. ``proved`` says that every range is closed.
        A time counts in the hours of its machine; with a calendar, ``<name>_at`` is its date.

    Raises
    ------
    InputError
        If there is no such order, or no plan to compare with; or if the plan has constraints of
        your own, and `model` is not given.

    Examples
    --------
    >>> book = oas.from_arrays(processing=[1, 1, 1], due=[2, 2, 2], revenue=[10, 9, 3])
    >>> float(oas.explain(book, "3").revenue_lost)
    6.0
    >>> model = oas.build_model(book)
    >>> _ = model.add_constraints(model.variables["Y"].sum() <= 1, name="only one")
    >>> float(oas.explain(oas.solve_model(model, book), "3", model=model).revenue_lost)
    7.0
    """
    options = Options(
        method=method, solver=solver, time_limit=time_limit, threads=threads, seed=seed
    )
    check_solver(solver, {})
    instance = restrict(dataset)
    (index,) = find_orders(instance, str(order), "explain")
    load_method(method, threads, lambda: bool(stop and stop.is_set()))
    trials, plan = Trials(options, stop), dataset
    if not is_solution(dataset):
        limit = trials.share(left=3)
        keywords: dict[str, Any] = {"time_limit": limit, "threads": threads, "seed": seed}
        if model is None:
            plan = solve(instance, method, solver, stop=stop, **keywords)
        else:
            from oas.planning.own_model import solve_model

            plan = solve_model(model, instance, solver, stop=stop, **keywords)
        trials.interrupted = plan.attrs["stopped_by"] == "interrupt"
        instance = restrict(plan)
        (index,) = find_orders(instance, str(order), "explain")
    check_plan(plan, "explain", has_model=model is not None)
    shop, hours, status = Shop.of(instance), Hours.of(instance), plan["status"].item()
    schedule = stored_schedule(plan, shop)
    accepted = index in schedule.order

    settled = instance["frozen"][index] or any(index in head for head in shop.heads)
    other: Tracker | None
    if model is None:
        other = None if settled else solve_flipped(shop, schedule, index, trials)
        earliest = earliest_completion(shop, schedule, index, hours, trials)
    else:
        from oas.planning.own_questions import flipped_in

        options = replace(options, time_limit=trials.share(left=1))
        other = trials.noted(flipped_in(model, plan, shop.labels[index], options, stop))
        earliest = Earliest()
    ranges = (
        Range.of(status, schedule.objective, float(plan["bound"])),
        Range.of(other.status, other.objective, other.bound) if other else Range(),
    )
    inside, outside = ranges if accepted else ranges[::-1]
    with_order = schedule if accepted else other.best if other else None
    displaced = np.setdiff1d(schedule.order, (with_order or schedule).order)
    variables = {
        "displaced": ("order", np.isin(range(len(shop.labels)), displaced)),
        "accepted": accepted,
        "machine": Completion.of(with_order, index).machine_name(shop),
        **_money(shop, index, inside, outside),
        **_times(shop, Completion.of(schedule, index), earliest, hours),
        "proved": trials.proved and status == "optimal",
    }
    result = xr.Dataset(variables, {"order": instance["order"].variable})
    result.attrs["explained"] = shop.labels[index]
    if trials.interrupted:
        result.attrs["stopped_by"] = "interrupt"
    return result


def check_plan(plan: xr.Dataset, verb: str, has_model: bool = False) -> None:
    """Refuse a solution that has no schedule, or does not verify. `verb` is what it is for."""
    if (own := Own.of(plan)).matters and not has_model:
        raise InputError(
            f"cannot {verb} this plan: it was solved with {own.what}, which no plan stores. "
            "Ask the model: oas.explain takes it as model=, and a new order needs a new model",
            code="own_model",
        )
    if own.matters and plan["status"] == "infeasible":
        raise InfeasibleError(f"there is no plan to {verb}: the model allows no schedule")
    if plan["status"] == "infeasible":
        clash = json.loads(plan.attrs.get("conflict", "{}")).get("orders", ())
        raise InfeasibleError(
            f"there is no plan to {verb}: required orders clash ({quoted(clash)})"
        )
    if plan["status"] == "unknown":
        raise InputError(f"there is no plan to {verb}: none was found; allow more time")
    verify(plan)


def solve_flipped(
    shop: Shop, schedule: Schedule, order: int, trials: Trials, left: int = 2
) -> Tracker:
    """Solve with the order forced in if the schedule rejects it, and else forced out."""
    required, excluded = shop.required.copy(), shop.excluded.copy()
    excluded[order] = order in schedule.order
    required[order] = not excluded[order]
    other, inserted = shop._replace(required=required, excluded=excluded), None
    if required[order]:
        inserted = best_insertions(other, schedule, [order]).evaluated(other, schedule, 0)
    if inserted:
        return trials.run(other, inserted.sequences, left)
    return trials.run(other, EarlierPlan.of_schedule(schedule, shop).repaired(other), left)


def _money(shop: Shop, order: int, inside: Range, outside: Range) -> dict[str, Any]:
    """Return the figures that follow from the best objectives with the order and without it."""
    possible = "yes" if inside.low > -math.inf else "unknown" if inside.high > -math.inf else "no"
    cost = np.array(
        [outside.low - inside.low, outside.low - inside.high, outside.high - inside.low]
    )
    if possible == "no":
        cost[:] = math.nan
    return {
        "possible": possible,
        **_figure("revenue_lost", np.zeros(3) if shop.required[order] else np.maximum(cost, 0)),
        **_figure("break_even_revenue", shop.revenue[order] + cost),
    }


def _times(shop: Shop, planned: Completion, earliest: Earliest, hours: Hours) -> dict[str, Any]:
    """Return when the order completes in the plan, and how soon it could."""
    found, _, bound = earliest
    low = bound.everywhere(hours)[found.machine] if found.time < math.inf else bound.time
    variables: dict[str, Any] = {
        "planned_completion": planned.time_or_nan,
        **_figure("earliest_completion", np.array([found.time, low, found.time])),
        "earliest_machine": found.machine_name(shop),
    }
    if hours.calendars:
        variables["planned_completion_at"] = planned.date(hours)
        for end, completion in zip(ENDS, (found, bound, found), strict=True):
            variables[f"earliest_completion_at{end}"] = completion.date(hours)
    return variables


def _figure(name: str, values: np.ndarray) -> dict[str, float]:
    """Name a figure and the ends of its range. One that does not exist is NaN."""
    known = np.where(np.isfinite(values), values, math.nan)
    return {name + end: value for end, value in zip(ENDS, known.tolist(), strict=True)}

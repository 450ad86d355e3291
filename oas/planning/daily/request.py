"""The one place where a book, an earlier plan and the time become the instance of a re-plan.

The result is the book with more variables, which docs/netcdf.md lists. Nothing after this step
looks at the earlier plan to tell what is allowed, so every method and `verify` agree on that.
"""

import json
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import InputError, quoted, warn
from oas.model.amendments import has_begun
from oas.model.goals import goal_of
from oas.model.instance import validate
from oas.model.limits import MAX_MAGNITUDE, is_within
from oas.model.names import PAST, PAST_ORDERS
from oas.model.shop import Shop
from oas.model.solution import is_solution
from oas.notices import Keyword
from oas.planning.daily.assumptions import Assumptions
from oas.planning.daily.bookings import RAN_LAST, PlannedRun, TimedPlan, kinds_of
from oas.planning.daily.departures import DEPARTURES, Departures, setups_after
from oas.planning.daily.now import When, machine_hours, moment_in, working_times
from oas.planning.daily.past import Past, find_past
from oas.planning.daily.progress import News, news_of
from oas.planning.daily.running import find_running
from oas.planning.daily.today import Today, from_start_of, with_calendar_of
from oas.planning.warm_start import EarlierPlan, WarmStart


@dataclass(frozen=True)
class Request:
    """The keywords of `oas.solve` that are about re-planning."""

    warm_start: WarmStart = None
    now: When = None
    keep_promises: bool = False
    change_cost: float = 0.0

    def __post_init__(self) -> None:
        if not is_within(self.change_cost, Real, 0, MAX_MAGNITUDE):
            text = f" must be an amount from 0 to {MAX_MAGNITUDE:g}"
            raise InputError(Keyword("change_cost", self.change_cost), text, code="option")
        for name in ("keep_promises", "change_cost"):
            if getattr(self, name) and self.warm_start is None:
                text = " needs an earlier plan; give it as "
                raise InputError(Keyword(name), text, Keyword("warm_start"), code="option")


def replanned(
    instance: xr.Dataset, request: Request, earlier: EarlierPlan | None, source: xr.Dataset
) -> xr.Dataset:
    """Return an instance with the past, the promises and the price of change that are asked for.

    `instance` is validated and holds the planner's decisions. `source` is the Dataset as the user
    gave it, and `earlier` is the request's warm start, matched to the instance.
    """
    timed = request.now is not None or request.keep_promises
    if not (timed or request.change_cost):
        return instance
    if timed and isinstance(request.warm_start, xr.Dataset):
        instance = with_calendar_of(instance, request.warm_start)
    plan = TimedPlan.of(request.warm_start, earlier, instance) if earlier and timed else None
    if request.now is not None:
        instance = _as_of(request, instance, earlier, plan, source)
    book = Shop.as_booked(instance)
    if request.now is not None and goal_of(instance) == "lateness":
        instance = instance.assign(_overdue_rejected(instance, book))
    if plan and request.keep_promises:
        instance = instance.assign(kept_promise=_promises(instance, book, plan))
    if earlier and request.change_cost:
        places = earlier.places.variables(book.labels, book.machines)
        instance = instance.assign({**places, "change_price": float(request.change_cost)})
    return validate(instance)


def _as_of(
    request: Request,
    instance: xr.Dataset,
    earlier: EarlierPlan | None,
    plan: TimedPlan | None,
    source: xr.Dataset,
) -> xr.Dataset:
    """Return the instance with the moment of the re-plan, and with what has begun by then."""
    moment = moment_in(instance, request.now)
    if "replan_now" in instance:
        # A stored re-plan keeps its past, unless a warm start and another moment replace it.
        now = working_times(instance, moment).clip(0)
        if plan is None or (instance["replan_now"].values == now).all():
            return instance.assign(replan_now=_by_machine(now))
    instance = instance.drop_vars(PAST, errors="ignore")
    instance.attrs = {key: value for key, value in instance.attrs.items() if key != RAN_LAST}
    if plan and (plan.times(instance, "setup_start") < 0).any():
        instance, moment = from_start_of(instance, moment, plan.instance)
    today, assumptions = Today.of(instance, moment), Assumptions()

    # The columns of a stored plan tell of the day on which it was made, and so are no news.
    news = [News.NOTHING] * instance.sizes["order"]
    if not is_solution(source):
        stored = plan.instance if plan and isinstance(request.warm_start, xr.Dataset) else None
        news = news_of(instance, stored)
    floor = find_running(today, news, earlier, assumptions)
    departures = source.encoding.get(DEPARTURES) or Departures({}, {}, [], [])
    runs, stranded = _planned_runs(today, plan)
    pasts = [
        find_past(today, floor, machine, run, departures.made, assumptions)
        for machine, run in enumerate(runs)
    ]
    for label in stranded:
        if today.orders[label] not in floor.running.values():
            assumptions.add("no-machine", label)
    assumptions.report()

    instance = instance.assign(
        _past_variables(today, pasts) | {"replan_now": _by_machine(today.now)}
    )
    if plan and any(past.ran_last for past in pasts):
        instance = _with_first_setups(instance, today, pasts, plan, departures)
    return instance


def _planned_runs(today: Today, plan: TimedPlan | None) -> tuple[list[PlannedRun], list[str]]:
    """Return what the plan had on each of today's machines, and the orders begun on any other."""
    hours = machine_hours(today.instance)
    runs, stranded = [PlannedRun([], {}) for _ in hours], list[str]()
    if plan is None:
        return runs, stranded
    for own, machine in enumerate(plan.homes):
        if machine >= 0:
            runs[machine] = plan.run(own, today.now[machine], hours[machine])
        else:
            stranded += [
                x for x in plan.run(own, today.now[0], hours[0]).begun if x in today.orders
            ]
    return runs, stranded


def _past_variables(today: Today, pasts: list[Past]) -> dict[str, xr.Variable]:
    """Return the variables that hold the times of the orders that have begun, if any has."""
    kept = [(machine, booking) for machine, past in enumerate(pasts) for booking in past.kept]
    if not kept:
        return {}
    columns = {name: np.zeros(len(today.orders)) for name in PAST_ORDERS}
    columns["past_machine"] = np.full(len(today.orders), "", dtype=object)
    for rank, (machine, booking) in enumerate(kept, start=1):
        values: dict[str, Any] = {
            "past_rank": rank,
            "past_machine": today.book.machines[machine],
            "past_setup_start": booking.begin,
            "past_setup": booking.setup,
            "past_processing": booking.processing,
            "past_setup_cost": booking.cost,
        }
        for name, value in values.items():
            columns[name][today.orders[booking.label]] = value
    return {name: xr.Variable("order", column) for name, column in columns.items()}


def _with_first_setups(
    instance: xr.Dataset, today: Today, pasts: list[Past], plan: TimedPlan, departures: Departures
) -> xr.Dataset:
    """Return the instance with each machine's first new setups, and the orders that they follow."""
    book, kinds, record = today.book, kinds_of(plan.instance), {}
    rows = [today.orders[past.kept[-1].label] + 1 if past.kept else 0 for past in pasts]
    setups = np.array([x[range(len(rows)), rows] for x in (book.setup, book.setup_cost)])
    for machine, (_, label) in enumerate(pasts):
        if label:
            setups[:, machine] = setups_after(label, machine, today, plan, departures)
            record[book.machines[machine]] = [label, *kinds[label]]
    times, costs = (_by_machine(values, "order") for values in setups)
    instance = instance.assign(first_new_setup=times, first_new_setup_cost=costs)
    return instance.assign_attrs({RAN_LAST: json.dumps(record)})


def _overdue_rejected(instance: xr.Dataset, book: Shop) -> dict[str, xr.Variable]:
    """Return `required` and `excluded` for a backlog, less the orders whose deadline has passed.

    In a backlog every order is required, so such an order would make the whole plan impossible.
    """
    overdue = _has_passed(instance, book.deadline) & book.required & ~has_begun(instance)
    if (overdue := overdue & (instance["frozen"].values == 0)).any():
        names = quoted(np.compress(overdue, book.labels))
        warn(f"past the deadline by now, and so rejected: {names}", code="overdue")
    return {
        "required": xr.Variable("order", book.required & ~overdue),
        "excluded": xr.Variable("order", book.excluded | overdue),
    }


def _promises(instance: xr.Dataset, book: Shop, plan: TimedPlan) -> xr.Variable:
    """Return what is promised to each order that is still to begin and is not rejected."""
    promised = np.maximum(plan.times(instance, "completion"), book.due)
    free = instance["excluded"].values | has_begun(instance) | np.isinf(promised).all(axis=0)
    if (lapsed := _has_passed(instance, np.minimum(promised, book.deadline)) & ~free).any():
        names = quoted(np.compress(lapsed, book.labels))
        warn(f"the promised time has passed, so these are planned freely: {names}", code="promise")
    return _by_machine(np.where(free | lapsed, np.inf, promised), "order")


def _has_passed(instance: xr.Dataset, times: np.ndarray) -> np.ndarray:
    """Say of each order whether its time has passed on every machine."""
    now = instance["replan_now"].values if "replan_now" in instance else 0.0
    return np.logical_and.reduce(times <= np.reshape(now, (-1, 1)))


def _by_machine(values: np.ndarray, *dims: str) -> xr.Variable:
    """Return values by machine as a variable, which is on `machine` only if they differ."""
    same = (values == values[0]).all()
    return xr.Variable(dims, values[0]) if same else xr.Variable(("machine", *dims), values)

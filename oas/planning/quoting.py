"""`quote`: the date and the price for an order that is not in the book."""

import math
import threading
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import InputError
from oas.methods.options import Options
from oas.methods.running import load_method
from oas.model.decisions import Labels, find_orders, restrict
from oas.model.limits import QUOTE_SECONDS
from oas.model.names import TERMS
from oas.model.schedule import Schedule, evaluate, missed_deadlines
from oas.model.shop import Shop
from oas.model.solution import is_solution, sequences
from oas.planning.daily.now import When
from oas.planning.daily.request import Request
from oas.planning.earliest import Completion, earliest_completion
from oas.planning.enquiry import Enquiry
from oas.planning.explanation import check_plan, flipped
from oas.planning.promises import Hours, promised_deadlines
from oas.planning.trials import Trials
from oas.planning.warm_start import EarlierPlan


def quote(
    plan: xr.Dataset,
    *,
    processing: float | None = None,
    family: str | None = None,
    product: str | None = None,
    quantity: float | None = None,
    due: When = None,
    release: When = None,
    machine: Labels = None,
    now: When = None,
    time_limit: float = QUOTE_SECONDS,
    threads: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> xr.Dataset:
    """Say whether a new order fits a plan, when it can be promised, and else what it must pay.

    Parameters
    ----------
    plan
        A solution. It is not changed.
    processing, family
        The order's time, in the plan's unit and at a speed of 1; and its setup family.
    product, quantity
        In their place: the pace, the machines and the family are those of the plan's orders for
        this product.
    due
        A date, or a working time. Without it, only the earliest completion is given.
    release
        When its setup can begin.
    machine
        The machines that may run it. Defaults to all.
    now
        As for `oas.solve`. Defaults to the plan's own.
    time_limit, threads, seed, stop
        As for `oas.solve`. The limit is for all the solves together.

    Returns
    -------
    xarray.Dataset
        The answer, in these variables:

        - ``fits``: whether a schedule was found that completes it by `due` with no promise broken.
          Each accepted order then ends by the later of its due date and its planned completion.
        - ``earliest_completion``, ``earliest_machine``: the soonest that such a schedule completes
          it; also ``earliest_completion_at`` if dated.
        - ``price``, ``machine``, ``displaced``, ``delayed``: if it does not fit, the revenue at
          which making it by `due` costs nothing, or NaN if no schedule was found that does; where
          it runs; the orders that go, and that end later than promised.
        - ``proved``: whether the date and the price are proved the lowest. Either way they can be
          met.

    Raises
    ------
    InputError
        If there is no schedule, or the order is not described.

    Examples
    --------
    >>> plan = oas.solve(oas.from_arrays(processing=[4], due=[4], revenue=[50]))
    >>> answer = oas.quote(plan, processing=3, due=5)
    >>> bool(answer.fits), float(answer.earliest_completion), float(answer.price)
    (False, 7.0, 50.0)
    """
    options = Options(time_limit=time_limit, threads=threads, seed=seed)
    enquiry = Enquiry(processing, family, product, quantity, due, release, machine)
    if not isinstance(plan, xr.Dataset) or not is_solution(plan):
        raise InputError("a quote is made against a plan; solve the instance first")
    check_plan(plan, "quote against")
    # What the plan owed to an earlier one is settled. It is now the one that has promised.
    instance = restrict(plan).drop_vars(TERMS, errors="ignore")
    if now is not None:
        earlier = EarlierPlan.of(plan, instance)
        instance = Request(plan, now).written_into(instance, earlier, plan)
    runs = [find_orders(instance, run, "quote against") for run in sequences(plan).values()]
    extended = enquiry.added_to(instance)
    shop, hours, order = Shop.of(extended), Hours.of(extended), instance.sizes["order"]
    schedule = evaluate(shop, runs)
    load_method(options.method, threads, lambda: bool(stop and stop.is_set()))
    trials = Trials(options, stop)

    trials.reserved = 0 if due is None else 1
    best, _ = earliest_completion(shop, schedule, order, hours, trials)
    trials.reserved = 0
    price, taken = math.nan, None
    if due is not None and best.time > shop.limit[best.machine, order]:
        is_best = plan["status"] == "optimal" and not TERMS.keys() & plan.variables.keys()
        price, taken = _price(shop, schedule, trials, is_best=bool(is_best))
    displaced, delayed = harm = _harm(shop, schedule, taken or schedule, hours)
    if taken and not harm.any():  # The search for a price has found what that for a date missed.
        best, price, taken = Completion.of(taken, order), math.nan, None
    variables: dict[str, Any] = {
        "fits": best.time <= shop.limit[best.machine, order],
        "earliest_completion": best.time if best.time < math.inf else math.nan,
        **({"earliest_completion_at": hours.date(*best)} if hours.calendars else {}),
        "earliest_machine": best.name(shop),
        "price": price,
        "machine": Completion.of(taken, order).name(shop),
        "displaced": ("order", displaced),
        "delayed": ("order", delayed),
        "proved": trials.proved,
    }
    answer = xr.Dataset(variables, {"order": instance["order"].variable})
    return answer.assign_attrs(stopped_by="interrupt") if trials.interrupted else answer


def _price(
    shop: Shop, plan: Schedule, trials: Trials, *, is_best: bool
) -> tuple[float, Schedule | None]:
    """Return what taking the last order costs, and the schedule that takes it."""
    order = len(shop.labels) - 1
    taken = flipped(shop, plan, order, trials, left=1 if is_best else 2).best
    if taken is None:
        return math.nan, None
    without = plan.objective
    if not is_best:  # A gain that could be had anyway must not pass for the order's.
        rest = [[other for other in run if other != order] for run in taken.sequences]
        lighter = evaluate(shop, rest)
        hint = rest if not lighter.faults and lighter.objective > without else plan.sequences
        barred = shop._replace(excluded=np.append(shop.excluded[:-1], True))
        without = max(without, trials.run(barred, hint, left=1).objective)
    return max(without - taken.objective, 0.0), taken


def _harm(shop: Shop, plan: Schedule, taken: Schedule, hours: Hours) -> np.ndarray:
    """Return which of the plan's orders another schedule leaves out, and which it makes later."""
    displaced, delayed = np.zeros((2, len(shop.labels)), dtype=bool)
    displaced[np.setdiff1d(plan.order, taken.order)] = True
    promised = shop._replace(deadline=promised_deadlines(shop, plan, hours))
    delayed[taken.order[missed_deadlines(promised, taken)]] = True
    return np.array([displaced, delayed])[:, :-1]

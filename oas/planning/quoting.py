"""`quote`: the date and the price for an order that is not in the book."""

import math
import threading
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import InputError
from oas.methods.options import Options
from oas.methods.running import load_method
from oas.model.decisions import Labels
from oas.model.limits import QUOTE_SECONDS
from oas.model.names import TERMS
from oas.model.schedule import Schedule, evaluate, missed_deadlines
from oas.model.shop import Shop
from oas.model.solution import is_solution, stored_schedule
from oas.notices import Keyword
from oas.planning.daily.now import When
from oas.planning.daily.request import Request
from oas.planning.earliest import earliest_completion
from oas.planning.enquiry import Enquiry
from oas.planning.explanation import check_plan, solve_flipped
from oas.planning.preparation import prepare
from oas.planning.promises import Completion, Hours, with_promises
from oas.planning.trials import Trials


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
        The order's time in the plan's unit, at a speed of 1 and before scrap; and its family.
    product, quantity
        In their place: the pace, the machines and the family are those of the plan's orders for
        this product.
    due
        A date, or a working time. Without it, only the earliest completion is given.
    release
        When its setup can begin.
    machine
        The machines that may run it. In a plan with setups, the default is those that can run an
        order of its product or family, and otherwise it is all.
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
          met, unless a notice says that something about the order had to be assumed.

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
    instance = prepare(plan, Request() if now is None else Request(plan, now)).instance
    extended = enquiry.added_to(instance)
    shop, hours, order = Shop.of(extended), Hours.of(extended), instance.sizes["order"]
    schedule = stored_schedule(plan, shop)
    if schedule.faults:
        text = f" the plan does not hold ({schedule.faults[0]}); plan again from then, and quote"
        raise InputError("as of ", Keyword("now", now), text, code="option")
    promised = with_promises(shop, schedule, hours)
    load_method(options.method, threads, lambda: bool(stop and stop.is_set()))
    trials = Trials(options, stop)

    trials.reserved = 0 if due is None else 1
    earliest, fitting, _ = earliest_completion(shop, schedule, order, hours, trials)
    trials.reserved = 0
    fits = _is_valid_with_order(promised, fitting)
    price, taken = math.nan, None
    if due is not None and not fits:
        is_best = plan["status"] == "optimal" and not TERMS.keys() & plan.variables.keys()
        price, taken = _price(shop, schedule, trials, is_best=bool(is_best))
    if _is_valid_with_order(promised, taken):
        # The search for a price has found a fit that the search for a date missed.
        fits, earliest, price, taken = True, Completion.of(taken, order), math.nan, None
    displaced, delayed = _broken_promises(promised, schedule, taken or schedule)
    variables: dict[str, Any] = {
        "fits": fits,
        "earliest_completion": earliest.time_or_nan,
        **({"earliest_completion_at": earliest.date(hours)} if hours.calendars else {}),
        "earliest_machine": earliest.machine_name(shop),
        "price": price,
        "machine": Completion.of(taken, order).machine_name(shop),
        "displaced": ("order", displaced[:-1]),
        "delayed": ("order", delayed[:-1]),
        "proved": trials.proved,
    }
    answer = xr.Dataset(variables, {"order": instance["order"].variable})
    return answer.assign_attrs(stopped_by="interrupt") if trials.interrupted else answer


def _is_valid_with_order(shop: Shop, schedule: Schedule | None) -> bool:
    """Say whether a schedule runs the quoted order, which is the last, and is valid in the shop."""
    if schedule is None or len(shop.labels) - 1 not in schedule.order:
        return False
    return not evaluate(shop, schedule.sequences).faults


def _price(
    shop: Shop, schedule: Schedule, trials: Trials, *, is_best: bool
) -> tuple[float, Schedule | None]:
    """Return what taking the quoted order costs, and the schedule that takes it.

    `is_best` says that `schedule` is proved to be the best without the order.
    """
    order = len(shop.labels) - 1
    taken = solve_flipped(shop, schedule, order, trials, left=1 if is_best else 2).best
    if taken is None:
        return math.nan, None
    without = schedule.objective
    if not is_best:
        # The search may have improved the rest of the plan, and that gain is not the order's.
        rest = [[other for other in run if other != order] for run in taken.sequences]
        lighter = evaluate(shop, rest)
        start = rest if not lighter.faults and lighter.objective > without else schedule.sequences
        barred = shop._replace(excluded=np.append(shop.excluded[:-1], True))
        without = max(without, trials.run(barred, start, left=1).objective)
    return max(without - taken.objective, 0.0), taken


def _broken_promises(promised: Shop, schedule: Schedule, taken: Schedule) -> np.ndarray:
    """Mark the schedule's orders that `taken` leaves out, and those that it makes too late."""
    displaced, delayed = broken = np.zeros((2, len(promised.labels)), dtype=bool)
    displaced[np.setdiff1d(schedule.order, taken.order)] = True
    delayed[taken.order[missed_deadlines(promised, taken)]] = True
    return broken

"""What to tell the customer of each rejected order: a date that can be promised, and a price."""

import math

import numpy as np
import xarray as xr

from oas.model.names import RESULTS
from oas.model.schedule import Schedule
from oas.model.shop import Shop
from oas.planning.insertion import best_insertions, soonest_insertions
from oas.planning.promises import Completion, Hours, with_promises

# A hint takes time in proportion to the size of the book. So in a large book, the number of orders
# that get hints times the number of all orders is held to this, and the most valuable get them.
MOST_WORK = 2_000_000


def with_hints(solution: xr.Dataset, shop: Shop, schedule: Schedule | None) -> xr.Dataset:
    """Return the solution with what one insertion into its schedule attains for each order.

    The insertion heuristic only chooses the place. The evaluator checks the schedule that results
    and gives the figure. So each hint can be met, the exact date is no later and, if the plan is
    optimal, the exact price is no higher.
    """
    hours, count = Hours.of(solution), len(shop.labels)
    (time, price), machine = np.full((2, count), np.nan), np.zeros(count, np.int64)
    if schedule and len(rejected := np.setdiff1d(np.arange(count), schedule.order)):
        by_value = np.argsort(-shop.revenue[rejected], kind="stable")
        orders = rejected[by_value[: MOST_WORK // count]]
        # An order that is rejected on request gets its hints too.
        shop = shop._replace(excluded=np.zeros(count, dtype=bool))
        promises = _promises(shop, schedule, orders, hours)
        machine[orders] = [completion.machine for completion in promises]
        time[orders] = [completion.time_or_nan for completion in promises]
        price[orders] = _prices(shop, schedule, orders)
    hints = {"earliest_promise": time, "asking_price": price}
    if len(shop.machines) > 1:
        names = np.array(shop.machines, dtype=object)[machine]
        hints["earliest_promise_on"] = np.where(np.isnan(time), "", names)
    if hours.calendars:
        hints["earliest_promise_at"] = hours.promised_dates(machine, time)
    return solution.assign(
        {name: ("order", values, {"long_name": RESULTS[name]}) for name, values in hints.items()}
    )


def _promises(shop: Shop, schedule: Schedule, orders: np.ndarray, hours: Hours) -> list[Completion]:
    """Return each order's first completion that breaks no promise, whatever its own deadline."""
    promised = with_promises(shop, schedule, hours)
    promised.deadline[:, orders] = np.inf
    found = soonest_insertions(promised, schedule, orders, hours)
    return [
        Completion.of(found.evaluated(promised, schedule, row), order)
        for row, order in enumerate(orders)
    ]


def _prices(shop: Shop, schedule: Schedule, orders: np.ndarray) -> list[float]:
    """Return the revenue at which each order's best insertion costs nothing, or NaN."""
    stride = 1 + len(schedule.order) * len(shop.labels) // MOST_WORK
    found, prices = best_insertions(shop, schedule, orders, stride=stride), []
    for row, order in enumerate(orders):
        taken = found.evaluated(shop, schedule, row)
        loss = schedule.objective - taken.objective if taken else math.nan
        prices.append(float(np.maximum(shop.revenue[order] + loss, 0)))
    return prices

"""What to tell the customer of each rejected order: a date that can be promised, and a price."""

import numpy as np
import xarray as xr

from oas.model.names import RESULTS
from oas.model.schedule import Schedule
from oas.model.shop import Shop
from oas.planning.insertion import best_insertions, soonest_insertions
from oas.planning.promises import Hours, with_promises

# Prices take time for each pair of a place and an order. Beyond this many, places are skipped.
MOST_PAIRS = 2_000_000


def with_hints(solution: xr.Dataset, shop: Shop, schedule: Schedule | None) -> xr.Dataset:
    """Return the solution with what one insertion into its schedule attains for each order.

    The insertion heuristic only chooses the place. The evaluator's rules check the schedule that
    results and give the figure. So each hint can be met, the exact date is no later and, if the
    plan is optimal, the exact price is no higher.
    """
    hours, count = Hours.of(solution), len(shop.labels)
    (time, price), machine = np.full((2, count), np.nan), np.zeros(count, np.int64)
    if schedule and len(rejected := np.setdiff1d(np.arange(count), schedule.order)):
        # An order that is rejected on request gets its hints too.
        shop = shop._replace(excluded=np.zeros(count, dtype=bool))
        machine[rejected], time[rejected] = _promises(shop, schedule, rejected, hours)
        price[rejected] = _prices(shop, schedule, rejected)
    hints = {"earliest_promise": time, "asking_price": price}
    if len(shop.machines) > 1:
        names = np.array(shop.machines, dtype=object)[machine]
        hints["earliest_promise_on"] = np.where(np.isnan(time), "", names)
    if hours.calendars:
        hints["earliest_promise_at"] = hours.promised_dates(machine, time)
    return solution.assign(
        {name: ("order", values, {"long_name": RESULTS[name]}) for name, values in hints.items()}
    )


def _promises(
    shop: Shop, schedule: Schedule, orders: np.ndarray, hours: Hours
) -> tuple[np.ndarray, np.ndarray]:
    """Return where and when each order first completes with no promise broken, or NaN for never.

    The order's own deadline is set aside.
    """
    promised = with_promises(shop, schedule, hours)
    promised.deadline[:, orders] = np.inf
    found = soonest_insertions(promised, schedule, orders, hours)
    completions, _ = found.outcomes(promised, schedule)
    return found.machine, completions


def _prices(shop: Shop, schedule: Schedule, orders: np.ndarray) -> np.ndarray:
    """Return the revenue at which each order's best insertion costs nothing, or NaN."""
    stride = 1 + len(schedule.order) * len(shop.labels) // MOST_PAIRS
    _, gains = best_insertions(shop, schedule, orders, stride=stride).outcomes(shop, schedule)
    return np.maximum(shop.revenue[orders] - gains, 0)

"""What to tell the customer of each rejected order: a date that can be promised, and a price."""

import numpy as np
import xarray as xr

from oas.model.names import RESULTS
from oas.model.schedule import Schedule
from oas.model.shop import Shop
from oas.model.solution import dates_on
from oas.planning.insertion import best_insertions, soonest_insertions
from oas.planning.promises import Hours, promised_deadlines

# Prices cost time for each pair of a place and an order. Beyond this many, places are skipped.
MOST_PAIRS = 2_000_000


def with_hints(solution: xr.Dataset, shop: Shop, plan: Schedule | None) -> xr.Dataset:
    """Return the solution with what one insertion into its schedule attains for each order.

    So the exact date is no later and, if the plan is optimal, the exact price is no higher.
    """
    hours, count = Hours.of(solution), len(shop.labels)
    (time, price), machine = np.full((2, count), np.nan), np.zeros(count, np.int64)
    if plan and len(rejected := np.setdiff1d(np.arange(count), plan.order)):
        promised = shop._replace(deadline=promised_deadlines(shop, plan, hours))
        soonest = soonest_insertions(promised, plan, rejected, hours)
        time[rejected], machine[rejected] = soonest.value, soonest.machine
        gain = best_insertions(
            shop, plan, rejected, stride=1 + len(plan.order) * count // MOST_PAIRS
        ).value
        price[rejected] = np.maximum(shop.revenue[rejected] - gain, 0)
    time[np.isinf(time)] = price[np.isinf(price)] = np.nan
    hints = {"earliest_promise": time, "asking_price": price}
    if len(shop.machines) > 1:
        names = np.array(shop.machines, dtype=object)[machine]
        hints["earliest_promise_on"] = np.where(np.isnan(time), "", names)
    if hours.calendars:
        hints["earliest_promise_at"] = dates_on(hours.calendars, machine, time, True)
    return solution.assign(
        {name: ("order", values, {"long_name": RESULTS[name]}) for name, values in hints.items()}
    )

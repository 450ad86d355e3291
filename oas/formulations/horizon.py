"""Keeping the time axis short.

Every formulation has the last deadline for a big M. If that dwarfs the orders themselves, whole
orders fit inside a solver's tolerances, and its answers and bounds can be wrong.
"""

import numpy as np
import xarray as xr

from oas.model.schedule import DEADLINE_TOLERANCE, Orders

# Waits of more than this many times the whole workload are shortened.
LONGEST_WAIT = 1_000
# A bound is believed if the last deadline is at most this many times a typical order's length.
WIDEST_SPAN = 1e7


def distinct_pairs(orders: Orders) -> np.ndarray:
    """Return where, in the setup matrix, the predecessor is not the order itself."""
    count = len(orders.labels)
    return ~np.eye(count + 1, count, k=-1, dtype=bool)


def within_horizon(orders: Orders) -> Orders:
    """Return an instance with the same schedules and revenues, and no needlessly large number.

    No schedule outlasts the last release and then every order at its slowest, so later dates
    change nothing; nor does it matter by how far an impossible time is too long.
    """
    slowest = _slowest(orders)
    horizon = orders.release[slowest > 0].max(initial=0) + slowest.sum()
    due, deadline = np.minimum(orders.due, horizon), np.minimum(orders.deadline, horizon)
    too_long = 2 * deadline.max(initial=0) or 1.0
    return orders._replace(
        due=due,
        deadline=deadline,
        weight=np.where(deadline > due, orders.weight, 0.0),
        processing=np.minimum(orders.processing, too_long),
        release=np.minimum(orders.release, too_long),
        setup=np.minimum(orders.setup, too_long),
    )


def without_long_waits(instance: xr.Dataset) -> xr.Dataset:
    """Return the instance with any vast wait for a release cut short, as with Unix times.

    One whole workload after a release, the machine is idle until the next. Cutting there keeps
    the same sequences valid and makes none earn less, so a bound on the result is still a bound.
    """
    orders = Orders.of(instance)
    workload = _slowest(orders).sum()
    releases = np.unique(np.append(0, orders.release))
    waits = np.diff(releases)
    vast = waits > LONGEST_WAIT * workload
    if not (workload and vast.any()):
        return instance
    room = np.append(np.where(vast, workload, waits), np.inf)
    moved_releases = np.append(0, np.cumsum(room[:-1]))

    def moved(times: np.ndarray) -> tuple[str, np.ndarray]:
        last = np.searchsorted(releases, times, side="right") - 1
        return "order", moved_releases[last] + np.minimum(times - releases[last], room[last])

    return instance.assign(
        release=moved(orders.release),
        due=moved(orders.due),
        # The evaluator's allowance for rounding goes by the size of the original times.
        deadline=moved(orders.limit),
    )


def is_resolvable(orders: Orders) -> bool:
    """Say whether a solver can tell a typical order's length from nothing, on this time axis."""
    fits = _slowest(orders) > 0
    if not fits.any():
        return True
    capped = within_horizon(orders)
    typical = np.median((capped.processing + np.median(capped.setup, axis=0))[fits])
    return bool(capped.deadline.max() <= WIDEST_SPAN * typical)


def _slowest(orders: Orders) -> np.ndarray:
    """Return the longest that each order can hold the machine, or 0 if it never fits."""
    duration = orders.setup + orders.processing
    in_time = orders.release + duration <= orders.deadline * (1 + 2 * DEADLINE_TOLERANCE)
    return duration.max(axis=0, where=distinct_pairs(orders) & in_time, initial=0)

"""Keeping the time axis short. Each machine has an axis of its own.

Every formulation has the last deadline for a big M. If that dwarfs the orders themselves, whole
orders fit inside a solver's tolerances, and its answers and bounds can be wrong.
"""

import numpy as np

from oas.model.shop import DEADLINE_TOLERANCE, Shop

# Waits of more than this many times the whole workload are shortened.
LONGEST_WAIT = 1_000
# A bound is believed if the last deadline is at most this many times a typical order's length.
WIDEST_SPAN = 1e7


def allowed_arcs(shop: Shop) -> np.ndarray:
    """Return where an order may follow a predecessor, time aside: a machine can run both."""
    runs = np.isfinite(shop.processing)
    leads = np.insert(runs, 0, True, axis=1)
    return distinct_pairs(shop) & np.isfinite(shop.setup) & leads[:, :, None] & runs[:, None]


def distinct_pairs(shop: Shop) -> np.ndarray:
    """Return where, in the setup matrices, the predecessor is not the order itself."""
    count = len(shop.labels)
    return np.broadcast_to(~np.eye(count + 1, count, k=-1, dtype=bool), shop.setup.shape)


def busy_horizon(shop: Shop) -> np.ndarray:
    """Return each machine's last release plus the time of all orders at their slowest."""
    shop = _free_from_the_start(shop)
    slowest = slowest_durations(shop)
    last_release = shop.release.max(axis=1, where=slowest > 0, initial=0, keepdims=True)
    return last_release + slowest.sum(axis=1, keepdims=True)


def within_horizon(shop: Shop, least: float | None = None) -> Shop:
    """Return an instance with the same schedules and revenues, and no needlessly large number.

    The horizon is `busy_horizon`, or `least` if that is later because orders may be held back. No
    schedule ends after the horizon, so later dates are moved to it. A time that is too long for any
    deadline is cut down, but stays too long. Every number is finite, and only due dates can be
    negative.
    """
    shop = _free_from_the_start(shop)
    horizon = busy_horizon(shop).clip(min=least or 0.0)
    due = np.where(shop.deadline > 0, np.minimum(shop.due, horizon), 0.0)
    deadline = shop.deadline.clip(0, horizon)
    last_deadline = deadline.max(axis=1, initial=0, keepdims=True)
    too_long = np.where(last_deadline > 0, 2 * last_deadline, 1.0)
    return shop._replace(
        due=due,
        deadline=deadline,
        weight=np.where(deadline > due, shop.weight, 0.0),
        processing=np.minimum(shop.processing, too_long),
        release=np.minimum(shop.release, too_long),
        setup=np.minimum(shop.setup, too_long[:, None]),
    )


def without_long_waits(shop: Shop) -> Shop:
    """Return the instance with any vast wait for a release cut short, as with Unix times.

    One whole workload after a release, the machine is idle until the next. Cutting there keeps
    the same sequences valid and makes none earn less, so a bound on the result is still a bound.
    """
    shop = _free_from_the_start(shop)
    # The evaluator's allowance for rounding goes by the size of the original times.
    dates = np.array([shop.release, shop.due, shop.limit])
    release, due, deadline = np.array([shop.release, shop.due, shop.deadline])
    for machine, workload in enumerate(slowest_durations(shop).sum(axis=1)):
        releases = np.unique(np.append(0, shop.release[machine]))
        waits = np.diff(releases)
        vast = waits > LONGEST_WAIT * workload
        if workload and vast.any():
            moved = _moved(dates[:, machine], releases, np.where(vast, workload, waits))
            release[machine], due[machine], deadline[machine] = moved
            # An order that is already late at its release keeps all of that lateness.
            ahead = shop.due[machine] - shop.release[machine]
            np.add(release[machine], ahead, out=due[machine], where=ahead < 0)
    return shop._replace(release=release, due=due, deadline=deadline)


def is_resolvable(shop: Shop, horizon: float | None = None) -> bool:
    """Say whether the big M is small enough that a typical order exceeds a solver's tolerance."""
    durations = _durations(_free_from_the_start(shop))
    if not durations.any():
        return True
    typical = np.median(durations[durations > 0])
    return bool(within_horizon(shop, horizon).deadline.max() <= WIDEST_SPAN * typical)


def _free_from_the_start(shop: Shop) -> Shop:
    """Return the same instance, with each machine's orders released no sooner than it is free."""
    release = np.maximum(shop.release, shop.available[:, None])
    return shop._replace(release=release, available=np.zeros_like(shop.available))


def _moved(times: np.ndarray, releases: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Return the times on an axis that has only `room` from each release to the next."""
    last = np.searchsorted(releases, times.clip(min=0), side="right") - 1
    since = np.minimum(times - releases[last], np.append(room, np.inf)[last])
    return np.append(0, np.cumsum(room))[last] + since


def _durations(shop: Shop) -> np.ndarray:
    """Return how long an order holds the machine on each arc, or 0 if it never fits there."""
    duration = shop.setup + shop.processing[:, None]
    in_time = shop.release[:, None] + duration <= shop.limit[:, None] * (1 + DEADLINE_TOLERANCE)
    return np.where(allowed_arcs(shop) & in_time, duration, 0.0)


def slowest_durations(shop: Shop) -> np.ndarray:
    """Return the longest that each order can hold each machine, or 0 if it never fits."""
    return _durations(_free_from_the_start(shop)).max(axis=1)

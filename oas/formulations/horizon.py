"""Keeping the time axis short.

Every formulation has the last deadline for a big M. If that dwarfs the orders themselves, whole
orders fit inside a solver's tolerances, and its answers and bounds can be wrong.
"""

import numpy as np

from oas.model.shop import DEADLINE_TOLERANCE, Shop

# Waits of more than this many times the whole workload are shortened.
LONGEST_WAIT = 1_000
# A bound is believed if the last deadline is at most this many times a typical order's length.
WIDEST_SPAN = 1e7


def distinct_pairs(shop: Shop) -> np.ndarray:
    """Return where, in the setup matrix, the predecessor is not the order itself."""
    count = len(shop.labels)
    return ~np.eye(count + 1, count, k=-1, dtype=bool)


def within_horizon(shop: Shop) -> Shop:
    """Return an instance with the same schedules and revenues, and no needlessly large number.

    No schedule outlasts the last release and then every order at its slowest, so later dates
    change nothing; nor does it matter by how far an impossible time is too long.
    """
    slowest = _slowest(shop)
    horizon = shop.release[slowest > 0].max(initial=0) + slowest.sum()
    due, deadline = np.minimum(shop.due, horizon), np.minimum(shop.deadline, horizon)
    too_long = 2 * deadline.max(initial=0) or 1.0
    return shop._replace(
        due=due,
        deadline=deadline,
        weight=np.where(deadline > due, shop.weight, 0.0),
        processing=np.minimum(shop.processing, too_long),
        release=np.minimum(shop.release, too_long),
        setup=np.minimum(shop.setup, too_long),
    )


def without_long_waits(shop: Shop) -> Shop:
    """Return the instance with any vast wait for a release cut short, as with Unix times.

    One whole workload after a release, the machine is idle until the next. Cutting there keeps
    the same sequences valid and makes none earn less, so a bound on the result is still a bound.
    """
    workload = _slowest(shop).sum()
    releases = np.unique(np.append(0, shop.release))
    waits = np.diff(releases)
    vast = waits > LONGEST_WAIT * workload
    if not (workload and vast.any()):
        return shop
    room = np.append(np.where(vast, workload, waits), np.inf)
    moved_releases = np.append(0, np.cumsum(room[:-1]))

    def moved(times: np.ndarray) -> np.ndarray:
        last = np.searchsorted(releases, times, side="right") - 1
        return moved_releases[last] + np.minimum(times - releases[last], room[last])

    return shop._replace(
        release=moved(shop.release),
        due=moved(shop.due),
        # The evaluator's allowance for rounding goes by the size of the original times.
        deadline=moved(shop.limit),
    )


def is_resolvable(shop: Shop) -> bool:
    """Say whether a solver can tell a typical order's length from nothing, on this time axis."""
    fits = _slowest(shop) > 0
    if not fits.any():
        return True
    capped = within_horizon(shop)
    typical = np.median((capped.processing + np.median(capped.setup, axis=1))[fits])
    return bool(capped.deadline.max() <= WIDEST_SPAN * typical)


def _slowest(shop: Shop) -> np.ndarray:
    """Return the longest that each order can hold the machine, or 0 if it never fits."""
    duration = shop.setup + shop.processing[:, None]
    in_time = shop.release[:, None] + duration <= shop.deadline[:, None] * (
        1 + 2 * DEADLINE_TOLERANCE
    )
    return duration.max(axis=1, where=distinct_pairs(shop) & in_time, initial=0)

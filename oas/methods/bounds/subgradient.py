"""Tuning more prices than the bundle method can: each follows its own slope."""

from collections.abc import Callable, Iterator

import numpy as np

# A round's steps shrink from the first to the last, in the worth of an order for all its passes.
FIRST_STEP, LAST_STEP = 8.0, 0.1
# How much of a price's direction, and of its size, comes from the newest slope.
NEW_DIRECTION, NEW_SIZE, LEAST_SIZE = 0.2, 0.02, 1e-3


def follow_slopes(
    prices: np.ndarray,
    free: np.ndarray,
    worth: float,
    passes: int,
    bound_at: Callable[[np.ndarray, np.ndarray, float], float],
) -> Iterator[tuple[float, np.ndarray]]:
    """Yield the lowest bound so far, and its prices, after each pass of one round.

    `bound_at(prices, slope, step)` takes its paths' visits off a slope of ones. Each slope is
    smoothed, and scaled by its recent size. Only the `free` prices may be negative, and `worth` is
    that of an order.
    """
    lowest = np.where(free, -np.inf, 0.0)
    best, direction, size = (np.inf, prices), np.zeros(len(prices)), np.ones(len(prices))
    for step in np.geomspace(FIRST_STEP, LAST_STEP, passes) * worth / passes:
        slope = np.ones(len(prices))
        if (bound := bound_at(prices, slope, step)) < best[0]:
            best = bound, prices
        direction += NEW_DIRECTION * (slope - direction)
        size += NEW_SIZE * (slope**2 - size)
        prices = np.maximum(prices - step * direction / np.sqrt(size + LEAST_SIZE), lowest)
        yield best

"""The subgradient method with Adam's step rule, for more multipliers than a bundle can take."""

from collections.abc import Callable, Iterator

import numpy as np

# The first step size is this many times the worth of an order, divided by the number of passes.
FIRST_STEP = 8.0
# The last step size is this many times the worth of an order, divided by the number of passes.
LAST_STEP = 0.1
# The newest subgradient has this weight in the moving average of the subgradients.
NEW_DIRECTION = 0.2
# The newest subgradient has this weight in the moving average of their squares.
NEW_SIZE = 0.02
# This is added to the average of the squares, so that no step is divided by 0.
LEAST_SIZE = 1e-3


def subgradient_steps(
    multipliers: np.ndarray,
    free: np.ndarray,
    worth: float,
    passes: int,
    bound_at: Callable[[np.ndarray, np.ndarray, float], float],
) -> Iterator[tuple[float, np.ndarray]]:
    """Yield the lowest bound so far, and its multipliers, after each of `passes` evaluations.

    `bound_at(multipliers, subgradient, step)` returns the bound, and subtracts each order's visits
    from `subgradient`, which starts as all ones. Only the `free` multipliers may be negative.
    `worth` is the worth of an order.
    """
    lowest = np.where(free, -np.inf, 0.0)
    best = (np.inf, multipliers)
    direction = np.zeros(len(multipliers))
    size = np.ones(len(multipliers))
    for step in np.geomspace(FIRST_STEP, LAST_STEP, passes) * worth / passes:
        subgradient = np.ones(len(multipliers))
        if (bound := bound_at(multipliers, subgradient, step)) < best[0]:
            best = bound, multipliers
        direction += NEW_DIRECTION * (subgradient - direction)
        size += NEW_SIZE * (subgradient**2 - size)
        multipliers = np.maximum(
            multipliers - step * direction / np.sqrt(size + LEAST_SIZE), lowest
        )
        yield best

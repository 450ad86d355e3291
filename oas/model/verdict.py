"""What an objective and a bound say together."""

import math
from typing import NamedTuple

OPTIMALITY_TOLERANCE = 1e-6


class Progress(NamedTuple):
    """Where a solve stands. `objective` is NaN until there is a schedule."""

    time: float
    objective: float
    bound: float

    @property
    def gap(self) -> float:
        """The relative gap."""
        return relative_gap(self.objective, self.bound)


def is_proved(objective: float, bound: float) -> bool:
    """Say whether the bound is close enough to the objective to call it optimal."""
    return bound - objective <= OPTIMALITY_TOLERANCE * max(1.0, abs(objective))


def relative_gap(objective: float, bound: float) -> float:
    """Return (bound − objective) / |bound|: 0 when proved, and NaN without a schedule."""
    if is_proved(objective, bound):
        return 0.0
    if math.isnan(objective):
        return math.nan
    return (bound - objective) / abs(bound) if bound else math.inf

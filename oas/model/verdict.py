"""What an objective and a bound say together."""

import math
from typing import NamedTuple

OPTIMALITY_TOLERANCE = 1e-6
# The last digits of a sum this large say nothing, however little of it is at stake.
ROUNDING = 1e-15


class Progress(NamedTuple):
    """Where a solve stands. `objective` is NaN until there is a schedule."""

    time: float
    objective: float
    bound: float

    @property
    def gap(self) -> float:
        """The relative gap. The bound of an objective that is minimised lies below it."""
        sign = -1 if self.bound < self.objective else 1
        return relative_gap(sign * self.objective, sign * self.bound)


def is_proved(objective: float, bound: float, fixed: float = 0.0) -> bool:
    """Say whether the bound is close enough to the objective to call it optimal.

    `fixed` is revenue that every schedule has. It is set aside, so that it cannot hide a poor plan.
    """
    return bound - objective <= proof_tolerance(objective, fixed)


def is_within_gap(objective: float, bound: float, gap: float, fixed: float = 0.0) -> bool:
    """Say whether the bound is within the share `gap` of what is at stake.

    As in a proof, the `fixed` revenue that every schedule has is set aside.
    """
    total = max(abs(bound), abs(objective))
    at_stake = max(abs(bound - fixed), abs(objective - fixed))
    return bound - objective <= gap * min(total, at_stake) < math.inf


def proof_tolerance(objective: float, fixed: float = 0.0) -> float:
    """Return how far above the objective a bound may be, and still prove it."""
    at_stake = min(abs(objective), abs(objective - fixed))
    return max(OPTIMALITY_TOLERANCE * max(1.0, at_stake), ROUNDING * abs(objective))


def relative_gap(objective: float, bound: float, fixed: float = 0.0) -> float:
    """Return (bound − objective) / max(|bound|, |objective|): 0 if proved, NaN with no schedule."""
    if math.isnan(objective):
        return math.nan
    if is_proved(objective, bound, fixed):
        return 0.0
    return (bound - objective) / max(abs(bound), abs(objective))

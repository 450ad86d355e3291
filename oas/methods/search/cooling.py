"""The cooling schedule: the temperature and the price of machine time, as an annealing run goes on.

A run has three phases. *Heating* seeks the temperature at which a given share of the moves go
uphill, so no temperature needs to be fitted to a kind of instance. The main phase cools
geometrically from there. A short *quench* then settles the details. The schedule knows nothing of
the moves or of how they are valued.
"""

from dataclasses import dataclass

# Heating takes this share of a run.
HEATING = 0.05
# The quench takes this share of a run.
QUENCH = 0.1
# The main phase divides the temperature by this factor, and so does the quench.
FALL = 30.0
# Heating aims at this share of uphill moves, which are those that are made although they lose more
# than the temperature.
UPHILL = 0.015
# One step of heating changes the temperature by at most this factor.
LARGEST_STEP = 1.5
# Heating corrects the temperature by this power of the error in the share of uphill moves.
DAMPING = 0.3
# Heating stays within this factor of the first guess, since some instances have no uphill moves.
LARGEST_CORRECTION = 1e6
# A typical setup is at first charged this share of the highest temperature. Without that charge,
# the many schedules with needless setups would crowd out the few that leave room for other orders.
SETUP_CHARGE = 0.2


@dataclass
class Cooling:
    """A schedule whose highest temperature is `hot`. `progress` goes from 0 to 1 in each run."""

    guess: float
    correction: float = 1.0

    @property
    def hot(self) -> float:
        """The temperature at which the main phase begins."""
        return self.guess * self.correction

    def temperature(self, progress: float) -> float:
        """Return the temperature, which is an amount of money."""
        cooled = (progress - HEATING) / (1 - HEATING - QUENCH)
        if cooled > 1:
            cooled = 2 - (1 - progress) / QUENCH
        return self.hot / FALL ** max(0.0, cooled)

    def setup_charge(self, progress: float) -> float:
        """Return the money that the time of a typical setup is charged. It falls to 0."""
        return SETUP_CHARGE * self.hot * (1 - progress)

    def observe(self, progress: float, moves: int, uphill: int) -> None:
        """Learn that `uphill` of the last `moves` moves went uphill."""
        if progress < HEATING:
            step = _within(((UPHILL * moves + 1) / (uphill + 1)) ** DAMPING, LARGEST_STEP)
            self.correction = _within(self.correction * step, LARGEST_CORRECTION)


def _within(ratio: float, factor: float) -> float:
    return min(max(ratio, 1 / factor), factor)

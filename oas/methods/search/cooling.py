"""The cooling schedule: the temperature, and the charge on setups, as an annealing run goes on.

A run has three phases. *Heating* seeks the temperature at which a certain share of the moves go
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
FALL = 25.0
# Heating usually aims at this share of uphill moves, which are the moves that are made although
# they lose more than the temperature.
USUAL_UPHILL = 0.015
# The best temperature to cool from is often about this many times the loss for each order. Heating
# aims at more uphill moves below that temperature, and at fewer above it.
LOSS_HEAT = 1.5
# Heating aims at no less than this share, since the loss may be nearly 0.
LEAST_UPHILL = 0.0025
# Heating aims at no more than this share, since much of the loss may be unavoidable.
MOST_UPHILL = 0.03
# A step of heating corrects the temperature by this power of the error in the share.
DAMPING = 0.3
# A step of heating changes the temperature by at most this factor.
LARGEST_STEP = 1.5
# Heating stays within this factor of the first guess, since some instances have no uphill moves.
LARGEST_CORRECTION = 1e6
# A typical setup is at first charged this share of the highest temperature. Without that charge,
# the many schedules with needless setups would crowd out the few that leave room for other orders.
SETUP_CHARGE = 0.3


@dataclass
class Cooling:
    """A schedule for one run after another. `progress` goes from 0 to 1 in each run.

    Attributes
    ----------
    guess, correction
        Their product is the highest temperature. Heating changes the correction.
    loss_an_order
        What the best schedule so far loses, divided by the number of orders.
    """

    guess: float
    correction: float = 1.0
    loss_an_order: float = 0.0

    @property
    def hot(self) -> float:
        """The temperature at which the main phase begins."""
        return self.guess * self.correction

    def temperature(self, progress: float) -> float:
        """Return the temperature, which is an amount of money."""
        falls = (progress - HEATING) / (1 - HEATING - QUENCH)
        if falls > 1:
            falls = 2 - (1 - progress) / QUENCH
        return self.hot / FALL ** max(0.0, falls)

    def setup_charge(self, progress: float) -> float:
        """Return the money that the time of a typical setup is charged. It falls to 0."""
        return SETUP_CHARGE * self.hot * (1 - progress)

    def observe(self, progress: float, moves: int, uphill: int) -> None:
        """Learn that `uphill` of the latest `moves` moves went uphill."""
        if progress < HEATING:
            aim = USUAL_UPHILL * (LOSS_HEAT * self.loss_an_order / self.hot) ** 2
            aim = min(max(aim, LEAST_UPHILL), MOST_UPHILL)
            step = _within(((aim * moves + 1) / (uphill + 1)) ** DAMPING, LARGEST_STEP)
            self.correction = _within(self.correction * step, LARGEST_CORRECTION)


def _within(ratio: float, factor: float) -> float:
    return min(max(ratio, 1 / factor), factor)

"""What the searches of one solve share: where to begin, their best plans, and when to give up."""

from oas.methods.own.judge import Plan
from oas.methods.own.tracking import OwnTracker
from oas.model.schedule import Schedule

# The searches give way to the proof after a number of fruitless moves: the orders to this power,
# or at least so many. That is soon where a proof is likely, and never where it is not.
PATIENCE, LEAST_PATIENCE = 5, 10_000
# So many of the best plans are kept, for their arcs.
ELITE = 6


class Effort:
    """Says when the searches should end, which is with `reserve` seconds left at the latest.

    `guide` is a good schedule that may break the user's rows.
    """

    def __init__(self, tracker: OwnTracker, guide: Schedule, reserve: float) -> None:
        self.tracker, self.guide, self._reserve = tracker, guide, reserve
        self.seconds = self.remaining
        self.elite: list[Plan] = []
        self._fruitless = 0
        self._patience = max(len(tracker.shop.labels) ** PATIENCE, LEAST_PATIENCE)

    @property
    def remaining(self) -> float:
        """Seconds left for the searches."""
        return max(self.tracker.remaining - self._reserve, 0.0)

    @property
    def is_spent(self) -> bool:
        """Whether the searches should end now."""
        return not self.remaining or self._fruitless > self._patience or self.tracker.should_stop()

    @property
    def start(self) -> Schedule:
        """The best plan; or the guide, while that has more than twice the orders."""
        best = self.tracker.best
        return best if best and 2 * len(best.order) >= len(self.guide.order) else self.guide

    def spend(self, moves: int) -> None:
        """Count work, in moves of the annealing."""
        self._fruitless += moves

    def found(self, plan: Plan | None) -> bool:
        """Take a search's result, and say whether it is the best so far."""
        if plan and all(plan.schedule.sequences != x.schedule.sequences for x in self.elite):
            self.elite = sorted([*self.elite, plan], key=lambda each: -each.score)[:ELITE]
        if is_better := self.tracker.keep(plan):
            self._fruitless = 0
        return is_better

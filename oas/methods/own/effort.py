"""What the searches of one solve share: where to begin, their best plans, and when to give up."""

import time
from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeVar

from oas.methods.own.judge import Plan
from oas.methods.own.tracking import OwnTracker
from oas.model.schedule import Schedule, Sequences

Result = TypeVar("Result")

# The searches give way to the proof after a number of fruitless moves: the orders to this power,
# or at least so many. That is soon where a proof is likely, and never where it is not.
PATIENCE, LEAST_PATIENCE = 5, 10_000
# A second of other work tries the patience as much as so many moves.
MOVES_A_SECOND = 1_000_000
# So many of the best plans are kept, for their arcs.
ELITE = 6
# Slices of time are shares of at most so many seconds.
MOST_SECONDS = 300.0
# A search that keeps failing has this share of its thread, against 1 for the annealing.
LEAST_SHARE = 0.1


@dataclass
class Claim:
    """A search's share of its thread: `best` after a success, times `fading` for each failure."""

    best: float
    fading: float
    failures: int = 0

    def record(self, success: bool) -> None:
        """Take note of one more try."""
        self.failures = 0 if success else self.failures + 1

    def share(self) -> float:
        """Return the present share."""
        return max(self.best * self.fading**self.failures, LEAST_SHARE)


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

    def slice(self, share: float) -> float:
        """Return the seconds of a share of the searches' time, as far as they are left."""
        return min(share * min(self.seconds, MOST_SECONDS), self.remaining)

    def complete(self, steps: Generator[float, None, Result], share: float) -> Result | None:
        """Return the result of some work, unless that takes more than a share of the time."""
        end = time.perf_counter() + self.slice(share)
        try:
            while not self.is_spent and time.perf_counter() < end:
                next(steps)
        except StopIteration as done:
            return done.value
        return None

    def spend(self, moves: int) -> None:
        """Count work, in moves of the annealing."""
        self._fruitless += moves

    def spend_since(self, began: float) -> float:
        """Count other work, which began at this `perf_counter`, and return its seconds."""
        seconds = time.perf_counter() - began
        self.spend(round(MOVES_A_SECOND * seconds))
        return seconds

    def offer(self, sequences: Sequences) -> bool:
        """Take the best plan with these sequences, and say whether it is the best so far."""
        return self.found(self.tracker.judge.settle(sequences, self.tracker.settling_seconds).plan)

    def found(self, plan: Plan | None) -> bool:
        """Take a search's result, and say whether it is the best so far."""
        if plan and all(plan.schedule.sequences != x.schedule.sequences for x in self.elite):
            self.elite = sorted([*self.elite, plan], key=lambda each: -each.score)[:ELITE]
        if is_better := self.tracker.keep(plan):
            self._fruitless = 0
        return is_better

"""What the searches of one solve share: where to start, how much time they have, when to stop."""

import time
from dataclasses import dataclass

from oas.methods.own.tracking import OwnTracker
from oas.model.schedule import Schedule, Sequences

# The searches stop after (orders ** PATIENCE) moves without a better plan. So a small instance,
# which the solver is likely to prove, reaches the solver soon. A large one is searched to the end.
PATIENCE = 5
# The searches try at least this many moves without a better plan before they stop.
LEAST_PATIENCE = 10_000
# A second of any other search counts as this many moves of the annealing.
MOVES_A_SECOND = 1_000_000
# Under a longer time limit than this many seconds, the searches' single steps grow no longer.
MOST_SECONDS = 300.0
# After a success, a search gets this many times as much of its thread as the annealing gets.
FULL_SHARE = 3.0
# Each failure multiplies a search's share by this factor.
DECAY = 0.75
# A search that keeps failing gets this many times as much of its thread as the annealing gets.
LEAST_SHARE = 0.1


@dataclass(eq=False)
class AdaptiveShare:
    """A search's share of its thread, which decays with each failure in a row."""

    failures: int = 0

    def record(self, success: bool) -> None:
        """Take note of one more try."""
        self.failures = 0 if success else self.failures + 1

    def value(self) -> float:
        """Return the present share."""
        return max(FULL_SHARE * DECAY**self.failures, LEAST_SHARE)


class SearchState:
    """The searches' view of the tracker. They end with `reserve` seconds left, at the latest.

    `unconstrained` is a good schedule that may break the user's rows.
    """

    def __init__(self, tracker: OwnTracker, unconstrained: Schedule, reserve: float) -> None:
        self.tracker, self._unconstrained, self._reserve = tracker, unconstrained, reserve
        self.seconds = self.remaining
        self._fruitless_moves = 0
        self._patience = max(len(tracker.shop.labels) ** PATIENCE, LEAST_PATIENCE)

    @property
    def remaining(self) -> float:
        """Seconds left for the searches."""
        return max(self.tracker.remaining - self._reserve, 0.0)

    @property
    def is_over(self) -> bool:
        """Whether the searches should end now."""
        has_stalled = self._fruitless_moves > self._patience
        return not self.remaining or has_stalled or self.tracker.should_stop()

    @property
    def start(self) -> Schedule:
        """The best plan, unless that has fewer than half the orders of the unconstrained one."""
        best, unconstrained = self.tracker.best, self._unconstrained
        return best if best and 2 * len(best.order) >= len(unconstrained.order) else unconstrained

    def seconds_for(self, share: float) -> float:
        """Return a share of the searches' time in seconds, but no more than are left."""
        return min(share * min(self.seconds, MOST_SECONDS), self.remaining)

    def count_moves(self, moves: int) -> None:
        """Count some moves of the annealing against the patience."""
        self._fruitless_moves += moves

    def count_since(self, began: float) -> float:
        """Count other work, which began at this `perf_counter`, and return its seconds."""
        seconds = time.perf_counter() - began
        self.count_moves(round(MOVES_A_SECOND * seconds))
        return seconds

    def offer(self, sequences: Sequences) -> bool:
        """Offer sequences to the tracker, and say whether they gave the best plan so far."""
        if is_better := self.tracker.offer(sequences):
            self._fruitless_moves = 0
        return is_better

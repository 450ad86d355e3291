"""Running `auto` on the shop without the user's rows, which is a relaxation of the user's model.

The user's rows only remove schedules, and no wait adds to the revenue. So the bound of `auto` holds
if the formulation is intact and the objective is the revenue. Its best schedule is then optimal if
the user's rows allow that schedule.
"""

from contextlib import AbstractContextManager
from dataclasses import replace

from oas.methods.own.tracking import OwnTracker
from oas.methods.running import run_method
from oas.methods.tracker import Tracker
from oas.model.schedule import Schedule, evaluate
from oas.model.verdict import Progress, is_proved

# `auto` gets this share of the time limit. It goes on for as long as the model allows its plan.
SHARE = 0.1
# That share of the time limit is at most this many seconds.
MOST_SECONDS = 30.0
# At least this many seconds pass between two feasibility checks of the best schedule of `auto`.
CHECK_INTERVAL = 0.5
# Those feasibility checks take at most this share of the time.
CHECK_SHARE = 0.02


def solve_unconstrained(tracker: OwnTracker) -> Schedule:
    """Return the best schedule without the user's rows, and give the tracker whatever holds."""
    auto = _UnconstrainedTracker(tracker)
    run_method(auto, tracker.shop.heads)
    auto.offer_best()
    tracker.interrupted |= auto.interrupted
    if auto.bounds_hold or (auto.status == "infeasible" and tracker.working.changes.only_restrict):
        tracker.tighten(auto.bound)
    return auto.best or evaluate(tracker.shop, tracker.shop.heads)


class _UnconstrainedTracker(Tracker):
    """The tracker of `auto`, which shares its owner's clock and passes on what it finds."""

    def __init__(self, owner: OwnTracker) -> None:
        options = replace(owner.options, method="auto", solver_options={})
        super().__init__(owner.shop, options, stop=owner.stop, on_progress=self._pass_bound)
        changes = owner.working.changes
        self.bounds_hold = changes.only_restrict and not changes.objective
        self._owner, self._offered, self._is_allowed = owner, self.best, False
        share = min(SHARE * options.time_limit, MOST_SECONDS)
        self._share_ends = owner.elapsed + share
        self._next_offer = owner.elapsed + min(share, CHECK_INTERVAL)

    @property
    def elapsed(self) -> float:
        """Seconds since the solve began."""
        return self._owner.elapsed

    def paused(self) -> AbstractContextManager[None]:  # type: ignore[override]
        """Stop the clock, for the one-off compilation."""
        return self._owner.paused()

    def should_stop(self) -> bool:
        """Stop also once the share is over, unless the model has allowed the best schedule."""
        if self.elapsed >= self._next_offer:
            self.offer_best()
        goes_on = self.elapsed < self._share_ends or (self.bounds_hold and self._is_allowed)
        return super().should_stop() or not goes_on

    def offer_best(self) -> None:
        """Offer the best schedule to the owner, if the owner has not seen it yet."""
        with self._lock:
            if self.best and self.best is not self._offered:
                owner, began, self._offered = self._owner, self.elapsed, self.best
                owner.offer(self.best.sequences)
                as_good = is_proved(owner.objective, self.objective, self.fixed_revenue)
                self._is_allowed = bool(owner.best) and as_good
                self._next_offer = began + max(CHECK_INTERVAL, (self.elapsed - began) / CHECK_SHARE)

    def _pass_bound(self, progress: Progress) -> None:
        if self.bounds_hold:
            self._owner.tighten(progress.bound)

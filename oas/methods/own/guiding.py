"""Running `auto` for the user's model, of which it knows nothing.

The user's rows only remove schedules, and a wait adds to no revenue. So `auto`'s bound holds while
the formulation is whole and the objective is the revenue, and its plan is optimal if it is allowed.
"""

from contextlib import AbstractContextManager
from dataclasses import replace

from oas.methods.own.tracking import OwnTracker
from oas.methods.running import run_method
from oas.methods.tracker import Tracker
from oas.model.schedule import Schedule, evaluate
from oas.model.verdict import Progress, is_proved

# It has this share of the time, up to so many seconds; and more while the model allows its plan.
SHARE, MOST_SECONDS = 0.1, 30.0
# Its plan is offered to the model at most this often, and that takes at most this share of time.
OFFER_SECONDS, OFFER_SHARE = 0.5, 0.02


def run_auto(tracker: OwnTracker) -> Schedule:
    """Return the best schedule found without the user's rows, and take what holds of the rest."""
    auto = _Auto(tracker)
    run_method(auto, tracker.shop.heads)
    auto.offer_best()
    tracker.interrupted |= auto.interrupted
    if auto.bounds_hold or (auto.status == "infeasible" and tracker.judge.changes.only_restrict):
        tracker.tighten(auto.bound)
    return auto.best or evaluate(tracker.shop, tracker.shop.heads)


class _Auto(Tracker):
    """The tracker of `auto`, on the clock of the model's own."""

    def __init__(self, owner: OwnTracker) -> None:
        options = replace(owner.options, method="auto", solver_options={})
        super().__init__(owner.shop, options, stop=owner.stop, on_progress=self._pass_bound)
        changes = owner.judge.changes
        self.bounds_hold = changes.only_restrict and not changes.objective
        self._owner, self._offered, self._is_allowed = owner, self.best, False
        share = min(SHARE * options.time_limit, MOST_SECONDS)
        self._share_ends = owner.elapsed + share
        self._next_offer = owner.elapsed + min(share, OFFER_SECONDS)

    @property
    def elapsed(self) -> float:
        """Seconds since the solve began."""
        return self._owner.elapsed

    def paused(self) -> AbstractContextManager[None]:  # type: ignore[override]
        """Stop the clock, for the one-off compilation."""
        return self._owner.paused()

    def should_stop(self) -> bool:
        """Say so too once the share is over, unless the model has allowed the best schedule."""
        if self.elapsed >= self._next_offer:
            self.offer_best()
        goes_on = self.elapsed < self._share_ends or (self.bounds_hold and self._is_allowed)
        return super().should_stop() or not goes_on

    def offer_best(self) -> None:
        """Offer the best schedule to the model, if that has not seen it."""
        with self._lock:
            if self.best and self.best is not self._offered:
                owner, began, self._offered = self._owner, self.elapsed, self.best
                owner.offer(self.best.sequences)
                as_good = is_proved(owner.objective, self.objective, self.fixed_revenue)
                self._is_allowed = bool(owner.best) and as_good
                self._next_offer = began + max(OFFER_SECONDS, (self.elapsed - began) / OFFER_SHARE)

    def _pass_bound(self, progress: Progress) -> None:
        if self.bounds_hold:
            self._owner.tighten(progress.bound)

"""Solving from an earlier plan, and staying as near to it as the best value allows."""

import time
from dataclasses import replace

import numpy as np

from oas.methods.running import run_method
from oas.methods.tracker import Tracker
from oas.model.amendments import FIRST, UNKNOWN
from oas.model.schedule import Schedule, evaluate, missed_deadlines
from oas.model.shop import Shop
from oas.planning.insertion import best_insertions
from oas.planning.trials import Trials
from oas.planning.warm_start import EarlierPlan

# Fitting the new orders in may take this share of the time limit, and so many seconds.
FITTING_SHARE, FITTING_SECONDS = 0.25, 2.0
# Undoing needless changes takes what is left of the limit or else this share more, up to so many
# seconds. It is not begun with less than the least, or for more arcs than the most.
OVERTIME, MOST_SECONDS, LEAST_SECONDS, MOST_ARCS = 0.05, 2.0, 0.01, 10_000_000
# It charges each change these shares of the money at stake, until one costs no value.
CHARGES = (1e-4, 2e-6, 1e-9)
# To follow a new order or to come first is no move, and is charged this share of one.
NUDGE = 1 / 8


def run_steadily(tracker: Tracker, earlier: EarlierPlan, frozen: list[int]) -> float | None:
    """Leave the best schedule in the tracker, and of equal ones the nearest that is found.

    Returns the objective of just fitting the new orders into the earlier plan, if they do fit.
    """
    shop = tracker.shop
    tracker.distance = earlier.distance
    tracker.offer(repaired := earlier.repaired(shop, frozen))
    try:
        fitted = _fitted(tracker, earlier, frozen)
    except KeyboardInterrupt:
        tracker.interrupted, fitted = True, None
    valid = fitted if fitted and not fitted.faults else None
    run_method(tracker, valid.sequences if valid else repaired)
    _undo_needless_changes(tracker, earlier)
    return valid.objective if valid else None


def _fitted(tracker: Tracker, earlier: EarlierPlan, frozen: list[int]) -> Schedule | None:
    """Return the earlier plan with each new order where it gains most; None if time runs out.

    Required orders go in first, and only they may displace others.
    """
    shop, limit = tracker.shop, tracker.options.time_limit
    end = time.perf_counter() + min(FITTING_SHARE * limit, FITTING_SECONDS)
    plan = evaluate(shop, earlier.repaired(shop, frozen, with_new=False))
    if len(missed_deadlines(shop, plan)):
        return None
    waiting = ~shop.excluded
    waiting[earlier.turned_down] = shop.required[earlier.turned_down]
    waiting[plan.order] = False
    while waiting.any():
        if time.perf_counter() > end or tracker.interrupted:
            return None
        firm = (waiting & shop.required).any()
        orders = np.flatnonzero(waiting & shop.required if firm else waiting)
        found = best_insertions(shop, plan, orders, displacing=False)
        if firm and np.isinf(found.value).any():
            found = best_insertions(shop, plan, orders[np.isinf(found.value)])
        best = int(found.value.argmax())
        if found.value[best] <= (-np.inf if firm else 0):
            break
        plan, waiting[found.order[best]] = evaluate(shop, found.applied(plan, best)), False
    return plan


def _undo_needless_changes(tracker: Tracker, earlier: EarlierPlan) -> None:
    """Solve again with a slight charge for each change. The tracker takes no loss of value."""
    shop, options = tracker.shop, tracker.options
    seconds = min(max(tracker.remaining, OVERTIME * options.time_limit), MOST_SECONDS)
    if options.relax or seconds < LEAST_SECONDS or shop.setup.size > MOST_ARCS:
        return
    # Where the first proof failed, a second would only take time from the search.
    method = "search" if options.method == "auto" and tracker.gap else options.method
    trials = Trials(replace(options, method=method, time_limit=seconds, gap=0.0), tracker.stop)
    at_stake = max(1.0, abs(tracker.objective - tracker.fixed_revenue))
    for done, share in enumerate(CHARGES):
        if tracker.interrupted or not tracker.best or not any(earlier.distance(tracker.best)[:2]):
            return
        charged = _charged(shop, earlier, share * at_stake)
        trial = trials.run(charged, tracker.best.sequences, left=len(CHARGES) - done)
        tracker.interrupted |= trial.interrupted
        if trial.best:
            tracker.offer(trial.best.sequences)
            value = evaluate(shop, trial.best.sequences).objective
            if trial.status == "optimal" and tracker.is_tied(value):
                return


def _charged(shop: Shop, earlier: EarlierPlan, price: float) -> Shop:
    places = earlier.places
    before = np.arange(FIRST, len(shop.labels))[:, None]
    strays = (places.predecessor != UNKNOWN) & (places.predecessor != before)
    charge = np.maximum(places.every_move(len(shop.machines)), NUDGE * strays)
    return shop._replace(
        setup_cost=shop.setup_cost + price * charge,
        rejection_penalty=shop.rejection_penalty + price * places.ran,
    )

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

# Fitting the new orders into the earlier plan may take this share of the time limit.
FITTING_SHARE = 0.25
# Fitting never takes more seconds than this.
FITTING_SECONDS = 2.0
# The search for a nearer plan gets what is left of the time limit, and at least this share of it.
OVERTIME = 0.05
# That search never takes more seconds than this.
MOST_SECONDS = 2.0
# That search is left out if it would have fewer seconds than this.
LEAST_SECONDS = 0.01
# That search copies the setup costs, so it is left out if they have more entries than this.
MOST_ARCS = 10_000_000
# That search charges each change a share of the money at stake. It tries these shares in turn,
# until one is so small that the nearest plan under it loses no value.
CHARGES = (1e-4, 2e-6, 1e-9)
# An order that now follows a new order or comes first has not moved, but is charged this share of
# a move, so that the search prefers to leave it behind its old predecessor.
NUDGE = 1 / 8


def run_steadily(tracker: Tracker, earlier: EarlierPlan, frozen: list[int]) -> float | None:
    """Run the method, and of the best schedules that are found keep the nearest to the plan.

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
    """Return the earlier plan with each new order where it gains most, or None if that fails.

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
    """Solve again with a slight charge for each change, and keep a result that earns as much."""
    shop, options = tracker.shop, tracker.options
    seconds = min(max(tracker.remaining, OVERTIME * options.time_limit), MOST_SECONDS)
    if options.relax or seconds < LEAST_SECONDS or shop.setup.size > MOST_ARCS:
        return
    # If the first solve found no proof, trying for one again would only take time from the search.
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
    """Return the shop in which each order of the plan that moves or is dropped costs `price`."""
    places = earlier.places
    before = np.arange(FIRST, len(shop.labels))[:, None]
    strays = (places.predecessor != UNKNOWN) & (places.predecessor != before)
    charge = np.maximum(places.every_move(len(shop.machines)), NUDGE * strays)
    return shop._replace(
        setup_cost=shop.setup_cost + price * charge,
        rejection_penalty=shop.rejection_penalty + price * places.ran,
    )

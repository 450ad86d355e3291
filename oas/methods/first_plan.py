"""A first plan to show while the kernels compile: greedy schedules, and an interpreted descent."""

from dataclasses import replace
from typing import Any

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.kernel import Mode, kernel_mode
from oas.methods.greedy import LOOK_AHEADS, dispatch
from oas.methods.search.descent import descend
from oas.methods.search.tables import tables_of
from oas.methods.search.tour import best_sequences, load_tours, new_tours
from oas.methods.tracker import Tracker

# The first plan takes about this many seconds at most.
FIRST_PLAN_SECONDS = 1.0
# Above this many orders the descent is skipped, since trying one order everywhere takes too long.
MOST_ORDERS = 1_000


def make_first_plan(tracker: Tracker) -> None:
    """Give the tracker a first plan, and show that plan to the caller."""
    shop, options = tracker.shop, replace(tracker.options, time_limit=FIRST_PLAN_SECONDS)
    tracker.first_plan = first_plan = Tracker(shop, options, stop=tracker.stop)
    first_plan.distance = tracker.distance
    first_plan.offer(tracker.best.sequences if tracker.best else tracker.hint)
    # The longest look ahead suits large instances, which have time for only one schedule.
    for look_ahead in sorted(LOOK_AHEADS, reverse=True):
        first_plan.offer(greedy := dispatch(shop, look_ahead))
        first_plan.hint = greedy  # The descent may fit in a required order that this lacks.
        if tracker.interrupted or first_plan.should_stop():
            break
    else:
        incumbent = Incumbent.of(first_plan) if len(shop.labels) <= MOST_ORDERS else None
        if incumbent and incumbent.problem.n:
            _descend_plainly(incumbent)
    tracker.show_first_plan()


def _descend_plainly(incumbent: Incumbent) -> None:
    tables = _with_attributes(tables_of(incumbent.problem, incumbent.scales))
    tours = _with_attributes(new_tours(tables, 0))
    least_gain = incumbent.noise_at(incumbent.value)
    with kernel_mode(Mode.INTERPRET), np.errstate(all="ignore"):
        load_tours(tables, tours, incumbent.sequences)
        for _ in descend(tables, tours, least_gain, places=1):
            if incumbent.tracker.should_stop():
                break
    incumbent.offer(best_sequences(tours))


def _with_attributes(arrays: Any) -> Any:
    """Return a named tuple of views whose records have their fields as attributes, as in numba."""
    return arrays._make(
        item.view((np.record, item.dtype))
        if isinstance(item, np.ndarray) and item.dtype.names
        else item
        for item in arrays
    )

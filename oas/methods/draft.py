"""A first plan that needs no compiler: greedy schedules, and the descent as plain Python."""

from dataclasses import replace
from typing import Any

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.kernel import Mode, kernel_mode
from oas.methods.greedy import LOOK_AHEADS, dispatch
from oas.methods.search.descent import descend
from oas.methods.search.tour import best_sequences, new_tours
from oas.methods.tracker import Tracker

DRAFT_SECONDS = 1.0
# With more orders than this, trying a single one in every place would overrun that.
MOST_ORDERS = 1_000


def make_draft(tracker: Tracker) -> None:
    """Give the tracker a draft, and show it."""
    shop, options = tracker.shop, replace(tracker.options, time_limit=DRAFT_SECONDS)
    tracker.draft = draft = Tracker(shop, options, stop=tracker.stop)
    draft.distance = tracker.distance
    draft.offer(tracker.best.sequences if tracker.best else tracker.hint)
    # The longest look ahead suits the large books, which have time for only one.
    for look_ahead in sorted(LOOK_AHEADS, reverse=True):
        draft.offer(greedy := dispatch(shop, look_ahead))
        draft.hint = greedy  # If it misses a required order, the descent may still fit that in.
        if tracker.interrupted or draft.should_stop():
            break
    else:
        if len(shop.labels) <= MOST_ORDERS and (incumbent := Incumbent.of(draft)):
            _descend_plainly(incumbent)
    tracker.show_draft()


def _descend_plainly(incumbent: Incumbent) -> None:
    problem = _with_attributes(incumbent.problem)
    tours = _with_attributes(new_tours(problem, 0))
    least_gain = incumbent.noise_at(incumbent.value)
    with kernel_mode(Mode.INTERPRET), np.errstate(all="ignore"):
        for _ in descend(problem, tours, incumbent.sequences, least_gain, places=1):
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

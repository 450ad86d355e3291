"""Greedy schedules by the apparent tardiness cost (ATC) dispatching rule.

They start a solver, the search on a large instance, and the first plan.
"""

from collections.abc import Iterator

import numpy as np

from oas.model.schedule import completion, earned, evaluate
from oas.model.shop import Shop

# The rule is tried with each of these look-ahead parameters, in mean processing times.
LOOK_AHEADS = (0.5, 2.0, 8.0, 32.0)
# A required order's deadline does not raise its priority if it lies this many times a machine's
# work after the last release. The deadline is still enforced.
SURELY_ENOUGH = 2
# A required order with no weight has this share of the highest priority, so it still gets a place.
FAINT = 1e-18


def greedy_schedules(shop: Shop) -> Iterator[list[list[int]]]:
    """Yield a few schedules that meet every deadline, though they may miss a required order."""
    for look_ahead in LOOK_AHEADS if shop.labels else ():
        yield dispatch(shop, look_ahead)


def dispatch(shop: Shop, look_ahead: float) -> list[list[int]]:
    """Keep giving the machine that is free first the order with most to lose for its time.

    An order's priority decays exponentially with its slack. If all are overdue, this is Smith's
    rule.
    """
    head, limit = evaluate(shop, shop.heads), shop.limit
    sequences, (clock, last) = [list(run) for run in shop.heads], head.ends(shop)
    quickest = shop.processing.min(axis=0)
    waiting = ~shop.excluded & np.isfinite(quickest)
    waiting[head.order] = False
    if not waiting.any():
        return sequences
    horizon, work = look_ahead * quickest[waiting].mean(), quickest[waiting].sum() / len(clock)
    # Putting off a required order costs lateness if its deadline is far, or else the whole plan.
    everything = shop.revenue.sum() + shop.weight.max(axis=0).sum() * work + 1
    patient = limit > shop.release.max() + SURELY_ENOUGH * work
    claim = np.where(patient, shop.weight * work + FAINT * everything, everything)
    while np.isfinite(clock[machine := int(clock.argmin())]):
        end = completion(shop, machine, clock[machine], last[machine])
        gain = earned(shop, machine, end, last[machine]) + shop.rejection_penalty
        gain = np.where(shop.required, claim[machine], gain)
        open_ = np.flatnonzero(waiting & (end <= limit[machine]) & (gain > 0))
        if not len(open_):
            clock[machine] = np.inf
            continue
        rate = gain[open_] / np.maximum(end - clock[machine], shop.processing[machine])[open_]
        slack = np.maximum(shop.due[machine] - end, 0)[open_]
        order = int(open_[np.argmax(np.log(rate) - slack / horizon)])
        sequences[machine].append(order)
        waiting[order], clock[machine], last[machine] = False, end[order], order
    return sequences

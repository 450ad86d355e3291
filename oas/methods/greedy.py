"""Quick schedules by a dispatching rule, to start a solver or the search on a large instance."""

from collections.abc import Iterator

import numpy as np

from oas.model.schedule import completion, earned, evaluate
from oas.model.shop import Shop

# How many mean processing times ahead a due date starts to matter.
LOOK_AHEADS = (0.5, 2.0, 8.0, 32.0)
# A deadline this many times all the processing away is as good as none.
SURELY_ENOUGH = 2
# The claim of a required order with no weight, as a share of all that is at stake.
FAINT = 1e-18


def greedy_schedules(shop: Shop) -> Iterator[list[list[int]]]:
    """Yield a few schedules that meet every deadline, though they may miss a required order."""
    for look_ahead in LOOK_AHEADS if shop.labels else ():
        yield dispatch(shop, look_ahead)


def dispatch(shop: Shop, look_ahead: float) -> list[list[int]]:
    """Keep giving the machine that is free first the order with most to lose for its time.

    An order's claim is discounted by its slack. Where all are overdue, that is Smith's ratio rule.
    """
    head, limit = evaluate(shop, shop.heads), shop.limit
    sequences, (clock, last) = [list(run) for run in shop.heads], head.ends(shop)
    quickest = shop.processing.min(axis=0)
    waiting = ~shop.excluded & np.isfinite(quickest)
    waiting[head.order] = False
    if not waiting.any():
        return sequences
    horizon, work = look_ahead * quickest[waiting].mean(), quickest[waiting].sum() / len(clock)
    # A required order that is put off loses its weight for a long while, or else the whole plan.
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

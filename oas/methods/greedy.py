"""Quick schedules by a dispatching rule, to start a solver or the search on a large instance."""

from collections.abc import Iterator

import numpy as np

from oas.model.schedule import completion, earned, evaluate
from oas.model.shop import Shop

# How many mean processing times ahead a due date starts to matter.
LOOK_AHEADS = (0.5, 2.0, 8.0, 32.0)


def greedy_schedules(shop: Shop) -> Iterator[list[list[int]]]:
    """Yield a few schedules that meet every deadline, though they may miss a required order."""
    for look_ahead in LOOK_AHEADS if shop.labels else ():
        yield dispatch(shop, look_ahead)


def dispatch(shop: Shop, look_ahead: float) -> list[list[int]]:
    """Keep appending the order with the best revenue per unit of time, discounted by its slack."""
    head, horizon = evaluate(shop, shop.heads), look_ahead * shop.processing.mean()
    sequences, (clock, last) = [list(run) for run in shop.heads], head.ends(shop)
    waiting = ~shop.excluded
    waiting[head.order] = False
    while np.isfinite(clock[machine := int(clock.argmin())]):
        end = completion(shop, machine, clock[machine], last[machine])
        gain = earned(shop, machine, end, last[machine]) + shop.required * shop.revenue.sum()
        open_ = np.flatnonzero(waiting & (end <= shop.deadline[machine]) & (gain > 0))
        if not len(open_):
            clock[machine] = np.inf
            continue
        rate = gain[open_] / np.maximum(end - clock[machine], shop.processing[machine])[open_]
        slack = np.maximum(shop.due[machine] - end, 0)[open_]
        order = int(open_[np.argmax(np.log(rate) - slack / horizon)])
        sequences[machine].append(order)
        waiting[order], clock[machine], last[machine] = False, end[order], order
    return sequences

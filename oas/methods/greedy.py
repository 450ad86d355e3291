"""Quick schedules by a dispatching rule, to start a solver or the search on a large instance."""

from collections.abc import Iterator

import numpy as np

from oas.model.schedule import Orders, evaluate

# How many mean processing times ahead a due date starts to matter.
LOOK_AHEADS = (0.5, 2.0, 8.0, 32.0)


def greedy_sequences(orders: Orders) -> Iterator[list[int]]:
    """Yield a few sequences that meet every deadline, though they may miss a required order."""
    for look_ahead in LOOK_AHEADS if orders.labels else ():
        yield dispatch(orders, look_ahead)


def dispatch(orders: Orders, look_ahead: float) -> list[int]:
    """Keep appending the order with the best revenue per unit of time, discounted by its slack."""
    sequence, horizon = list(orders.head), look_ahead * orders.processing.mean()
    clock = evaluate(orders, sequence).completion.max(initial=0)
    waiting = ~orders.excluded
    waiting[sequence] = False
    while True:
        setup = orders.setup[sequence[-1] + 1 if sequence else 0]
        end = np.maximum(clock, orders.release) + setup + orders.processing
        earned = orders.revenue - orders.weight * np.maximum(end - orders.due, 0)
        earned += orders.required * orders.revenue.sum()
        open_ = np.flatnonzero(waiting & (end <= orders.deadline) & (earned > 0))
        if not len(open_):
            return sequence
        rate = earned[open_] / np.maximum(end - clock, orders.processing)[open_]
        slack = np.maximum(orders.due - end, 0)[open_]
        order = int(open_[np.argmax(np.log(rate) - slack / horizon)])
        sequence.append(order)
        waiting[order], clock = False, end[order]

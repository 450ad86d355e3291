"""Why each rejected order is not in the schedule."""

import numpy as np

from oas.model.schedule import Orders, Schedule, evaluate

UNREACHABLE = "cannot meet its deadline in any schedule"
CROWDED_OUT = "crowded out"
ON_REQUEST = "rejected on request"
NO_SCHEDULE = "no schedule"


def earliest_completions(orders: Orders) -> np.ndarray:
    """Return each order's earliest completion in any schedule, or infinity if it cannot run.

    Setups may break the triangle inequality, so the quickest way to an order can lead through
    others. Starting later never finishes sooner, so Dijkstra's method finds it, in O(n²).
    """
    head = evaluate(orders, orders.head)
    run = list(orders.head)
    earliest = np.full(len(orders.labels), np.inf)
    earliest[run] = head.completion
    waiting = ~orders.excluded
    waiting[run] = False
    limit = orders.limit
    clock, row = (head.completion[-1], run[-1] + 1) if run else (0.0, 0)
    while waiting.any():
        end = np.maximum(clock, orders.release) + orders.setup[row] + orders.processing
        np.minimum(earliest, end, out=earliest, where=waiting & (end <= limit))
        order = int(np.argmin(np.where(waiting, earliest, np.inf)))
        if not waiting[order] or earliest[order] == np.inf:
            break
        waiting[order] = False
        clock, row = earliest[order], order + 1
    return earliest


def rejection_reasons(orders: Orders, schedule: Schedule | None) -> np.ndarray:
    """Return a reason for each order, which is empty where the order is accepted."""
    reasons = np.full(len(orders.labels), CROWDED_OUT if schedule else NO_SCHEDULE, dtype=object)
    reasons[np.isinf(earliest_completions(orders))] = UNREACHABLE
    reasons[orders.excluded] = ON_REQUEST
    reasons[list(schedule.sequence if schedule else ())] = ""
    return reasons

"""Why each rejected order is not in the schedule."""

from collections import deque
from collections.abc import Iterator
from itertools import chain

import numpy as np

from oas.model.schedule import Schedule, completion, evaluate, missed_deadlines
from oas.model.shop import Shop

UNREACHABLE = "cannot meet its deadline in any schedule"
NO_MACHINE = "no machine can run it"
CROWDED_OUT = "crowded out"
ON_REQUEST = "rejected on request"
NO_SCHEDULE = "no schedule"


def earliest_completions(shop: Shop) -> np.ndarray:
    """Return each order's earliest completion on each machine, or infinity if it cannot run there.

    Setups may break the triangle inequality, so the quickest way to an order can lead through
    others. Starting later never finishes sooner, so Dijkstra's method finds it, in O(n²).
    """
    return deque(_ever_earlier(shop), maxlen=1)[0]


def can_run(shop: Shop) -> np.ndarray:
    """Say whether each order can be on time on each machine. As a rule the first step shows it."""
    ruled_out = shop.excluded | np.isinf(shop.processing)
    ruled_out[:, [*chain(*shop.heads)]] = True
    for earliest in _ever_earlier(shop):
        if (ruled_out | np.isfinite(earliest)).all():
            break
    return np.isfinite(earliest)


def _ever_earlier(shop: Shop) -> Iterator[np.ndarray]:
    """Yield the earliest completions that are known, before and after each step."""
    head = evaluate(shop, shop.heads)
    machines, limit = np.arange(len(shop.machines)), shop.limit
    earliest = np.full(limit.shape, np.inf)
    earliest[head.machine, head.order] = head.completion
    waiting = np.tile(~shop.excluded, (len(machines), 1))
    waiting[:, head.order] = False
    clock, last = head.ends(shop)
    yield earliest
    while waiting.any() and np.isfinite(clock).any():
        end = completion(shop, machines, clock[:, None], last)
        np.minimum(earliest, end, out=earliest, where=waiting & (end <= limit))
        reached = np.where(waiting, earliest, np.inf)
        last = reached.argmin(axis=1)
        clock, waiting[machines, last] = reached[machines, last], False
        yield earliest


def is_plainly_infeasible(shop: Shop) -> bool:
    """Say whether a frozen order is too late, or a required one cannot be on time at all."""
    unreachable = np.isinf(earliest_completions(shop)).all(axis=0)
    late = missed_deadlines(shop, evaluate(shop, shop.heads))
    return bool(len(late) or (shop.required & unreachable).any())


def rejection_reasons(shop: Shop, schedule: Schedule | None) -> np.ndarray:
    """Return a reason for each order, which is empty where the order is accepted."""
    reasons = np.full(len(shop.labels), CROWDED_OUT if schedule else NO_SCHEDULE, dtype=object)
    reasons[~can_run(shop).any(axis=0)] = UNREACHABLE
    reasons[shop.excluded] = ON_REQUEST
    # The reader excludes such an order from a backlog, although nobody asked for that.
    reasons[np.isinf(shop.processing).all(axis=0)] = NO_MACHINE
    if schedule:
        reasons[schedule.order] = ""
    return reasons

"""Finding a minimal set of required orders that no schedule can all accept."""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from oas.methods.options import SHORTEST_LIMIT
from oas.methods.running import load_method
from oas.methods.tracker import Tracker
from oas.model.schedule import evaluate, missed_deadlines
from oas.planning.trials import Trials


class Conflict(NamedTuple):
    """Labels that are proved to clash. If `minimal`, it is proved that none can be left out."""

    orders: list[str]
    minimal: bool


def find_conflict(tracker: Tracker) -> Conflict:
    """Shrink the required orders of an infeasible instance, in the time that is left.

    This is a deletion filter that tries groups of orders, and halves a group that is needed.
    Requiring fewer orders never removes a schedule, since the others may still run as bridges. So
    a group is deleted for good once the rest are proved to clash without it. A frozen order that
    has a choice of machines counts among the required.
    """
    shop = tracker.shop
    head = evaluate(shop, shop.heads)
    if len(missed := missed_deadlines(shop, head)):
        before = head.order[head.up_to(missed[0])]
        return Conflict([shop.labels[order] for order in before], minimal=True)
    with tracker.paused():
        load_method("auto", tracker.options.threads, lambda: tracker.interrupted)
    limit = max(tracker.remaining, SHORTEST_LIMIT)
    trials = Trials(
        replace(tracker.options, method="auto", relax=False, time_limit=limit), tracker.stop
    )
    clash, minimal = np.setdiff1d(np.flatnonzero(shop.required), head.order), True
    # The latest deadlines are deleted first, so that the earliest overload is the one named.
    pending = [clash[np.argsort(-shop.deadline.max(axis=0)[clash], kind="stable")]]
    while pending:
        group = pending.pop()
        rest = np.setdiff1d(clash, group)
        status = _status(tracker, trials, rest, left=2 + len(pending))
        if status == "infeasible":
            clash = rest
        elif len(group) > 1:
            pending += np.array_split(group, 2)[::-1]
        else:
            minimal &= status != "unknown"
    return Conflict([shop.labels[order] for order in clash], minimal)


def _status(tracker: Tracker, trials: Trials, required: np.ndarray, left: int) -> str:
    """Return the status with only these orders required after the heads."""
    if not len(required):
        return "optimal"
    if tracker.interrupted or tracker.remaining == 0:
        return "unknown"
    shop = tracker.shop.without_money()
    needed = np.isin(range(len(shop.labels)), [*required, *chain(*shop.heads)])
    trial = trials.run(shop._replace(required=needed), shop.heads, left)
    tracker.interrupted |= trial.interrupted
    return trial.status

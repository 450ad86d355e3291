"""Finding a minimal set of required orders that no schedule can all accept."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oas.methods.auto import run_auto
from oas.methods.compiled.incumbent import Ledger
from oas.methods.compiled.problem import reduce_problem
from oas.methods.tracker import Tracker
from oas.methods.warmup import warm_proof
from oas.model.schedule import evaluate


class Conflict(NamedTuple):
    """Labels that are proved to clash. If `minimal`, it is proved that none can be left out."""

    orders: list[str]
    minimal: bool


def find_conflict(tracker: Tracker) -> Conflict:
    """Shrink the required orders of an infeasible instance, in the time that is left.

    Requiring fewer orders never removes a schedule, as the others may still run, bridges
    included. So an order stays out once the rest are proved to clash without it.
    """
    orders = tracker.orders
    head = list(orders.head)
    missed = evaluate(orders, head).completion > orders.limit[head]
    if missed.any():
        return Conflict([orders.labels[order] for order in head[: missed.argmax() + 1]], True)
    with tracker.paused():
        warm_proof()
    clash, minimal = np.setdiff1d(np.flatnonzero(orders.required), head), True
    # Latest deadlines go first: an overload is then found at the earliest time that it occurs.
    pending = [clash[np.argsort(-orders.deadline[clash], kind="stable")]]
    while pending:
        group = pending.pop()
        rest = np.setdiff1d(clash, group)
        status = _status(tracker, rest, share=1 / (2 + len(pending)))
        if status == "infeasible":
            clash = rest
        elif len(group) > 1:
            pending += np.array_split(group, 2)[::-1]
        else:
            minimal &= status != "unknown"
    return Conflict([orders.labels[order] for order in clash], minimal)


def _status(tracker: Tracker, required: np.ndarray, share: float) -> str:
    """Return the status with only these orders required, in a share of the time that is left."""
    if not len(required):
        return "optimal"
    if tracker.interrupted or tracker.remaining == 0:
        return "unknown"
    orders = tracker.orders
    nothing, flags = np.zeros(len(orders.labels)), np.isin(range(len(orders.labels)), required)
    orders = orders._replace(revenue=nothing, weight=nothing, required=flags)
    limit = max(share * tracker.remaining, 1e-3)
    trial = Tracker(orders, replace(tracker.options, method="auto", relax=False, time_limit=limit))
    reduction = reduce_problem(orders)
    if reduction is None:
        return "infeasible"
    run_auto(Ledger(reduction, trial))
    tracker.interrupted |= trial.interrupted
    return trial.status

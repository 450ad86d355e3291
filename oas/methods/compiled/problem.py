"""The part of an instance that is left to decide, in the form that the kernels read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.units import common_unit
from oas.model.reasons import earliest_completions
from oas.model.schedule import Sequences, evaluate
from oas.model.shop import Shop

NEVER = 1e300


class Problem(NamedTuple):
    """Orders 0 … n − 1, and a dummy n that both begins and ends every sequence.

    The clock starts at 0. Where `whole` is true, every time but a due date is a whole number.
    `reduce_problem` numbers the orders by deadline.
    """

    n: int
    whole: bool
    processing: np.ndarray
    due: np.ndarray
    deadline: np.ndarray
    revenue: np.ndarray
    weight: np.ndarray
    release: np.ndarray
    required: np.ndarray
    setup: np.ndarray
    least_setup: np.ndarray


class Reduction(NamedTuple):
    """A problem, and what turns its answers into the instance's."""

    problem: Problem
    head: tuple[int, ...]
    head_revenue: float
    kept: np.ndarray

    def expand(self, sequence: Sequence[int] | np.ndarray) -> Sequences:
        """Return the shop's sequences for one of the problem's."""
        return [[*self.head, *self.kept[np.asarray(sequence, dtype=np.int64)].tolist()]]

    def contract(self, sequences: Sequences) -> np.ndarray:
        """Return the problem's sequence for one of the instance's, less what it cannot hold."""
        index = {order: position for position, order in enumerate(self.kept.tolist())}
        return np.array([index[order] for order in sequences[0] if order in index], dtype=np.int64)


def reduce_problem(shop: Shop) -> Reduction | None:
    """Run the frozen head, and drop the orders that are excluded or can never meet their deadline.

    Returns None where that proves that there is no schedule. Times are divided by their common
    unit, so the unit in which the user wrote them makes no difference.
    """
    head = evaluate(shop, shop.heads)
    run = head.order.tolist()
    limit = shop.limit[0]
    usable = np.isfinite(earliest_completions(shop)[0])
    if (head.completion > limit[run]).any() or (shop.required & ~usable).any():
        return None
    usable[run] = False
    kept = np.flatnonzero(usable)
    kept = kept[np.lexsort((shop.due[0, kept], shop.deadline[0, kept]))]
    n = len(kept)
    clock, row = (head.completion[-1], run[-1] + 1) if run else (0.0, 0)
    if n:
        clock = max(clock, shop.release[0, kept].min())

    setup = np.zeros((n + 1, n + 1))
    for target, source in enumerate([*(kept + 1), row]):
        shop.setup[0, source].take(kept, out=setup[target, :n])
    processing = shop.processing[0, kept]
    release = np.maximum(shop.release[0, kept], clock)
    unit = common_unit([processing, release, np.array([clock]), setup]) if n else 1.0
    whole = unit is not None
    unit = unit or float(processing.mean()) / 16
    setup /= unit
    processing, release = processing / unit, (release - clock) / unit
    deadline = (limit[kept] - clock) / unit
    if whole:
        np.rint(setup, out=setup)
        processing, release, deadline = np.rint(processing), np.rint(release), np.floor(deadline)
    # No order ends later than this when each runs as early as it can.
    horizon = release.max(initial=0) + processing.sum() + setup.max(axis=0).sum() + 1
    np.fill_diagonal(setup, np.inf)
    least_setup = np.append(setup.min(axis=0)[:n], 0.0)
    np.fill_diagonal(setup, 0.0)
    due = (shop.due[0, kept] - clock) / unit
    problem = Problem(
        n=n,
        whole=whole,
        processing=np.append(processing, 0.0),
        due=np.append(np.where(np.abs(due - due.round()) < 1e-14 * due, due.round(), due), NEVER),
        deadline=np.append(np.minimum(deadline, horizon), NEVER),
        revenue=np.append(shop.revenue[kept], 0.0),
        weight=np.append(shop.weight[0, kept] * unit, 0.0),
        release=np.append(release, 0.0),
        required=np.append(shop.required[kept], False),
        setup=setup,
        least_setup=least_setup,
    )
    return Reduction(problem, shop.heads[0], head.objective, kept)


def loads(problem: Problem) -> np.ndarray:
    """Return the least time for which each order holds the machine."""
    return (problem.processing + problem.least_setup)[:-1]


def typical_length(problem: Problem) -> float:
    """Return the mean of the loads."""
    return float(loads(problem).mean())


def marginal_rate(problem: Problem) -> float:
    """Estimate the revenue that one more unit of machine time would bring.

    It is the rate of the order at which the best payers fill the time until a typical deadline,
    and at least that of the weakest tenth.
    """
    n, length = problem.n, loads(problem)
    rate = problem.revenue[:n] / length
    if not rate.any():
        return 1 / typical_length(problem)
    ranked = np.argsort(-rate, kind="stable")[: np.count_nonzero(rate)]
    fitting = np.searchsorted(np.cumsum(length[ranked]), np.quantile(problem.deadline[:n], 0.85))
    return float(rate[ranked[min(int(fitting), int(0.9 * (len(ranked) - 1)))]])

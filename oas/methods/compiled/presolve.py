"""Presolve: from a shop to the smaller problem that is left to decide, and back."""

import math
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.extensions import Extension, extensions_of
from oas.methods.compiled.problem import NEVER, ORDER, Problem
from oas.methods.compiled.units import common_unit
from oas.model.reasons import can_run
from oas.model.schedule import Sequences, evaluate, missed_deadlines
from oas.model.shop import Shop, stored

# Where the times have no common unit, they are scaled so that the mean processing time is this.
UNITS_IN_AN_ORDER = 16
# A due date within this relative distance of a whole number is rounded to that number.
WHOLE = 1e-14
# The argument for a shared horizon moves a machine's last order to the end of the least busy
# machine. That move must be allowed, cost nothing, and leave the order's dates as they are.
SHARED_HORIZON_VALID_WITH = Extension.NO_DEADLINE | Extension.REJECTION_PENALTY | Extension.MACHINES


class Presolved(NamedTuple):
    """A presolved problem, and what turns its schedules into the shop's.

    The problem's order j is the shop's order kept[j]. Each machine first runs its frozen orders,
    `heads`. A schedule earns `offset` more in the shop than in the problem.
    """

    problem: Problem
    extensions: Extension
    heads: tuple[tuple[int, ...], ...]
    offset: float
    kept: np.ndarray

    def expand(self, sequences: Sequences) -> list[list[int]]:
        """Turn the problem's sequences into the shop's."""
        return [
            [*head, *self.kept[np.asarray(run, dtype=np.int64)].tolist()]
            for head, run in zip(self.heads, sequences, strict=True)
        ]

    def contract(self, sequences: Sequences) -> list[np.ndarray]:
        """Turn the shop's sequences into the problem's, leaving out the orders that it lacks."""
        index = {order: position for position, order in enumerate(self.kept.tolist())}
        return [np.array([index[j] for j in run if j in index], np.int64) for run in sequences]


def presolve(shop: Shop) -> Presolved | None:
    """Run the frozen orders, and drop those that are excluded or can never meet their deadline.

    Returns None where that proves that there is no schedule. Times are divided by their common
    unit, so the unit in which the user wrote them makes no difference. Money that no decision
    changes goes to the offset, and a rejection penalty becomes revenue that accepting gains.
    """
    head, usable = evaluate(shop, shop.heads), can_run(shop)
    if len(missed_deadlines(shop, head)) or (shop.required & ~usable.any(axis=0)).any():
        return None
    usable[:, head.order] = False
    kept = np.flatnonzero(usable.any(axis=0))
    kept = kept[np.lexsort((shop.due[0, kept], shop.deadline[0, kept]))]
    (clock, last), extensions = head.ends(shop), extensions_of(shop)
    costly = Extension.SETUP_COST in extensions
    shared = len(stored(shop.setup)) == len(stored(shop.setup_cost)) == len(set(last)) == 1
    tables = last[:1] if shared else last
    problem = Problem(
        n=len(kept),
        whole=True,
        costly=costly,
        orders=np.zeros((len(shop.machines), len(kept) + 1), ORDER),
        setup=_matrices(shop.setup, kept, tables),
        cost=_matrices(shop.setup_cost, kept, tables) if costly else np.zeros((len(tables), 0, 0)),
        table=np.arange(len(shop.machines)) % len(tables),
    )
    orders, required = problem.orders[:, :-1], shop.required[kept]
    orders["usable"], orders["required"] = usable[:, kept], required
    orders["revenue"] = (shop.revenue + shop.rejection_penalty)[kept] * ~required
    for name in ("processing", "release", "due", "weight"):
        orders[name] = getattr(shop, name)[:, kept]
    orders["release"] = np.maximum(orders["release"], clock[:, None])
    orders["deadline"] = shop.limit[:, kept]
    problem.orders[["due", "deadline"]][:, -1] = NEVER
    if len(kept):
        problem = _in_common_unit(problem)
        _end_at_horizon(problem, shared=extensions in SHARED_HORIZON_VALID_WITH)

    firm = kept[required]
    offset = math.fsum([head.objective, *shop.revenue[firm], *shop.rejection_penalty[firm]])
    return Presolved(problem, extensions, shop.heads, offset, kept)


def _matrices(matrices: np.ndarray, kept: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Return the matrices among the kept orders. The dummy's row is that of each `last` order."""
    result = np.zeros((len(last), len(kept) + 1, len(kept) + 1))
    for matrix, whole, before in zip(result, matrices, last, strict=False):
        for row, source in zip(matrix, [*kept, before], strict=True):
            whole[source + 1].take(kept, out=row[:-1])
    return result


def _in_common_unit(problem: Problem) -> Problem:
    """Count time from the first release and, if possible, in whole units. Works in place."""
    orders, setup = problem.orders[:, :-1], problem.setup
    usable = orders["usable"]
    processing, release = orders["processing"][usable], orders["release"][usable]
    unit = common_unit([processing, release, setup])
    whole, unit = unit is not None, unit or float(processing.mean()) / UNITS_IN_AN_ORDER
    for name in ("release", "due", "deadline"):
        orders[name] = (orders[name] - release.min()) / unit
    orders["processing"] /= unit
    orders["weight"] *= unit
    setup /= unit
    due = orders["due"]
    orders["due"] = np.where(np.abs(due - due.round()) < WHOLE * np.abs(due), due.round(), due)
    if whole:
        np.rint(setup, out=setup)
        for name, rounded in (
            ("processing", np.rint),
            ("release", np.rint),
            ("deadline", np.floor),
        ):
            orders[name] = rounded(orders[name])
    return problem._replace(whole=whole)


def _end_at_horizon(problem: Problem, shared: bool) -> None:
    """Replace infinite times by a horizon, and fill in the least setups. Works in place.

    No order ends later than the last release plus the time of every order at its slowest. If the
    work can be `shared` among the machines, some optimal schedule ends every machine by an even
    share of that time plus one order: a later last order could move to the least busy machine.
    """
    orders, setup = problem.orders[:, :-1], problem.setup
    usable = orders["usable"]
    longest = setup.max(axis=1, where=setup < np.inf, initial=0)[problem.table, :-1]
    slowest = np.where(usable, orders["processing"] + longest, 0)
    work = slowest.sum(axis=1, keepdims=True)
    if shared and len(orders) > 1 and usable.all():
        work = np.minimum(work, np.ceil(slowest.max(axis=0).sum() / len(orders) + slowest.max()))
    horizon = orders["release"][usable].max() + work + 1
    orders["endless"] = orders["deadline"] >= horizon
    orders["deadline"] = np.minimum(orders["deadline"], horizon) * usable
    orders["release"] *= usable
    orders["weight"] *= usable
    too_long = 2 * np.ceil(problem.horizon) + 1
    orders["processing"][~usable] = too_long
    orders["slowness"] = orders["processing"] - orders["processing"].min(axis=0)
    for matrix in setup:
        np.minimum(matrix, too_long, out=matrix)
        np.fill_diagonal(matrix, np.inf)
    orders["least_setup"] = setup.min(axis=1)[problem.table, :-1]
    for matrix in setup:
        np.fill_diagonal(matrix, 0.0)

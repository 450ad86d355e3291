"""The multipliers of the family relaxation, and the rewards that they put on the arcs.

Each order has a *prize*. A path earns the prize whenever it makes the order, and the bound gives
the prize up once. A prize may not exceed what leaving the order out of the horizon would lose.

A *batch* is a stay in one family, and a true schedule makes an order at most once in a batch.
These are the start-up inequalities of lot sizing (Karmarkar and Schrage 1985). Their multipliers
give each order a *toll* that varies with time and is never negative. A path pays the toll to make
the order. Every batch of the order's family gets a refund: the toll as the batch begins, plus all
of the toll's rise until the batch ends. The refund is at least the toll at any moment of the batch,
so no true schedule loses by it. A second toll works in the same way for stays in a cluster.
"""

from typing import TYPE_CHECKING

import numpy as np

from oas.methods.bounds.families.grouping import Grouping
from oas.methods.compiled.problem import Problem, loads

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# A toll is piecewise linear between this many knots, which are closest around the due date.
KNOTS = 20
# The knots are about evenly spaced within this many typical orders of the due date.
DENSE_SPAN = 2.0
# The table of rewards has a row for every such share of a typical order's time.
ROW_SPAN = 0.7
# The table has fewer rows where it would otherwise have more entries than this for the orders.
MOST_ENTRIES = 400_000
# A toll's knot takes steps this many times as long as the prize's, since fewer paths feel the knot.
TOLL_STEP = 4.0
# An order's steps grow with its load, since a path can repeat a short order more often. The load
# counts within these shares of the typical load.
LOAD_RANGE = (0.1, 2.0)


class StartUps:
    """Turns a vector of multipliers into a table of rewards, and a gradient back again.

    The vector holds the prizes, and then the knots of those tolls that can matter. The table has a
    column for each of the `Events`. Its row k holds the rewards at time k · `row_span`, and a
    reward is linear between rows. From the horizon on, there are no tolls and no refunds.

    `lowest` and `highest` are the limits within which any multipliers give a valid bound.
    """

    def __init__(self, problem: Problem, grouping: Grouping, horizon: float) -> None:
        self.n, load = problem.n, loads(problem)
        spans = 1 + int(min(horizon / (ROW_SPAN * load.mean()), MOST_ENTRIES / self.n))
        self.row_span, self._rows = horizon / spans, spans + 1
        due = problem.orders["due"][:, :-1].min(axis=0)
        from_due = self.row_span * np.arange(self._rows)[:, None] - (due - load).clip(0, horizon)
        self._by_order = _interpolation(np.arcsinh(from_due / (DENSE_SPAN * load.mean())))
        levels = grouping.family, grouping.cluster[grouping.family]
        self._by_level = [_group_sums(level, self._rows) @ self._by_order for level in levels]

        in_family, in_cluster = (np.bincount(level)[level] for level in levels)
        matters = np.array([in_family > 1, in_cluster > in_family])
        self._in_use = matters[:, None, :] & (np.arange(KNOTS) < KNOTS - 1)[:, None]
        level, _, self._owner = np.nonzero(self._in_use)
        self._outermost = level == matters[1, self._owner]
        scale = np.sqrt((load / load.mean()).clip(*LOAD_RANGE))
        self._scale, tolls = np.append(scale, scale[self._owner]), np.zeros(len(level))
        self.lowest = np.append(np.full(self.n, -np.inf), tolls)
        self.highest = np.append(_loss_beyond(problem, horizon), tolls + np.inf)

    def rewards(self, multipliers: np.ndarray, softness: float = 0.0) -> np.ndarray:
        """Return the table of rewards. It gives a valid bound only if `softness` is 0.

        Otherwise the kink of a toll's rise, where the toll is level, is rounded off over that
        width, as in the Huber function.
        """
        tolls = self._tolls(multipliers)
        change = np.diff(tolls, axis=1, append=0.0)
        rise = change.clip(0)
        if softness:
            rise += ((softness / 2 - np.abs(change)).clip(0) ** 2 / softness - softness / 4) / 2
        # A batch is refunded all the rise still to come as it begins, and repays that as it ends.
        to_come = rise[:, ::-1].cumsum(axis=1)[:, ::-1]
        columns = [multipliers[: self.n] - self._table(self._by_order, tolls.sum(axis=0))]
        for by_group, toll, later in zip(self._by_level, tolls, to_come, strict=True):
            columns += [self._table(by_group, toll + later), self._table(by_group, -later)]
        return np.hstack([*columns, np.zeros((self._rows, 1))])

    def gradient(self, multipliers: np.ndarray, softness: float, counts: np.ndarray) -> np.ndarray:
        """Return the bound's gradient, given how often the paths earn each reward of the table."""
        change = np.diff(self._tolls(multipliers), axis=1)
        rising, gradient = (0.5 + change / softness).clip(0, 1), np.zeros(self._in_use.shape)
        made, first = self._knots(self._by_order, counts[:, : self.n]), self.n
        for level, by_group in enumerate(self._by_level):
            width = by_group.shape[0] // self._rows
            entered, left = (
                self._knots(by_group, counts[:, column : column + width])
                for column in (first, first + width)
            )
            staying = (entered - left).cumsum(axis=0)[:-1] * rising[level]
            gradient[level] = entered - made - np.diff(staying, axis=0, prepend=0.0, append=0.0)
            first += 2 * width
        return np.append(made.sum(axis=0) - 1, gradient[self._in_use])

    def precondition(self, multipliers: np.ndarray, vector: np.ndarray) -> np.ndarray:
        """Multiply a vector by a rough inverse of the bound's Hessian.

        The bound hardly changes if an order's prize and its toll rise together, so steps are
        lengthened in that direction.
        """
        prizes, tolls = np.split(self._scale * vector, [self.n])
        linked = self._outermost & (multipliers[self.n :] > 0)
        together = prizes + np.bincount(self._owner, tolls * linked, self.n)
        tolls = TOLL_STEP * tolls + together[self._owner] * linked
        return self._scale * np.append(prizes + together, tolls)

    def _tolls(self, multipliers: np.ndarray) -> np.ndarray:
        """Return the tolls by level, knot and order."""
        tolls = np.zeros(self._in_use.shape)
        tolls[self._in_use] = multipliers[self.n :]
        return tolls

    def _table(self, matrix: "csr_array", by_knot: np.ndarray) -> np.ndarray:
        return (matrix @ by_knot.ravel()).reshape(self._rows, -1)

    def _knots(self, matrix: "csr_array", by_row: np.ndarray) -> np.ndarray:
        return (matrix.T @ by_row.ravel()).reshape(KNOTS, self.n)


def _loss_beyond(problem: Problem, horizon: float) -> np.ndarray:
    """Return the least that each order loses if it is rejected, or begins after the horizon."""
    orders = problem.orders[:, :-1]
    lateness = orders["weight"] * (horizon - orders["due"]).clip(0)
    late = np.where(orders["deadline"] > horizon, lateness, np.inf).min(axis=0)
    return np.minimum(late, np.where(problem.required, np.inf, problem.revenue))


def _interpolation(scale: np.ndarray) -> "csr_array":
    """Return the matrix from (knot, order) to (row, order), for knots evenly spaced in `scale`."""
    n, place = scale.shape[1], (KNOTS - 1) * ((scale - scale[0]) / (scale[-1] - scale[0]))
    knot = np.minimum(place.astype(np.int64), KNOTS - 2)
    share, rows, columns = place - knot, np.arange(place.size), knot * n + np.arange(n)
    columns = np.append(columns, columns + n)
    return _sparse(np.append(1 - share, share), np.tile(rows, 2), columns)


def _group_sums(group: np.ndarray, rows: int) -> "csr_array":
    """Return the matrix from (row, order) to (row, group) that adds up each group's orders."""
    targets = np.arange(rows)[:, None] * (group.max() + 1) + group
    return _sparse(np.ones(targets.size), targets.ravel(), np.arange(targets.size))


def _sparse(values: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> "csr_array":
    # This import takes a tenth of a second, which most solves need not spend.
    from scipy.sparse import csr_array

    return csr_array((values, (rows, columns)))

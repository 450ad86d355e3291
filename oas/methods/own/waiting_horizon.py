"""How late an order may have to complete, when the user's rows can keep it waiting.

A formulation needs a latest completion time, the horizon, for its big M. A solver's bound holds for
every plan only if each plan beyond the horizon is matched by one within it that is no worse.

Take any plan, keep its sequences and the user's variables, and move every order that completes at
or after some time t a little earlier. A row can prevent that only if lateness helps to meet it. Two
kinds of such row are understood:

- In a *date* row, lateness only helps. The row stays met while t is after its date.
- In a *lag* row, one order's lateness helps just as much as another's hurts, so the row is a
  difference constraint. It stays met if both orders move, or if they are more than its lag apart.

Repeat the move until it is prevented for every t. A chain then leads back from the last completion
to a date, a release or time 0. Each link is a lag or an order's time on its machine, and the chain
passes no order and no row twice. So the last date, the n longest lags and the whole workload add up
to a valid horizon.

The user's variables that have to move with the completions are first projected out of the rows, by
Fourier-Motzkin elimination. The objective counts as a row: it must not get worse. If a row of any
other kind is left, or an integer variable had to be eliminated, the horizon is only an estimate.
"""

import math
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from oas.formulations.horizon import LONGEST_WAIT, busy_horizon, is_resolvable, slowest_durations
from oas.methods.own.user_rows import UserRows
from oas.model.shop import Shop
from oas.solvers.program import Program

# A horizon that is only an estimate is widened by this factor.
WIDENING = 10
# The elimination is given up once the rows that it has made have this many terms in all.
MOST_TERMS = 5_000_000
# Each row counts as this many more terms, for the time that it takes to examine a row.
ROW_OVERHEAD = 50
# Two coefficients that differ by at most this share are equal but for rounding.
ROUNDING = 1e-12
# The keys of a row's constant, and of the unknown value that the objective has in a plan.
CONSTANT, OBJECTIVE = -1, -2


class Horizon(NamedTuple):
    """A latest completion time, and whether it is proved that no better plan ends after it."""

    time: float
    is_proved: bool


class _Sum(NamedTuple):
    """A row, as the coefficients of a sum that is at most 0. An equality makes two such rows."""

    terms: dict[int, float]
    is_equality: bool = False


class _Wait(NamedTuple):
    """What one row can ask of the completion times.

    Attributes
    ----------
    time, is_lag
        The row's lag or its date.
    is_understood
        Whether the row is of a kind for which `time` is proved to be enough.
    moving
        A variable of the user's that has to move with the completions, since it has no near bound.
    """

    time: float = 0.0
    is_lag: bool = False
    is_understood: bool = True
    moving: int | None = None


def waiting_horizon(shop: Shop, rows: UserRows, program: Program) -> Horizon:
    """Return a horizon for the user's rows: a proved one if possible, and otherwise a wide one."""
    far = LONGEST_WAIT * float(busy_horizon(shop).max(initial=0))
    last_deadline = float(shop.deadline.max(initial=0))
    if last_deadline <= far:
        return Horizon(last_deadline, True)

    waits, is_exact = _Projection(shop, rows, program, far).waits()
    last_release = max(shop.release.max(initial=0), shop.available.max())
    last_date = max([last_release, *(wait.time for wait in waits if not wait.is_lag)])
    lags = sorted((wait.time for wait in waits if wait.is_lag), reverse=True)[: len(shop.labels)]
    # A chain can pass from one machine to another, so the workload is that of all the machines.
    time = float(last_date + sum(lags) + slowest_durations(shop).max(axis=0).sum())
    if is_exact and all(wait.is_understood for wait in waits):
        return Horizon(time, True)
    wide = max(WIDENING * time, far)
    if last_deadline <= wide or (last_deadline < math.inf and is_resolvable(shop, last_deadline)):
        return Horizon(last_deadline, True)
    return Horizon(wide, False)


def most_revenue_beyond(shop: Shop, horizon: float) -> float:
    """Return a revenue that no plan exceeds in which some order completes after the horizon."""
    can_overrun = (shop.deadline > horizon) & np.isfinite(shop.processing)
    lost = shop.weight * (horizon - shop.due).clip(min=0)
    return math.fsum(shop.revenue) - float(lost.min(where=can_overrun, initial=np.inf))


class _Projection:
    """The user's rows without the variables that have no bound within `far`, and so must move."""

    def __init__(self, shop: Shop, rows: UserRows, program: Program, far: float) -> None:
        self._given, self._integer, self._far = rows, program.integer, far
        columns = rows.columns
        is_revenue, is_tardiness = columns.delay < 0, columns.overstated & (columns.order >= 0)

        def by_column(of_order: np.ndarray, where: np.ndarray) -> np.ndarray:
            return np.where(where, of_order[columns.order], 0.0)

        # Each column grows at this rate as its order gets later. R falls by at least the weight.
        weight = shop.weight.min(axis=0, where=shop.weight > 0, initial=np.inf)
        rate = columns.delay.clip(min=0) - by_column(np.nan_to_num(weight, posinf=0), is_revenue)
        # Each column has this range, apart from the part of it that changes with lateness.
        charges = shop.rejection_penalty + shop.setup_cost.max(axis=(0, 1))
        lower = np.where(columns.delay == 0, program.lower, by_column(-charges, is_revenue))
        upper = np.where(columns.delay == 0, program.upper, by_column(shop.revenue, is_revenue))
        # Each array has two more entries, for the keys OBJECTIVE and CONSTANT.
        self._lower, self._upper = np.append(lower, [-np.inf, 1]), np.append(upper, [np.inf, 1])
        self._rate, self._own = np.pad(rate, (0, 2)), np.pad(columns.own, (0, 2))
        self._due = by_column(shop.due.max(axis=0).clip(min=0), is_tardiness)
        self._overdue = by_column(-shop.due.min(axis=0).clip(max=0), is_tardiness)

    def waits(self) -> tuple[list[_Wait], bool]:
        """Return what each projected row asks, and whether the projection is exact and complete."""
        rows = [(row, self._wait(row)) for row in self._user_rows()]
        is_exact, room = True, MOST_TERMS
        while moving := [wait.moving for _, wait in rows if wait.moving is not None]:
            column = moving[0]
            holding = [row for row, _ in rows if column in row.terms] + self._bound_rows(column)
            firsts, seconds = _rows_to_combine(holding, column)
            room -= len(seconds) * _size(firsts) + len(firsts) * _size(seconds)
            if room < 0:
                break
            is_exact &= not self._integer[column]
            made = (_cancelled(first, second, column) for first, second in product(firsts, seconds))
            rows = [(row, wait) for row, wait in rows if column not in row.terms]
            rows += [(row, self._wait(row)) for row in made]
        return [wait for _, wait in rows], is_exact and not moving

    def _user_rows(self) -> list[_Sum]:
        given, matrix, rows = self._given, self._given.matrix, []
        for index, (first, end) in enumerate(pairwise(matrix.indptr)):
            columns, coefficients = matrix.indices[first:end], matrix.data[first:end]
            terms = dict(zip(columns.tolist(), coefficients.tolist(), strict=True))
            rows.append(_Sum(terms | {CONSTANT: -given.rhs[index]}, given.is_equality[index]))
        costs = {int(column): given.cost[column] for column in np.flatnonzero(given.cost)}
        return [*rows, _Sum(costs | {OBJECTIVE: -1.0})]

    def _bound_rows(self, column: int) -> list[_Sum]:
        sides = (1.0, self._upper[column]), (-1.0, self._lower[column])
        return [_Sum({column: sign, CONSTANT: -sign * x}) for sign, x in sides if math.isfinite(x)]

    def _wait(self, row: _Sum) -> _Wait:
        columns, coefficients = np.array(list(row.terms), int), np.array(list(row.terms.values()))
        slopes = coefficients * self._rate[columns]
        helping, hurting = columns[slopes < 0], columns[slopes > 0]
        if not len(helping):
            return _Wait()
        worst = np.where(coefficients > 0, self._upper[columns], self._lower[columns])
        is_loose = (self._own[columns] & (np.abs(worst) > self._far)) | np.isinf(worst)
        moving = columns[is_loose & self._own[columns]]
        excess = max(coefficients[~is_loose] @ worst[~is_loose], 0.0)
        # A tardiness is a completion less a due date, so due dates lengthen the lag or the date.
        due, overdue = self._due[helping].max(), self._overdue[hurting].max(initial=0)
        is_due_near = due <= self._far
        is_known_kind = not len(hurting) or self._is_difference(helping, hurting, slopes)
        return _Wait(
            time=excess / -slopes[slopes < 0].max() + (due if is_due_near else 0.0) + overdue,
            is_lag=len(hurting) > 0,
            is_understood=is_known_kind and is_due_near and not is_loose.any(),
            moving=int(moving[0]) if len(moving) else None,
        )

    def _is_difference(self, helping: np.ndarray, hurting: np.ndarray, slopes: np.ndarray) -> bool:
        """Say whether one time helps the row and one hurts it, both at the same rate.

        R is no such time, since its rate depends on the machine.
        """
        columns, sizes = self._given.columns, np.abs(slopes[slopes != 0])
        return np.ptp(sizes) <= ROUNDING * sizes.max() and all(
            np.ptp(columns.group[side]) == 0 and (columns.delay[side] > 0).all()
            for side in (helping, hurting)
        )


def _rows_to_combine(rows: list[_Sum], column: int) -> tuple[list[_Sum], list[_Sum]]:
    """Return all the rows and one equality, or else the column's upper and its lower bounds."""
    if equality := next((row for row in rows if row.is_equality), None):
        return rows, [equality]
    upper = [row for row in rows if row.terms[column] > 0]
    lower = [row for row in rows if row.terms[column] < 0]
    return upper, lower


def _size(rows: list[_Sum]) -> int:
    return sum(len(row.terms) + ROW_OVERHEAD for row in rows)


def _cancelled(row: _Sum, other: _Sum, column: int) -> _Sum:
    """Return the row plus the multiple of the other row that cancels the column."""
    factor, terms = -row.terms[column] / other.terms[column], dict(row.terms)
    for key, coefficient in other.terms.items():
        terms[key] = terms.get(key, 0.0) + factor * coefficient
        if abs(terms[key]) <= ROUNDING * abs(factor * coefficient):
            del terms[key]
    return _Sum(terms, row.is_equality)

"""The user's rows at a price, which leaves an ordinary shop.

A plan that meets a row loses nothing by being paid for the room that it leaves in it. So at any
prices of 0 or more, no plan scores more than the priced shop's best schedule and a constant. The
priced shop has no waits, so only those rows are priced that no wait can help.
"""

import math

import numpy as np

from oas.methods.compiled.units import common_unit
from oas.methods.own.judge import Judge
from oas.methods.own.tables import Problem
from oas.methods.own.walk import COMPLETION, FIXED, KINDS, TARDINESS
from oas.model.schedule import Sequences, evaluate
from oas.model.shop import Shop
from oas.model.verdict import ROUNDING
from oas.solvers.checking import ROUNDING_ERROR, SOLVER_ERROR

# A row is not priced if a term is so many times its usual one: its price would drown the rest.
WIDEST_ROW = 1e4


class Pricing:
    """The objective and the rows that can be priced, as terms on arcs.

    Prices are money, as scores are, for each usual term of a row.

    Attributes
    ----------
    adds_to_auto
        Whether the priced shop can differ from the instance.
    plain
        Whether a row has none of the user's variables, so that a schedule says how far it is met.
    on_sequence
        Whether a row holds an arc, and so is about more than the choice of orders.
    """

    def __init__(self, judge: Judge, problem: Problem) -> None:
        arcs, terms = problem.tables.arcs, problem.on_arcs.tocoo()
        self._shop, self._constant = _after_floors(judge.shop, problem), problem.constant
        self._usable = np.isfinite(arcs["busy"][..., :-1])
        self._gains = _gains(problem)
        scale = problem.rows["usual_weight"] / problem.stake
        unfit = _has_no_place(arcs.shape, terms.col, -terms.data)
        unfit |= np.abs(terms.data) * scale[terms.row] > WIDEST_ROW
        rows = np.setdiff1d(np.arange(len(scale)), terms.row[unfit])
        self._on_arcs = (problem.on_arcs.tocsr()[rows] * scale[rows, None]).tocsc()
        self._on_variables = (problem.on_variables[rows] * scale[rows, None]).tocsr()
        self._rhs, self._variables = problem.rows["rhs"][rows] * scale[rows], problem.variables
        self.plain = np.diff(self._on_variables.indptr) == 0
        holds_arc = abs(judge.rules.matrix) @ judge.is_arc > 0
        self.on_sequence = np.append(holds_arc, False)[rows]
        has_rows = len(rows) > judge.shop.required.any()  # One row asks for those orders.
        self.adds_to_auto = has_rows or judge.changes.objective or self._shop is not judge.shop
        # How far a variable must go to settle any of its rows, if each order has a usual term.
        links, self._far = self._on_variables.tocoo(), np.zeros(len(self._variables))
        needs = (np.abs(self._rhs[links.row]) + len(judge.shop.labels)) / np.abs(links.data)
        np.maximum.at(self._far, links.col, needs)

    @classmethod
    def of(cls, judge: Judge, problem: Problem) -> "Pricing | None":
        """Return the pricing, unless the objective is no shop's or the formulation is not whole."""
        (columns,) = np.nonzero(gains := _gains(problem).ravel())
        is_a_shops = not _has_no_place(problem.tables.arcs.shape, columns, gains[columns]).any()
        return cls(judge, problem) if is_a_shops and judge.changes.only_restrict else None

    def on_arcs(self, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return what each arc gains, and each order's lateness weight on each machine."""
        priced = (self._gains - (self._on_arcs.T @ prices).reshape(self._gains.shape))[:, :, :-1]
        # Each arc into an order has the same weight, or 0 if it cannot be used.
        return priced[..., FIXED], np.abs(priced[..., TARDINESS].min(axis=1))

    def shop(self, prices: np.ndarray) -> Shop:
        """Return the shop in which a schedule earns its score less the price of its terms."""
        gain, weight = self.on_arcs(prices)
        revenue = gain.max(axis=(0, 1), initial=0)
        cost = (revenue - gain) * self._usable
        return self._shop._replace(
            revenue=revenue,
            rejection_penalty=np.zeros_like(revenue),
            weight=weight,
            setup_cost=cost if cost.any() else np.broadcast_to(0.0, cost.shape),
        )

    def bound(self, prices: np.ndarray, earned: float) -> float:
        """Return a score that no plan exceeds, if no schedule of the priced shop earns more."""
        variables, count = self._variables, len(self._shop.labels)
        gain = variables["gain"] - self._on_variables.T @ prices
        # A plan may be off a row by the judge's tolerance, and each sum here by its rounding.
        doubt = SOLVER_ERROR * (abs(self._on_variables).T @ prices)
        ends = np.array([variables["lower"], variables["upper"]])
        rates = gain + doubt * np.sign(ends)
        own = (np.where(rates == 0, 0.0, ends) * rates).max(axis=0).sum()
        sizes = np.abs(self._gains).ravel() + abs(self._on_arcs).T @ prices
        margin = SOLVER_ERROR * prices @ np.abs(self._rhs) + ROUNDING_ERROR * count * sizes.max()
        bound = earned + prices @ self._rhs + own + margin
        if math.isfinite(bound) and (step := self._step()):
            bound = math.floor(bound / step) * step
        return bound + self._constant + ROUNDING * abs(self._constant)

    def needed(self, prices: np.ndarray, score: float) -> float:
        """Return about what a plan with this score earns in the priced shop, at the least."""
        return score - self.response(prices)[0] - self._constant

    def used_by(self, sequences: Sequences) -> np.ndarray:
        """Return a schedule's part in each row."""
        schedule = evaluate(self._shop, sequences)
        return self.used_on(schedule.arcs, schedule.tardiness)

    def used_on(self, arcs: tuple[np.ndarray, ...], tardiness: np.ndarray) -> np.ndarray:
        """Return the part in each row of some arcs, and of the tardiness that they lead to."""
        first = len(KINDS) * np.ravel_multi_index(arcs, self._gains.shape[:-1])
        columns = np.append(first + FIXED, first + TARDINESS)
        amounts = np.append(np.ones(len(first)), tardiness)
        return self._on_arcs @ np.bincount(columns, amounts, self._gains.size)

    def response(self, prices: np.ndarray) -> tuple[float, np.ndarray]:
        """Return about what `bound` adds to earnings, and what the variables leave of rows."""
        variables = self._variables
        gain = variables["gain"] - self._on_variables.T @ prices
        values = np.clip(np.sign(gain) * self._far, variables["lower"], variables["upper"])
        return prices @ self._rhs + gain @ values, self._rhs - self._on_variables @ values

    def _step(self) -> float | None:
        """Return a number that divides each score less the constant, if one is plain to see."""
        if self._variables["gain"].any() or self._gains[..., TARDINESS].any():
            return None
        return common_unit([np.abs(self._gains[..., FIXED])])


def _gains(problem: Problem) -> np.ndarray:
    """Return the objective's terms, by arc and kind."""
    arcs = problem.tables.arcs
    return np.stack([arcs["gain"], arcs["per_time"], arcs["per_late"]], axis=-1)


def _after_floors(shop: Shop, problem: Problem) -> Shop:
    """Return the shop with the release dates that floors on completions imply.

    No setup begins sooner than the floor less its arc. Rounding down keeps the times' common unit,
    and leaves room for the judge's tolerance.
    """
    soonest = problem.begins[0] - SOLVER_ERROR * problem.tables.arcs["floor"].max()
    if unit := problem.unit:
        soonest = np.floor(soonest / unit) * unit
    if (soonest <= shop.release).all():
        return shop
    return shop._replace(release=np.maximum(shop.release, soonest))


def _has_no_place(shape: tuple[int, ...], columns: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Say which terms no shop has: those on a completion or on the end, or that reward lateness."""
    _, _, order, kind = np.unravel_index(columns, (*shape, len(KINDS)))
    return (kind == COMPLETION) | (order == shape[-1] - 1) | ((kind == TARDINESS) & (gains > 0))

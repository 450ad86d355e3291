"""Lagrangian relaxation of the user's rows, whose subproblem is an ordinary shop.

A plan that meets a row loses nothing by being paid for its slack in that row. So for any
multipliers of 0 or more, no plan scores more than the best schedule of the *Lagrangian shop*, plus
a constant. That shop has no waits, so a row that a wait can help is left out of the relaxation.

The first multipliers come from the subgradient method. That estimate gives no bound itself, so an
error in it can cost time but never a proof.
"""

import math
import time
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.presolve import Presolved, presolve
from oas.methods.compiled.problem import alike_machines, loads
from oas.methods.compiled.units import common_unit
from oas.methods.dual.subgradient import subgradient_steps
from oas.methods.network.arcs import all_arcs, restrict_network, unrestricted
from oas.methods.network.fractional import new_paths
from oas.methods.network.grid import Grid, choose_grids
from oas.methods.network.longest_path import Subproblems
from oas.methods.network.work import CALL_SECONDS, pass_seconds
from oas.methods.own.annealing.walk import COMPLETION, FIXED, KINDS, TARDINESS
from oas.methods.own.arc_form import ArcForm
from oas.methods.own.working_model import WorkingModel
from oas.model.schedule import Sequences, evaluate
from oas.model.shop import Shop
from oas.model.verdict import ROUNDING
from oas.solvers.checking import ROUNDING_ERROR, SOLVER_ERROR

# A row is left out if it has a term this many times its usual one, which would swamp the revenues.
WIDEST_ROW = 1e4
# The multipliers start at 0 if there is time for fewer than this many subgradient steps.
LEAST_STEPS = 100
# The subgradient method takes at most this many steps.
MOST_STEPS = 2_000
# The subgradient steps are this many times as long as those of `auto`.
STEP_FACTOR = 2.5


class RowRelaxation:
    """The objective and the dualised rows, as terms on arcs.

    Each row is scaled so that its usual term is 1, which puts its multiplier in units of score.

    Attributes
    ----------
    differs_from_shop
        Whether the Lagrangian shop can differ from the instance.
    has_variables
        Whether each row holds one of the user's variables.
    has_arcs
        Whether each row holds an arc, and so is about more than the choice of orders.
    """

    def __init__(self, working: WorkingModel, form: ArcForm) -> None:
        arcs, terms = form.tables.arcs, form.on_arcs.tocoo()
        self._shop, self._constant = _with_implied_releases(working.shop, form), form.constant
        self._usable, self._gains = np.isfinite(arcs["busy"][..., :-1]), form.gains
        self._variables, self.order_worth = form.variables, form.order_worth
        scale = form.rows["usual_weight"] / form.order_worth
        unfit = _is_foreign_to_shops(arcs.shape, terms.col, -terms.data)
        unfit |= np.abs(terms.data) * scale[terms.row] > WIDEST_ROW
        rows = np.setdiff1d(np.arange(len(scale)), terms.row[unfit])
        self._on_arcs = (form.on_arcs.tocsr()[rows] * scale[rows, None]).tocsc()
        self._on_variables = (form.on_variables[rows] * scale[rows, None]).tocsr()
        self._rhs = form.rows["rhs"][rows] * scale[rows]
        self.has_variables = np.diff(self._on_variables.indptr) > 0
        # The arc form may have one more row than the user's, which asks for the required orders.
        self.has_arcs = np.append(abs(working.rows.matrix) @ working.is_arc > 0, False)[rows]
        self.differs_from_shop = (
            len(rows) > working.shop.required.any()
            or working.changes.objective
            or self._shop is not working.shop
        )
        # The subgradient needs finite values. A variable goes no further than would settle any of
        # its rows, if each order had a usual term in that row.
        links, self._reach = self._on_variables.tocoo(), np.zeros(len(self._variables))
        needed = (np.abs(self._rhs[links.row]) + len(working.shop.labels)) / np.abs(links.data)
        np.maximum.at(self._reach, links.col, needed)

    @classmethod
    def of(cls, working: WorkingModel, form: ArcForm) -> "RowRelaxation | None":
        """Return the relaxation, if the formulation is intact and a shop can have its objective."""
        (columns,) = np.nonzero(gains := form.gains.ravel())
        is_foreign = _is_foreign_to_shops(form.tables.arcs.shape, columns, gains[columns]).any()
        return cls(working, form) if working.changes.only_restrict and not is_foreign else None

    def on_arcs(self, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return what each arc gains, and each order's lateness weight on each machine."""
        charges = (self._on_arcs.T @ multipliers).reshape(self._gains.shape)
        net = (self._gains - charges)[:, :, :-1]
        # Every usable arc into an order has the same weight, and the other arcs have 0.
        return net[..., FIXED], np.abs(net[..., TARDINESS].min(axis=1))

    def shop(self, multipliers: np.ndarray) -> Shop:
        """Return the Lagrangian shop, where a schedule earns its score less the rows' charges."""
        gain, weight = self.on_arcs(multipliers)
        revenue = gain.max(axis=(0, 1), initial=0)
        cost = (revenue - gain) * self._usable
        return self._shop._replace(
            revenue=revenue,
            rejection_penalty=np.zeros_like(revenue),
            weight=weight,
            setup_cost=cost if cost.any() else np.broadcast_to(0.0, cost.shape),
        )

    def bound(self, multipliers: np.ndarray, shop_bound: float) -> float:
        """Return a score that no plan exceeds, given a bound for the Lagrangian shop."""
        variables, count = self._variables, len(self._shop.labels)
        gain = variables["gain"] - self._on_variables.T @ multipliers
        # A plan may break a row by the feasibility check's tolerance, and each sum here is rounded.
        doubt = SOLVER_ERROR * (abs(self._on_variables).T @ multipliers)
        ends = np.array([variables["lower"], variables["upper"]])
        rates = gain + doubt * np.sign(ends)
        own = (np.where(rates == 0, 0.0, ends) * rates).max(axis=0).sum()
        sizes = np.abs(self._gains).ravel() + abs(self._on_arcs).T @ multipliers
        margin = (
            SOLVER_ERROR * multipliers @ np.abs(self._rhs) + ROUNDING_ERROR * count * sizes.max()
        )
        bound = shop_bound + multipliers @ self._rhs + own + margin
        if math.isfinite(bound) and (step := self._score_step()):
            bound = math.floor(bound / step) * step
        return bound + self._constant + ROUNDING * abs(self._constant)

    def cutoff(self, multipliers: np.ndarray, score: float) -> float:
        """Return about the least that a plan with this score earns in the Lagrangian shop."""
        return score - self.variables_part(multipliers)[0] - self._constant

    def activity(self, sequences: Sequences) -> np.ndarray:
        """Return what a schedule adds to the left side of each row."""
        schedule = evaluate(self._shop, sequences)
        return self.arc_activity(schedule.arcs, schedule.tardiness)

    def arc_activity(self, arcs: tuple[np.ndarray, ...], tardiness: np.ndarray) -> np.ndarray:
        """Return what some arcs, and the tardiness that they lead to, add to each row."""
        first = len(KINDS) * np.ravel_multi_index(arcs, self._gains.shape[:-1])
        columns = np.append(first + FIXED, first + TARDINESS)
        amounts = np.append(np.ones(len(first)), tardiness)
        return self._on_arcs @ np.bincount(columns, amounts, self._gains.size)

    def variables_part(self, multipliers: np.ndarray) -> tuple[float, np.ndarray]:
        """Set the user's variables to their best, and return the Lagrangian of an empty schedule.

        The second result is the slack that each row then leaves for a schedule.
        """
        variables = self._variables
        gain = variables["gain"] - self._on_variables.T @ multipliers
        values = np.clip(np.sign(gain) * self._reach, variables["lower"], variables["upper"])
        return multipliers @ self._rhs + gain @ values, self._rhs - self._on_variables @ values

    def _score_step(self) -> float | None:
        """Return a number that divides every score less the constant, if the arcs alone score."""
        if self._variables["gain"].any() or self._gains[..., TARDINESS].any():
            return None
        return common_unit([np.abs(self._gains[..., FIXED])])


def _with_implied_releases(shop: Shop, form: ArcForm) -> Shop:
    """Return the shop with the release dates that the floors on completions imply.

    No setup begins sooner than an arc's floor less the arc's length. Rounding down keeps the times'
    common unit, and allows for the tolerance of the feasibility check.
    """
    soonest = form.soonest_start - SOLVER_ERROR * form.tables.arcs["floor"].max()
    if unit := form.time_unit:
        soonest = np.floor(soonest / unit) * unit
    if (soonest <= shop.release).all():
        return shop
    return shop._replace(release=np.maximum(shop.release, soonest))


def _is_foreign_to_shops(
    shape: tuple[int, ...], columns: np.ndarray, gains: np.ndarray
) -> np.ndarray:
    """Say which terms no shop has: those on a completion or on the end, or that reward lateness."""
    _, _, order, kind = np.unravel_index(columns, (*shape, len(KINDS)))
    return (kind == COMPLETION) | (order == shape[-1] - 1) | ((kind == TARDINESS) & (gains > 0))


class DualEstimate(NamedTuple):
    """The rows' multipliers, and the opportunity cost of the machine time that each order takes."""

    multipliers: np.ndarray
    time_cost: np.ndarray


def estimate_dual(
    relaxation: RowRelaxation, seconds: float
) -> Generator[float, None, DualEstimate]:
    """Run the subgradient method on the network of `auto`, and yield the seconds of each step.

    The rows' multipliers are optimised together with the orders' multipliers, by which that network
    relaxes the rule that an order runs at most once.
    """
    zeros, worth = np.zeros(len(relaxation.has_arcs)), relaxation.order_worth
    # Machines that are alike at random multipliers are alike at all multipliers. With weights of 1,
    # a grid's weights give the length of its cells. The setup costs give the grid a cost table.
    shop = relaxation.shop(worth * np.random.default_rng(0).random(len(zeros)))
    weight, cost = np.ones(shop.weight.shape), shop.setup_cost + worth
    presolved = presolve(shop._replace(weight=weight, setup_cost=cost))
    no_estimate = DualEstimate(zeros, np.zeros(len(shop.labels)))
    if not (len(zeros) and presolved and (n := presolved.problem.n)):
        return no_estimate
    groups = alike_machines(presolved.problem)
    if not (grids := choose_grids(presolved.problem, groups)):
        return no_estimate
    dual = _NetworkDual(relaxation, presolved, groups, grids)
    count = min(int(seconds / (CALL_SECONDS + pass_seconds(dual.networks))), MOST_STEPS)
    if count < LEAST_STEPS:
        return no_estimate
    best = np.append(relaxation.shop(zeros).revenue[presolved.kept] / 2, zeros)
    free = np.append(presolved.problem.required, np.zeros(len(zeros), bool))
    steps = subgradient_steps(best, free, STEP_FACTOR * worth, count, dual.value_at)
    began = time.perf_counter()
    for _, best in steps:  # noqa: B007
        yield time.perf_counter() - began
        began = time.perf_counter()
    return DualEstimate(
        best[n:], _time_cost(relaxation.shop(best[n:]).revenue, best[:n], presolved)
    )


def _time_cost(revenue: np.ndarray, multipliers: np.ndarray, presolved: Presolved) -> np.ndarray:
    """Return each order's revenue less its multiplier, which just pays for the order's time.

    An order whose multiplier is 0 earns less than its time costs, so it is charged the mean rate.
    """
    net, pays, load = (
        revenue[presolved.kept] - multipliers,
        multipliers != 0,
        loads(presolved.problem),
    )
    at_mean_rate = load * net[pays].sum() / (load[pays].sum() or 1.0)
    cost = np.zeros(len(revenue))
    cost[presolved.kept] = np.where(pays, net, np.maximum(net, at_mean_rate)).clip(0)
    return cost


class _NetworkDual:
    """The dual function, as one longest path for each group of alike machines."""

    def __init__(
        self,
        relaxation: RowRelaxation,
        presolved: Presolved,
        groups: list[list[int]],
        grids: list[Grid],
    ) -> None:
        self._relaxation, self._kept, n = relaxation, presolved.kept, presolved.problem.n
        self._grids = [grid._replace(cost=grid.cost.copy()) for grid in grids]
        self._machines = [group[0] for group in groups]
        self._subproblems = Subproblems(self._grids, np.array(list(map(len, groups))), np.float32)
        self._paths = new_paths(1, n, self._subproblems.sizes)[0]
        self._cell = max(grid.orders["weight"].max() for grid in grids)
        # On each machine, the shop's predecessor for each predecessor of the presolved problem.
        self._before = [np.append(self._kept, (-1, *head)[-1]) + 1 for head in presolved.heads]
        self._frozen_activity = relaxation.activity(presolved.heads)
        self.networks = []
        for grid in self._grids:
            grid.orders["revenue"], arcs = 0.0, all_arcs(grid)
            self.networks.append(restrict_network(grid, arcs, arcs.mask, unrestricted(1, n).of(0)))

    def value_at(self, multipliers: np.ndarray, subgradient: np.ndarray, _: float) -> float:
        """Return the dual's value, and write its subgradient. The orders come before the rows."""
        relaxation, subproblems, kept = self._relaxation, self._subproblems, self._kept
        n = len(kept)
        gain, weight = relaxation.on_arcs(multipliers[n:])
        for grid, machine in zip(self._grids, self._machines, strict=True):
            grid.cost[:, :n] = -gain[machine][np.ix_(self._before[machine], kept)]
            grid.orders["weight"][:n] = weight[machine, kept] * self._cell
        subproblems.find(self.networks, multipliers)
        subproblems.trace(self.networks, subgradient, self._paths)
        value, slack = relaxation.variables_part(multipliers[n:])
        subgradient[n:] = slack - self._frozen_activity
        for g, machine in enumerate(self._machines):
            order, cell = self._paths[g][:, self._paths[g, 0] >= 0]
            before = self._before[machine][np.append(n, order)[:-1]]
            late = (cell - self._grids[g].orders["due"][order]).clip(0) * self._cell
            arcs = np.full(len(order), machine), before, kept[order]
            subgradient[n:] -= subproblems.sizes[g] * relaxation.arc_activity(arcs, late)
        value += subproblems.length + multipliers[:n].sum()
        return value - multipliers[n:] @ self._frozen_activity

"""Finding prices for the user's rows, beside those for the orders, on `auto`'s network.

No bound comes from here, so an error can cost time but never a proof.
"""

import time
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.presolve import Presolved, presolve
from oas.methods.compiled.problem import alike_machines, loads
from oas.methods.dual.subgradient import subgradient_steps
from oas.methods.network.arcs import all_arcs, restrict_network, unrestricted
from oas.methods.network.fractional import new_paths
from oas.methods.network.grid import Grid, choose_grids
from oas.methods.network.longest_path import Subproblems
from oas.methods.network.work import CALL_SECONDS, pass_seconds
from oas.methods.own.pricing import Pricing

# With time for fewer passes than the first, the prices stay at 0.
LEAST_PASSES, MOST_PASSES = 100, 2_000
# The prices may have this many times further to go than they have in `auto`.
DISTANCE = 2.5


class Prices(NamedTuple):
    """The rows' prices, and what the machine time is worth that each order takes."""

    rows: np.ndarray
    time: np.ndarray


def tune_prices(pricing: Pricing, stake: float, seconds: float) -> Generator[float, None, Prices]:
    """Yield the seconds of each pass, and return the prices that gave the lowest value."""
    none = np.zeros(len(pricing.plain))
    # At these prices machines are alike only if they are at any. The weights measure a cell.
    shop = pricing.shop(stake * np.random.default_rng(0).random(len(none)))
    weight, cost = np.ones(shop.weight.shape), shop.setup_cost + stake
    reduction = presolve(shop._replace(weight=weight, setup_cost=cost))
    untuned = Prices(none, np.zeros(len(shop.labels)))
    if not (len(none) and reduction and (n := reduction.problem.n)):
        return untuned
    groups = alike_machines(reduction.problem)
    if not (grids := choose_grids(reduction.problem, groups)):
        return untuned
    network = _PricedNetwork(pricing, reduction, groups, grids)
    passes = min(int(seconds / (CALL_SECONDS + pass_seconds(network.networks))), MOST_PASSES)
    if passes < LEAST_PASSES:
        return untuned
    prices = np.append(pricing.shop(none).revenue[reduction.kept] / 2, none)
    free = np.append(reduction.problem.required, np.zeros(len(none), bool))
    began = time.perf_counter()
    steps = subgradient_steps(prices, free, DISTANCE * stake, passes, network.value_at)
    for _, prices in steps:  # noqa: B007
        yield time.perf_counter() - began
        began = time.perf_counter()
    return Prices(prices[n:], _time_worth(pricing.shop(prices[n:]).revenue, prices[:n], reduction))


def _time_worth(revenue: np.ndarray, prices: np.ndarray, reduction: Presolved) -> np.ndarray:
    """Return what each order gains beyond its price, which just pays for its time.

    An order with no price gains less than its time is worth, which is then taken to be the usual.
    """
    gain, has_price, load = revenue[reduction.kept] - prices, prices != 0, loads(reduction.problem)
    usual = load * gain[has_price].sum() / (load[has_price].sum() or 1.0)
    worth = np.zeros(len(revenue))
    worth[reduction.kept] = np.where(has_price, gain, np.maximum(gain, usual)).clip(0)
    return worth


class _PricedNetwork:
    """The network of each group of alike machines, whose arcs gain what the rows' prices say."""

    def __init__(
        self, pricing: Pricing, reduction: Presolved, groups: list[list[int]], grids: list[Grid]
    ) -> None:
        self._pricing, self._kept, n = pricing, reduction.kept, reduction.problem.n
        self._grids = [grid._replace(cost=grid.cost.copy()) for grid in grids]
        self._machines = [group[0] for group in groups]
        self._passes = Subproblems(self._grids, np.array(list(map(len, groups))), np.float32)
        self._paths = new_paths(1, n, self._passes.sizes)[0]
        self._cell = max(grid.orders["weight"].max() for grid in grids)
        # The shop's predecessor for each of the problem's, on each machine.
        self._before = [np.append(self._kept, (-1, *head)[-1]) + 1 for head in reduction.heads]
        self._heads = pricing.used_by(reduction.heads)
        self.networks = []
        for grid in self._grids:
            grid.orders["revenue"], arcs = 0.0, all_arcs(grid)
            self.networks.append(restrict_network(grid, arcs, arcs.mask, unrestricted(1, n).of(0)))

    def value_at(self, prices: np.ndarray, slope: np.ndarray, _: float) -> float:
        """Return the Lagrangian at the orders' and then the rows' prices, and write its slope."""
        pricing, kept, n = self._pricing, self._kept, len(self._kept)
        gain, weight = pricing.on_arcs(prices[n:])
        for grid, machine in zip(self._grids, self._machines, strict=True):
            grid.cost[:, :n] = -gain[machine][np.ix_(self._before[machine], kept)]
            grid.orders["weight"][:n] = weight[machine, kept] * self._cell
        self._passes.find(self.networks, prices)
        self._passes.trace(self.networks, slope, self._paths)
        value, slope[n:] = pricing.response(prices[n:])
        slope[n:] -= self._heads
        for g, machine in enumerate(self._machines):
            order, cell = self._paths[g][:, self._paths[g, 0] >= 0]
            before = self._before[machine][np.append(n, order)[:-1]]
            late = (cell - self._grids[g].orders["due"][order]).clip(0) * self._cell
            arcs = np.full(len(order), machine), before, kept[order]
            slope[n:] -= self._passes.sizes[g] * pricing.used_on(arcs, late)
        return value + self._passes.length + prices[:n].sum() - prices[n:] @ self._heads

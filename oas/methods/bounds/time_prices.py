"""A quick bound at any size: put a price on machine time, and let each order buy its own.

An order that completes at C holds its machine for at least its processing and its cheapest setup
before C. No two orders hold the same time, so together they pay at most the price of all time.
That price, plus each order's best surplus, therefore bounds the revenue. Times stay exact; only
the price is constant over each of a number of equal periods. Alike machines share their prices.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oas.methods.bounds.bundle import advance, new_bundle, restart
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.kernel import inner, kernel
from oas.methods.compiled.problem import least_costs
from oas.methods.compiled.rules import earned

# The periods of each round, which starts from the prices of the last; and the most prices in all.
PERIODS, MOST_PRICES = (4, 16, 64, 256), 400
# The most passes in a round: so many for each price, and a few more.
PASSES, SPARE_PASSES = 6, 20
# In the worth of a period's orders: the first step, and how far prices may yet have to move.
FIRST_STEP, RADIUS = 0.1, 0.1
# A round ends with this share of the worth of all the orders left to gain.
TOLERANCE = 2e-5
# More than rounding takes from a surplus, as a share of the terms that cancel in it. A bound is
# later rounded down to a whole step, so it must not fall short by any amount.
ROUNDING = 2e-15
# Nominal seconds: of a pass, for each order and price, and for each entry of the bundle's factor.
CALL_SECONDS, BUY_SECONDS, PIVOT_SECONDS = 2e-5, 1.2e-8, 2e-9


class Market(NamedTuple):
    """orders[g] as the sizes[g] machines of group g see them, less their cheapest setup's cost.

    totals[g, k] is scratch space for the price of that group's first k periods.
    """

    orders: np.ndarray
    sizes: np.ndarray
    period: float
    totals: np.ndarray
    surplus: np.ndarray


def new_market(incumbent: Incumbent, periods: int) -> Market:
    """Return the market for a number of periods."""
    problem, firsts = incumbent.problem, [group[0] for group in incumbent.groups]
    orders, sizes = problem.orders[firsts], incumbent.sizes
    orders["revenue"] -= [least_costs(problem.machine(m)) for m in firsts]
    totals = np.zeros((len(sizes), periods + 1))
    return Market(orders, sizes, problem.horizon / periods, totals, np.zeros(problem.n))


@inner
def paid_until(totals: np.ndarray, time: float) -> float:
    """Return the price of all time before `time`, which is counted in periods."""
    k = max(0, min(int(time), len(totals) - 2))
    return totals[k] + (totals[k + 1] - totals[k]) * (time - k)


@inner
def best_buy(market: Market, g: int, j: int) -> tuple[float, float, float]:
    """Return order j's best surplus in group g, and when it then begins and ends, in periods.

    The surplus is linear in C between the due date and the times at which either end of the
    order crosses into a new period, so only those are tried.
    """
    order, period, totals = market.orders[g, j], market.period, market.totals[g]
    if not order.usable:
        return -np.inf, 0.0, 0.0
    length, last = (order.processing + order.least_setup) / period, order.deadline / period
    first = min(order.release / period + length, last)
    best, best_end = -np.inf, 0.0
    for edge in range(int(first - length) - 1, int(last) + 2):
        for end in (float(edge), edge + length if edge <= last else order.due / period):
            end = min(max(end, first), last)
            gain = earned(order, end * period) - paid_until(totals, end)
            gain += paid_until(totals, end - length)
            if gain > best:
                best, best_end = gain, end
    return best, best_end - length, best_end


@kernel
def buy_time(market: Market, prices: np.ndarray, slope: np.ndarray) -> float:
    """Return the bound, and write its slope and each order's surplus. O(orders · prices)."""
    count, bound = market.totals.shape[1] - 1, 0.0
    for g in range(len(market.sizes)):
        for k in range(count):
            market.totals[g, k + 1] = market.totals[g, k] + prices[g * count + k]
            slope[g * count + k] = market.sizes[g]
        bound += market.sizes[g] * market.totals[g, count]
    for j in range(len(market.surplus)):
        best, begin, end, group = -np.inf if market.orders[0, j].required else 0.0, 0.0, 0.0, 0
        for g in range(len(market.sizes)):
            gain, there_begin, there_end = best_buy(market, g, j)
            if gain > best:
                best, begin, end, group = gain, there_begin, there_end, g
        market.surplus[j] = best
        lateness = market.orders[group, j].weight * end * market.period
        bound += best + ROUNDING * (lateness + market.totals[group, count])
        for k in range(max(0, int(begin)), min(int(end) + 1, count)):
            slope[group * count + k] -= min(end, k + 1.0) - max(begin, float(k))
    return bound


def price_time(incumbent: Incumbent) -> Generator[float, None, np.ndarray]:
    """Lower the bound with ever shorter periods; return each order's surplus."""
    problem, worth, groups = incumbent.problem, incumbent.stakes.order, len(incumbent.groups)
    n, machines = problem.n, len(problem.orders)
    prices = np.full(groups, incumbent.stakes.room * problem.horizon)
    best_surplus, best = np.zeros(n), np.inf
    most = max(min(n // machines, MOST_PRICES // groups), PERIODS[0])
    for periods in (periods for periods in PERIODS if periods <= most):
        count, market = groups * periods, new_market(incumbent, periods)
        prices = np.repeat(prices * len(prices) / count, count // len(prices))
        bundle, scale = new_bundle(count), worth * n / (machines * periods)
        state = bundle.state[0]
        restart(bundle, prices, np.zeros(count, dtype=bool), FIRST_STEP * scale / periods)
        for _ in range(SPARE_PASSES + PASSES * count):
            slope = bundle.slope[state["slot"]]
            bound = buy_time(market, bundle.trial, slope)
            bundle.constant[state["slot"]] = bound - slope @ bundle.trial
            if bound < best:
                best, best_surplus[:] = bound, market.surplus
                incumbent.tighten(bound)
            pivots = advance(bundle, bound)
            yield CALL_SECONDS + BUY_SECONDS * n * count + PIVOT_SECONDS * pivots * count**2
            if state["error"] + RADIUS * scale * state["residual"] < TOLERANCE * n * worth:
                break
        prices = bundle.centre
    return best_surplus

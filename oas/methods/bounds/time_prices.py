"""A quick bound at any size: put a price on machine time, and let each order buy its own.

An order that completes at C holds the machine for at least its processing and its cheapest setup
before C. No two orders hold the same time, so together they pay at most the price of all time.
That price, plus each order's best surplus, therefore bounds the revenue. Times stay exact; only
the price is constant over each of a number of equal periods.
"""

from collections.abc import Generator

import numpy as np

from oas.methods.bounds.bundle import Bundle, advance, new_bundle, restart
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.kernel import inner, kernel
from oas.methods.compiled.problem import Problem, marginal_rate

PERIODS = (4, 16, 64, 256)


@inner
def paid_until(prices: np.ndarray, totals: np.ndarray, time: float) -> float:
    """Return the price of all time before `time`, which is counted in periods."""
    period = max(0, min(int(time), len(prices) - 1))
    return totals[period] + prices[period] * (time - period)


@kernel
def buy_time(
    problem: Problem, bundle: Bundle, period: float, totals: np.ndarray, surplus: np.ndarray
) -> float:
    """Return the bound at the trial prices, and write its cut and each order's surplus.

    The surplus is linear in C between the due date and the times at which either end of the
    order crosses into a new period, so only those are tried. O(orders · periods).
    """
    prices, slot = bundle.trial, bundle.state[0].slot
    slope, count = bundle.slope[slot], len(prices)
    for k in range(count):
        totals[k + 1], slope[k] = totals[k] + prices[k], 1.0
    bound, revenue = totals[count], 0.0
    for j in range(problem.n):
        length = (problem.processing[j] + problem.least_setup[j]) / period
        last, due = problem.deadline[j] / period, problem.due[j] / period
        first = min(problem.release[j] / period + length, last)
        best, best_end, best_earned = -np.inf, 0.0, 0.0
        for edge in range(int(first - length) - 1, int(last) + 2):
            for end in (float(edge), edge + length if edge <= last else due):
                end = min(max(end, first), last)
                earned = problem.revenue[j] - problem.weight[j] * period * max(0.0, end - due)
                gain = earned - paid_until(prices, totals, end)
                gain += paid_until(prices, totals, end - length)
                if gain > best:
                    best, best_end, best_earned = gain, end, earned
        surplus[j] = best if problem.required[j] else max(best, 0.0)
        bound += surplus[j]
        if problem.required[j] or best > 0:
            revenue += best_earned
            for k in range(max(0, int(best_end - length)), min(int(best_end) + 1, count)):
                slope[k] -= min(best_end, k + 1.0) - max(best_end - length, float(k))
    bundle.constant[slot] = revenue
    return bound


def price_time(incumbent: Incumbent) -> Generator[float, None, np.ndarray]:
    """Lower the incumbent's bound with ever shorter periods; return each order's surplus."""
    problem = incumbent.problem
    n, horizon = problem.n, float(problem.deadline[: problem.n].max())
    prices = np.array([marginal_rate(problem) * horizon])
    surplus, best_surplus, best = np.zeros(n), np.zeros(n), np.inf
    for count in (count for count in PERIODS if count <= max(n, PERIODS[0])):
        prices = np.repeat(prices * len(prices) / count, count // len(prices))
        bundle, totals = new_bundle(count), np.zeros(count + 1)
        state, scale = bundle.state[0], incumbent.scale * n / count
        restart(bundle, prices, np.zeros(count, dtype=bool), 0.1 * scale / count)
        for _ in range(20 + 6 * count):
            bound = buy_time(problem, bundle, horizon / count, totals, surplus)
            if bound < best:
                best, best_surplus[:] = bound, surplus
                incumbent.tighten(bound)
            pivots = advance(bundle, bound)
            yield 2e-5 + 1.2e-8 * n * count + 2e-9 * pivots * count**2
            if state["error"] + 0.1 * scale * state["residual"] < 2e-5 * n * incumbent.scale:
                break
        prices = bundle.centre
    return best_surplus

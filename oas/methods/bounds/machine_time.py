"""Lagrangian relaxation of the machines' capacity (Fisher 1973), which is quick at any size.

An order that completes at time C holds its machine for at least its load before C. Machine time has
a multiplier in each of some equal periods, and each order pays for the interval that leaves it the
largest surplus. No two orders hold the same time, so together they pay at most the value of all the
time. That value plus the orders' surpluses therefore bounds the objective. Times stay exact, and
identical machines share their multipliers.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.kernel import inner, kernel
from oas.methods.compiled.problem import least_costs
from oas.methods.compiled.timing import earned
from oas.methods.dual.bundle import advance, new_bundle, restart

# The rounds have these numbers of periods. Each round starts from the last round's multipliers.
PERIODS = (4, 16, 64, 256)
# A round is skipped if it needs more multipliers than this, over all groups of machines.
MOST_MULTIPLIERS = 400
# A round evaluates the bound at most this many times for each multiplier.
PASSES = 6
# A round may evaluate the bound this many times more, however few its multipliers are.
SPARE_PASSES = 20
# The bundle method's first step size, as a share of the worth of the orders in one period.
FIRST_STEP = 0.1
# The stopping test allows for multipliers this far from their optimum, as a share of the worth of
# the orders in one period.
RADIUS = 0.1
# A round ends when this share of the worth of all the orders is left to gain.
TOLERANCE = 2e-5
# This share of the terms that cancel in a surplus is added to the bound, to cover rounding. The
# bound is later rounded down to the objective's granularity, so it must never fall short.
ROUNDING = 2e-15
# The nominal seconds of starting an evaluation.
CALL_SECONDS = 2e-5
# The nominal seconds of an evaluation, for each order and multiplier.
ORDER_SECONDS = 1.2e-8
# The nominal seconds of a pivot of the bundle method, for each entry of its Cholesky factor.
PIVOT_SECONDS = 2e-9


class MachineTime(NamedTuple):
    """The relaxation for one length of `period`.

    orders[g] holds the orders as the sizes[g] machines of group g see them, with the cost of the
    cheapest setup taken off the revenue. totals[g, k] is scratch space for the sum of the group's
    first k multipliers. `surplus` holds each order's surplus at the last evaluation.
    """

    orders: np.ndarray
    sizes: np.ndarray
    period: float
    totals: np.ndarray
    surplus: np.ndarray


def new_machine_time(incumbent: Incumbent, periods: int) -> MachineTime:
    """Return the relaxation for a number of periods."""
    problem, firsts = incumbent.problem, [group[0] for group in incumbent.groups]
    orders, sizes = problem.orders[firsts], incumbent.sizes
    orders["revenue"] -= [least_costs(problem.machine(m)) for m in firsts]
    totals = np.zeros((len(sizes), periods + 1))
    return MachineTime(orders, sizes, problem.horizon / periods, totals, np.zeros(problem.n))


@inner
def paid_until(totals: np.ndarray, time: float) -> float:
    """Return the charge for all the machine time before `time`, which is counted in periods."""
    k = max(0, min(int(time), len(totals) - 2))
    return totals[k] + (totals[k + 1] - totals[k]) * (time - k)


@inner
def best_interval(relaxation: MachineTime, g: int, j: int) -> tuple[float, float, float]:
    """Return order j's best surplus in group g, and that interval's begin and end, in periods.

    The surplus is piecewise linear in the completion. Its breakpoints are the due date and the
    times at which either end of the order enters a new period, so only those completions are tried.
    """
    order, period, totals = relaxation.orders[g, j], relaxation.period, relaxation.totals[g]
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
def machine_time_bound(
    relaxation: MachineTime, multipliers: np.ndarray, subgradient: np.ndarray
) -> float:
    """Return the bound, and write its subgradient and the surpluses. O(orders · multipliers)."""
    count, bound = relaxation.totals.shape[1] - 1, 0.0
    for g in range(len(relaxation.sizes)):
        for k in range(count):
            relaxation.totals[g, k + 1] = relaxation.totals[g, k] + multipliers[g * count + k]
            subgradient[g * count + k] = relaxation.sizes[g]
        bound += relaxation.sizes[g] * relaxation.totals[g, count]
    for j in range(len(relaxation.surplus)):
        best, begin, end, group = -np.inf if relaxation.orders[0, j].required else 0.0, 0.0, 0.0, 0
        for g in range(len(relaxation.sizes)):
            gain, there_begin, there_end = best_interval(relaxation, g, j)
            if gain > best:
                best, begin, end, group = gain, there_begin, there_end, g
        relaxation.surplus[j] = best
        lateness = relaxation.orders[group, j].weight * end * relaxation.period
        bound += best + ROUNDING * (lateness + relaxation.totals[group, count])
        for k in range(max(0, int(begin)), min(int(end) + 1, count)):
            subgradient[group * count + k] -= min(end, k + 1.0) - max(begin, float(k))
    return bound


def bound_by_machine_time(incumbent: Incumbent) -> Generator[float, None, np.ndarray]:
    """Lower the incumbent's bound with ever shorter periods, and return each order's surplus.

    The surpluses are good starting multipliers for the relaxations that charge for orders.
    """
    problem, worth, groups = incumbent.problem, incumbent.scales.order_worth, len(incumbent.groups)
    n, machines = problem.n, len(problem.orders)
    multipliers = np.full(groups, incumbent.scales.revenue_rate * problem.horizon)
    best_surplus, best = np.zeros(n), np.inf
    most = max(min(n // machines, MOST_MULTIPLIERS // groups), PERIODS[0])
    for periods in (periods for periods in PERIODS if periods <= most):
        count, relaxation = groups * periods, new_machine_time(incumbent, periods)
        multipliers = np.repeat(multipliers * len(multipliers) / count, count // len(multipliers))
        bundle, scale = new_bundle(count), worth * n / (machines * periods)
        state = bundle.state[0]
        restart(bundle, multipliers, np.zeros(count, dtype=bool), FIRST_STEP * scale / periods)
        for _ in range(SPARE_PASSES + PASSES * count):
            subgradient = bundle.subgradient[state["slot"]]
            bound = machine_time_bound(relaxation, bundle.trial, subgradient)
            bundle.constant[state["slot"]] = bound - subgradient @ bundle.trial
            if bound < best:
                best, best_surplus[:] = bound, relaxation.surplus
                incumbent.tighten(bound)
            pivots = advance(bundle, bound)
            yield CALL_SECONDS + ORDER_SECONDS * n * count + PIVOT_SECONDS * pivots * count**2
            if state["error"] + RADIUS * scale * state["residual"] < TOLERANCE * n * worth:
                break
        multipliers = bundle.centre
    return best_surplus

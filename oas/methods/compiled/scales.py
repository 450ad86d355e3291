"""The scales of money and time in an instance, from which temperatures and step sizes follow."""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.problem import Problem, least_costs, loads

# The machines' capacity is counted up to this quantile of the deadlines.
TYPICAL_DEADLINE = 0.85
# Machine time is worth at least the revenue rate of the order at this share of the ranking by rate,
# even if all the orders fit.
WEAKEST = 0.9
# The typical setup is estimated from about this many rows of the setup matrix.
SAMPLED_ROWS = 100


class Scales(NamedTuple):
    """Estimates that steer the methods. No bound or proof depends on them.

    Attributes
    ----------
    order_worth
        What one order's place in the schedule is typically worth: the "worth of an order".
    revenue_rate
        The revenue that one more unit of machine time would bring.
    delay
        What one unit of delay, in the middle of the plan, costs the required orders.
    setup
        A typical setup's time, with its cost counted as time too.
    """

    order_worth: float
    revenue_rate: float
    delay: float
    setup: float

    @property
    def time(self) -> float:
        """The worth of a unit of machine time."""
        return self.revenue_rate + self.delay


def scales_of(problem: Problem) -> Scales:
    """Return the problem's scales, of which `order_worth` and `time` are above 0."""
    if not problem.n:
        return Scales(order_worth=1.0, revenue_rate=1.0, delay=0.0, setup=0.0)
    length, paying = float(loads(problem).mean()), problem.revenue[problem.revenue > 0]
    # Mixing mean and median lets one vast revenue raise the scale without dominating it.
    revenue = float(np.sqrt(paying.mean() * np.median(paying))) if len(paying) else 0.0
    delay, machine = _delay_rate(problem, length), problem.machine(0)
    costs = float((machine.cost - least_costs(machine)).mean()) if problem.costly else 0.0
    worth = max(revenue, delay * length, costs) or 1.0
    rate = _marginal_rate(problem) if len(paying) else 0.0 if delay else worth / length
    sample = machine.setup[:: 1 + problem.n // SAMPLED_ROWS, :-1]
    setup = float(sample[sample <= problem.horizon].mean()) + costs / (rate + delay)
    return Scales(order_worth=worth, revenue_rate=rate, delay=delay, setup=setup)


def _marginal_rate(problem: Problem) -> float:
    """Return the revenue for a unit of time of the critical item in Dantzig's knapsack bound."""
    length = loads(problem)
    rate = problem.revenue / length
    ranked = np.argsort(-rate, kind="stable")[: np.count_nonzero(rate)]
    deadlines = problem.orders["deadline"][:, :-1].max(axis=0)[ranked]
    time = len(problem.orders) * np.quantile(deadlines, TYPICAL_DEADLINE)
    fitting = np.searchsorted(np.cumsum(length[ranked]), time - length[problem.required].sum())
    return float(rate[ranked[min(int(fitting), int(WEAKEST * (len(ranked) - 1)))]])


def _delay_rate(problem: Problem, length: float) -> float:
    """Estimate what a unit of delay costs the required orders of one machine.

    The estimate is half the weight of the orders that are late in the earliest-due-date sequence,
    and at least the mean weight.
    """
    quickest = problem.orders["processing"].argmin(axis=0)
    orders = problem.orders[quickest, np.arange(problem.n + 1)][:-1]
    orders, machines = orders[problem.required], len(problem.orders)
    if not len(orders):
        return 0.0
    orders = orders[np.argsort(orders["due"], kind="stable")]
    share = np.clip((orders["deadline"] - orders["due"]) / length, 0, 1)
    weight = orders["weight"] * share
    late = np.cumsum(orders["processing"] + orders["least_setup"]) / machines > orders["due"]
    return float(max(weight[late].sum() / 2 / machines, weight.mean()))

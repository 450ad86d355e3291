"""How much money a decision is worth on this instance. Temperatures and steps follow from it."""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.problem import Problem, least_costs, loads

# The machines are taken to be wanted until this quantile of the deadlines.
TYPICAL_DEADLINE = 0.85
# Even where all fits, time is worth as much as to the weakest tenth of the orders.
WEAKEST = 0.9
SAMPLED_ROWS = 100


class Stakes(NamedTuple):
    """Estimates, which steer the methods and prove nothing.

    Attributes
    ----------
    order
        What one order's place is typically worth.
    room
        The revenue that one more unit of machine time would bring.
    delay
        What one unit of delay, in the middle of the plan, costs the required orders.
    setup
        A typical setup's time, with its cost counted as time too.
    """

    order: float
    room: float
    delay: float
    setup: float

    @property
    def time(self) -> float:
        """The worth of a unit of machine time."""
        return self.room + self.delay


def stakes_of(problem: Problem) -> Stakes:
    """Return the stakes, of which `order` and `time` are above 0."""
    if not problem.n:
        return Stakes(order=1.0, room=1.0, delay=0.0, setup=0.0)
    length, paying = float(loads(problem).mean()), problem.revenue[problem.revenue > 0]
    # One vast revenue should not set the scale, nor should it be overlooked.
    revenue = float(np.sqrt(paying.mean() * np.median(paying))) if len(paying) else 0.0
    delay, machine = _delay_rate(problem, length), problem.machine(0)
    costs = float((machine.cost - least_costs(machine)).mean()) if problem.costly else 0.0
    order = max(revenue, delay * length, costs) or 1.0
    room = _marginal_rate(problem) if len(paying) else 0.0 if delay else order / length
    sample = machine.setup[:: 1 + problem.n // SAMPLED_ROWS, :-1]
    setup = float(sample[sample <= problem.horizon].mean()) + costs / (room + delay)
    return Stakes(order=order, room=room, delay=delay, setup=setup)


def _marginal_rate(problem: Problem) -> float:
    """Return the rate of the order at which the best payers fill the machines."""
    length = loads(problem)
    rate = problem.revenue / length
    ranked = np.argsort(-rate, kind="stable")[: np.count_nonzero(rate)]
    deadlines = problem.orders["deadline"][:, :-1].max(axis=0)[ranked]
    time = len(problem.orders) * np.quantile(deadlines, TYPICAL_DEADLINE)
    fitting = np.searchsorted(np.cumsum(length[ranked]), time - length[problem.required].sum())
    return float(rate[ranked[min(int(fitting), int(WEAKEST * (len(ranked) - 1)))]])


def _delay_rate(problem: Problem, length: float) -> float:
    """Return half the weight of a machine's required orders that are late if all run by due date.

    It is at least what a typical one loses by running one place later.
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

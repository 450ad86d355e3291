"""When an order completes and what it earns, for every kernel. An `order` is an `ORDER` record."""

from typing import Any

from oas.methods.compiled.kernel import inner
from oas.methods.compiled.problem import Machine


@inner
def completion(order: Any, clock: float, setup: float) -> float:
    """Return when an order completes on a machine that comes free at `clock`."""
    return max(clock, order.release) + (setup + order.processing)


@inner
def lateness_cost(order: Any, end: float) -> float:
    """Return what an order loses by completing at `end`."""
    return order.weight * max(0.0, end - order.due)


@inner
def earned(order: Any, end: float) -> float:
    """Return what an order earns if it completes at `end`, before the cost of its setup."""
    return order.revenue - lateness_cost(order, end)


@inner
def setup_cost(machine: Any, last: int, j: int) -> float:
    """Return the money that the setup from order `last` to j costs, on a machine or its grid."""
    return machine.cost[last, j] if machine.costly else 0.0


@inner
def follow(machine: Machine, clock: float, last: int, j: int) -> tuple[float, float]:
    """Return when order j completes and what it earns, if order `last` completed at `clock`."""
    end = completion(machine.orders[j], clock, machine.setup[last, j])
    return end, earned(machine.orders[j], end) - setup_cost(machine, last, j)

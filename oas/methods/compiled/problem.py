"""The presolved problem, as the arrays that the kernels read."""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import inner

# A finite stand-in for infinity, so that no difference of two times or values is NaN.
NEVER = 1e300

# An order as one machine sees it. The fields fill one line of the processor's cache.
ORDER = np.dtype(
    [
        ("processing", np.float64),
        ("release", np.float64),
        ("due", np.float64),
        ("deadline", np.float64),
        ("weight", np.float64),
        ("revenue", np.float64),  # The gain of accepting over rejecting; 0 if required.
        ("least_setup", np.float64),
        ("slowness", np.float32),  # The processing time above that on its quickest machine.
        ("required", np.bool_),
        ("usable", np.bool_),  # This machine can run the order in time.
        ("endless", np.bool_),  # The order has no deadline but the horizon.
    ],
    align=True,
)


class Machine(NamedTuple):
    """One machine's view of a `Problem`."""

    n: int
    whole: bool
    costly: bool
    orders: np.ndarray
    setup: np.ndarray
    cost: np.ndarray


class Problem(NamedTuple):
    """The orders 0 … n − 1, numbered by deadline, and a dummy n that begins and ends a sequence.

    Machine m sees the records orders[m], and has the setup times setup[table[m]]. The setup costs
    are in `cost` only if `costly` is true. Every number is finite: a forbidden setup lasts beyond
    every deadline. The clock starts at 0. If `whole` is true, every time but a due date is a whole
    number.
    """

    n: int
    whole: bool
    costly: bool
    orders: np.ndarray
    setup: np.ndarray
    cost: np.ndarray
    table: np.ndarray

    @property
    def required(self) -> np.ndarray:
        """Whether each order is required."""
        return self.orders["required"][0, :-1].copy()

    @property
    def revenue(self) -> np.ndarray:
        """What accepting each order gains, before lateness and changeovers."""
        return self.orders["revenue"][0, :-1].copy()

    @property
    def horizon(self) -> float:
        """The last deadline."""
        return float(self.orders["deadline"][:, :-1].max(initial=0))

    def machine(self, m: int) -> Machine:
        """Return machine m's view."""
        return machine_of(self, m)


@inner
def machine_of(problem: Problem, m: int) -> Machine:
    """Return machine m's view, which copies nothing."""
    setup, cost = problem.setup[problem.table[m]], problem.cost[problem.table[m]]
    return Machine(problem.n, problem.whole, problem.costly, problem.orders[m], setup, cost)


def alike_machines(problem: Problem) -> list[list[int]]:
    """Return the machines in groups of identical ones, with the largest group last."""
    groups: list[list[int]] = []
    for m in range(len(problem.orders)):
        for group in groups:
            if all(map(np.array_equal, problem.machine(m), problem.machine(group[0]))):  # type: ignore[arg-type]
                group.append(m)
                break
        else:
            groups.append([m])
    return sorted(groups, key=len)


def loads(problem: Problem) -> np.ndarray:
    """Return each order's load: its least processing time plus setup, on any machine."""
    return (problem.orders["processing"] + problem.orders["least_setup"]).min(axis=0)[:-1]


def typical_length(problem: Problem) -> float:
    """Return the mean of the loads."""
    return float(loads(problem).mean())


def least_costs(machine: Machine) -> np.ndarray:
    """Return the least that the setup before each order can cost, and 0 for the dummy."""
    if not machine.costly:
        return np.zeros(machine.n + 1)
    return machine.cost.min(axis=0, where=~np.eye(machine.n + 1, dtype=bool), initial=NEVER)

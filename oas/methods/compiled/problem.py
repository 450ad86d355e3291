"""The part of an instance that is left to decide, in the form that the kernels read."""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import inner

NEVER = 1e300

# An order as one machine sees it. The fields fill one line of the processor's cache.
ORDER = np.dtype(
    [
        ("processing", np.float64),
        ("release", np.float64),
        ("due", np.float64),
        ("deadline", np.float64),
        ("weight", np.float64),
        ("revenue", np.float64),  # What accepting it gains over rejecting it; 0 if required.
        ("least_setup", np.float64),
        ("slowness", np.float32),  # How much longer it takes here than on its quickest machine.
        ("required", np.bool_),
        ("usable", np.bool_),  # If not, it takes longer than the horizon.
        ("endless", np.bool_),  # Its deadline is only the horizon.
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
    """Orders 0 … n − 1, and a dummy n that both begins and ends every sequence.

    Machine m sees orders[m], and has the setup times setup[table[m]]. Only if `costly` does `cost`
    hold their prices. Every number is finite: a forbidden setup outlasts every deadline. The clock
    starts at 0. Where `whole` is true, every time but a due date is a whole number. The orders are
    numbered by deadline.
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
    """Return machine m's view, which costs a kernel nothing."""
    setup, cost = problem.setup[problem.table[m]], problem.cost[problem.table[m]]
    return Machine(problem.n, problem.whole, problem.costly, problem.orders[m], setup, cost)


def alike_machines(problem: Problem) -> list[list[int]]:
    """Return the machines in groups that differ in nothing, the largest group last."""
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
    """Return the least time for which each order holds a machine."""
    return (problem.orders["processing"] + problem.orders["least_setup"]).min(axis=0)[:-1]


def typical_length(problem: Problem) -> float:
    """Return the mean of the loads."""
    return float(loads(problem).mean())


def least_costs(machine: Machine) -> np.ndarray:
    """Return the least that the setup before each order can cost, and 0 for the dummy."""
    if not machine.costly:
        return np.zeros(machine.n + 1)
    return machine.cost.min(axis=0, where=~np.eye(machine.n + 1, dtype=bool), initial=NEVER)

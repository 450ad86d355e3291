"""Setup families, recovered from the setup matrices.

Two orders are in one family if they have the same setups before and after every other order, in
time and in money. The setup between two orders of a family is the least that either can have.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from oas.methods.compiled.problem import Machine, Problem, least_costs


def families_of(problem: Problem) -> np.ndarray:
    """Return each order's family, counted from 0. The families hold on every machine."""
    _, machines = np.unique(problem.table, return_index=True)
    return families_on([problem.machine(m) for m in machines])


def families_on(machines: Sequence[Machine]) -> np.ndarray:
    """Return each order's family on some machines, counted from 0. This takes O(n²)."""
    n = machines[0].n
    matrices = [(machine.setup, machine.orders["least_setup"]) for machine in machines]
    matrices += [(machine.cost, least_costs(machine)) for machine in machines if machine.costly]

    def setups_after(order: int) -> np.ndarray:
        """Return the order's row of each matrix, with the least setup on the diagonal."""
        rows = np.array([matrix[order, :n] for matrix, _ in matrices])
        if order < n:
            rows[:, order] = [least[order] for _, least in matrices]
        return rows

    by_row = _numbered(setups_after(order).tobytes() for order in range(n))
    _, distinct = np.unique(by_row, return_index=True)
    if len(distinct) == n:
        return by_row
    columns = np.concatenate([by_row[None], *map(setups_after, [*distinct, n])]).T
    return _numbered(column.tobytes() for column in columns)


def _numbered(keys: Iterable[bytes]) -> np.ndarray:
    """Number the keys in the order of their first appearance. Equal keys get the same number."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)

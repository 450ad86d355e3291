"""Dominance by adjacent pairwise interchange between twins, which are orders with equal setups.

The orders of one family are twins, and so are all orders if there are no setups. Two adjacent twins
can change places without moving any other order. Among the optimal schedules, take one with the
fewest pairs out of a fixed rank. That schedule has no adjacent twins whose swap gains, and none out
of rank whose swap is free, so every such arc can be removed.

Without this rule a path could cycle inside one family and never pay for a changeover. Any rank is
valid. The rank by release and then by deadline leaves the fewest cycles.
"""

from typing import Any

import numpy as np

from oas.methods.compiled.extensions import Extension
from oas.methods.compiled.families import families_on
from oas.methods.compiled.kernel import inner, kernel
from oas.methods.compiled.problem import Machine
from oas.methods.network.arcs import SEGMENTS, Arcs
from oas.methods.network.grid import Grid
from oas.methods.network.simd import LANES

# Twins have the same setup costs and bans too, and a swap keeps both accepted on their machine.
VALID_WITH = (
    Extension.NO_DEADLINE
    | Extension.SETUP_COST
    | Extension.FORBIDDEN_SETUP
    | Extension.REJECTION_PENALTY
    | Extension.MACHINES
    | Extension.BARRED_ORDER
    | Extension.OWN_DATES
)
# Costs within this share of each other are equal. If rounding decided, both arcs could be removed.
TIE = 1e-14


def close_twin_arcs(machine: Machine, grid: Grid, arcs: Arcs) -> None:
    """Clear from the arcs' masks the lanes in which twins run in the wrong order."""
    classes = np.append(families_on([machine]), -1)
    if classes.max() < machine.n - 1:
        rank = np.argsort(np.argsort(machine.orders["release"], kind="stable"))
        close_swappable(machine, grid, arcs, classes, rank, machine.setup.max(axis=0))


@inner
def delay_cost(order: Any, end: float, delay: float) -> float:
    """Return what an order loses by ending at `end` and not `delay` sooner. It grows with `end`."""
    return order.weight * min(max(end - order.due, 0.0), delay)


@kernel
def close_swappable(
    machine: Machine,
    grid: Grid,
    arcs: Arcs,
    classes: np.ndarray,
    rank: np.ndarray,
    longest_setup: np.ndarray,
) -> None:
    """Remove each lane in which twins i → j should swap, wherever in its cell j completes."""
    for segment in range(len(arcs.start) - 1):
        for arc in range(arcs.start[segment], arcs.start[segment + 1]):
            i, j = arcs.tail[arc], arcs.head[arc]
            if classes[i] != classes[j]:
                continue
            first, second, between = machine.orders[i], machine.orders[j], machine.setup[i, j]
            for lane in range(LANES):
                cell = segment // SEGMENTS * LANES + lane + grid.steps[i, j]
                soonest = (cell - grid.lag) * grid.cell
                latest = min((cell + grid.spread) * grid.cell, second.deadline)
                # If j waited for its release, `begun` is before that release: j cannot go first.
                begun = soonest - between - second.processing - first.processing - longest_setup[i]
                if second.release > max(begun, first.release) or latest > first.deadline:
                    continue
                gain = delay_cost(second, soonest, between + first.processing)
                loss = delay_cost(first, latest, between + second.processing)
                if gain >= loss * (1 - TIE) if rank[j] < rank[i] else gain > loss * (1 + TIE):
                    arcs.mask[arc] &= ~(1 << lane)

"""Dominance between twins: orders with the same setups, as those of one family have.

When twins run back to back, they can change places without moving any other order. Of the best
schedules, take one with the fewest pairs out of rank: it has no adjacent twins whose swap gains,
nor any out of rank whose swap is free. Every such arc can go. Without this rule a path could
circle inside one family and never pay for a changeover. Any rank is valid; that by release, then
deadline, leaves the fewest circles.
"""

import numpy as np

from oas.methods.compiled.kernel import inner, kernel
from oas.methods.compiled.problem import Problem
from oas.methods.network.arcs import Arcs
from oas.methods.network.grid import Grid
from oas.methods.network.lanes import LANES


def twin_classes(problem: Problem) -> np.ndarray:
    """Return a number for each order and the dummy, which is the same for twins."""
    n = problem.n
    setup = problem.setup[:, :n].copy()
    # Twins may have a setup between them; it is the one that looks like the order's own.
    np.fill_diagonal(setup, problem.least_setup[:n])
    classes: dict[bytes, int] = {}
    keys = (setup[j].tobytes() + setup[:, j].tobytes() for j in range(n))
    return np.array([*(classes.setdefault(key, len(classes)) for key in keys), -1])


def close_twin_arcs(problem: Problem, grid: Grid, arcs: Arcs) -> None:
    """Clear from the arcs' masks the lanes in which twins run in the wrong order."""
    classes = twin_classes(problem)
    if classes.max() < problem.n - 1:
        rank = np.argsort(np.argsort(problem.release, kind="stable"))
        close_swappable(problem, grid, arcs, classes, rank, problem.setup.max(axis=0))


@inner
def delay_cost(problem: Problem, j: int, end: float, delay: float) -> float:
    """Return what order j loses by ending at `end` and not `delay` sooner. It grows with `end`."""
    return problem.weight[j] * min(max(end - problem.due[j], 0.0), delay)


@kernel
def close_swappable(
    problem: Problem,
    grid: Grid,
    arcs: Arcs,
    classes: np.ndarray,
    rank: np.ndarray,
    longest_setup: np.ndarray,
) -> None:
    """Close each lane in which twins i → j should swap, whenever in its cell j completes."""
    tie = 0.0  # Rounding must not decide between equals, or it could close every sequence.
    for j in range(problem.n):
        tie += 1e-14 * problem.revenue[j]
    for segment in range(len(arcs.start) - 1):
        for arc in range(arcs.start[segment], arcs.start[segment + 1]):
            i, j = arcs.tail[arc], arcs.order[arc]
            if classes[i] != classes[j]:
                continue
            length_i = problem.setup[i, j] + problem.processing[i]
            length_j = problem.setup[i, j] + problem.processing[j]
            for lane in range(LANES):
                cell = segment - segment % LANES + lane + grid.steps[i, j]
                soonest = (cell - grid.lag) * grid.cell
                latest = min((cell + grid.spread) * grid.cell, problem.deadline[j])
                # Where j waited for its release this is before it, so j cannot go first.
                begun = soonest - length_j - problem.processing[i] - longest_setup[i]
                if problem.release[j] > max(begun, problem.release[i]):
                    continue
                gain = delay_cost(problem, j, soonest, length_i)
                gain -= delay_cost(problem, i, latest, length_j)
                if latest <= problem.deadline[i] and gain > (-tie if rank[j] < rank[i] else tie):
                    arcs.mask[arc] &= ~(1 << lane)

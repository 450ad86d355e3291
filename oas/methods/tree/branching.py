"""Choosing how to split a node, so that its fractional solution lies in neither part.

No split tells alike machines apart, so they bring no symmetry into the tree.
"""

from collections.abc import Sequence

import numpy as np

from oas.methods.network.grid import Grid
from oas.methods.tree.node import Node, split_on_arc, split_on_group, split_on_time

# Shares nearer than these to 0 or 1 may be only what the bundle method has left undone.
ACCEPTANCE_NOISE, GROUP_NOISE, LATENESS_NOISE, ARC_NOISE = 0.02, 0.1, 0.1, 0.05
EXACT = 1e-6


def branch(
    node: Node, grids: Sequence[Grid], sizes: np.ndarray, loads: np.ndarray
) -> tuple[Node, ...]:
    """Return two nodes that cover this one, or none if its solution is a single schedule.

    Whether to accept an order comes first, long orders before short ones; then which machines run
    it; then whether one is late. The sequence is left: arcs and completion times take turns, as
    each stalls somewhere. `sizes` has the number of machines in each group.
    """
    if node.mix is None:
        return ()
    n = len(loads)
    cut, group, before, order, cell = node.mix.visits()
    share = node.mix.weight[cut] * sizes[group]
    accepted = np.bincount(order, share, n)
    undecided = _fraction(accepted) * ~node.required
    if undecided.max() > ACCEPTANCE_NOISE:
        score = undecided * loads * (undecided > ACCEPTANCE_NOISE)
        return split_on_time(node, int(score.argmax()), -1)

    shared = _fraction(np.bincount(order * len(grids) + group, share, n * len(grids)))
    if len(grids) > 1 and shared.max() > GROUP_NOISE:
        score = shared * np.repeat(loads, len(grids)) * (shared > GROUP_NOISE)
        return split_on_group(node, *divmod(int(score.argmax()), len(grids)))

    due = grids[0].orders["due"]
    late = _fraction(np.bincount(order, share * (cell > due[order]), n))
    if late.max() > LATENESS_NOISE:
        j = int(late.argmax())
        if (cell[order == j] <= due[j]).any():
            return split_on_time(node, j, int(due[j]))

    mean = np.bincount(order, share * cell, n) / np.maximum(accepted, EXACT)
    spread = np.bincount(order, share * np.abs(cell - mean[order]), n) * (accepted > EXACT)
    flow = _fraction(np.bincount(before % (n + 1) * n + order, share, (n + 1) * n))
    if flow.max() > ARC_NOISE and (node.depth % 2 or spread.max() <= EXACT):
        return split_on_arc(node, *divmod(int(flow.argmax()), n), machines=int(sizes.sum()))
    if spread.max() > EXACT:
        return split_on_time(node, int(spread.argmax()), int(mean[spread.argmax()]))
    return split_on_time(node, int(undecided.argmax()), -1) if undecided.max() > EXACT else ()


def _fraction(shares: np.ndarray) -> np.ndarray:
    return np.minimum(shares, 1 - shares)

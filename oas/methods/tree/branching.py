"""Choosing how to split a node, so that its fractional solution lies in none of the parts.

No split tells alike machines apart, so they bring no symmetry into the tree.
"""

from collections.abc import Sequence

import numpy as np

from oas.methods.compiled.problem import Problem, loads
from oas.methods.network.grid import Grid
from oas.methods.network.outlook import Flow
from oas.methods.tree.mix import Mix
from oas.methods.tree.node import (
    Node,
    split_on_arc,
    split_on_group,
    split_on_orders,
    split_on_time,
)

# Shares nearer than these to a whole number may be only what the bundle method has left undone.
ACCEPTANCE_NOISE, GROUP_NOISE, ARC_NOISE, EXACT = 0.02, 0.1, 0.05, 1e-6
# Lateness is worth a split if its cost varies by this share of the gap.
LATENESS_NOISE = 0.03
# Pressure is measured against this quantile of it, and no order has less than the second share.
USUAL_PRESSURE, LEAST_PRESSURE = 0.75, 0.05
# An order whose visits vary by this much between the paths counts half as firm.
LOOSE = 0.2
# Every so many levels, a completion time comes before an arc.
TIME_EVERY = 3


def pressure(problem: Problem, node: Node) -> np.ndarray:
    """Return how dear time is where each order runs, from near 0 to about 1."""
    rate = np.maximum(problem.revenue - node.prices[: problem.n], 0) / loads(problem)
    return np.minimum(rate / (np.quantile(rate, USUAL_PRESSURE) or 1.0), 1) + LEAST_PRESSURE


def split_acceptance(problem: Problem, node: Node, mix: Mix) -> tuple[Node, ...]:
    """Return nodes that cover this one, or none if it runs no order that is still optional.

    Long orders come before short ones. Last come those that the solution accepts whole, since only
    then is all that is left a question of sequence.
    """
    accepted = mix.weight @ mix.runs(problem.n)
    undecided = _fraction(accepted) * ~node.required
    if undecided.max() > ACCEPTANCE_NOISE:
        order = int((undecided * loads(problem) * (undecided > ACCEPTANCE_NOISE)).argmax())
        return split_on_time(node, order, -1)
    whole = np.flatnonzero((accepted > 0.5) & ~node.required)
    return (
        split_on_orders(node, whole[np.argsort(node.prices[whole])].tolist()) if len(whole) else ()
    )


def split_sequence(
    problem: Problem, grids: Sequence[Grid], node: Node, mix: Mix, gap: float
) -> tuple[Node, ...]:
    """Return two nodes that cover this one, or none if its solution is a single schedule.

    Which machines run an order comes first, and then how late one is. Arcs and completion times
    take turns, as each stalls somewhere. They move the bound only where the solution is firm: time
    is dear there, and the paths seldom repeat or skip an order.
    """
    n, flow = problem.n, mix.flow()
    shared = _fraction(np.bincount(flow.order * len(grids) + flow.group, flow.share))
    if len(grids) > 1 and shared.max(initial=0) > GROUP_NOISE:
        score = (
            shared * np.repeat(loads(problem), len(grids))[: len(shared)] * (shared > GROUP_NOISE)
        )
        return split_on_group(node, *divmod(int(score.argmax()), len(grids)))

    orders = grids[0].orders[:n]
    late_until, spread = _mean_and_spread(flow, np.maximum(flow.cell, orders["due"][flow.order]), n)
    j = int((cost := spread * orders["weight"]).argmax())
    if cost[j] > LATENESS_NOISE * gap and (flow.cell[flow.order == j] <= late_until[j]).any():
        return split_on_time(node, j, int(late_until[j]))

    runs = mix.runs(n)
    accepted = mix.weight @ runs
    firmness = pressure(problem, node) / (LOOSE + mix.weight @ (runs - accepted) ** 2)
    pairs = np.zeros((n + 1, n))
    np.add.at(pairs, (flow.before, flow.order), flow.share)
    pairs = _fraction(pairs) * (_fraction(pairs) > ARC_NOISE)
    mean, spread = _mean_and_spread(flow, flow.cell, n)
    if pairs.any() and (node.depth % TIME_EVERY or not spread.any()):
        score = pairs * np.sqrt(np.outer(np.append(firmness, firmness.max()), firmness))
        return split_on_arc(node, *divmod(int(score.argmax()), n), machines=len(problem.orders))
    if spread.any():
        j = int((firmness * spread / (spread + flow.cell.max() / n)).argmax())
        return split_on_time(node, j, int(mean[j]))
    undecided = _fraction(accepted) * ~node.required
    return split_on_time(node, int(undecided.argmax()), -1) if undecided.max() > EXACT else ()


def _mean_and_spread(flow: Flow, values: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each order's mean of a value at its visits, and how far from that they lie."""
    accepted = np.bincount(flow.order, flow.share, n)
    mean = np.bincount(flow.order, flow.share * values, n) / np.maximum(accepted, EXACT)
    spread = np.bincount(flow.order, flow.share * np.abs(values - mean[flow.order]), n)
    return mean, spread * (accepted > EXACT) * (spread > EXACT)


def _fraction(shares: np.ndarray | float) -> np.ndarray:
    return np.minimum(shares, 1 - shares)

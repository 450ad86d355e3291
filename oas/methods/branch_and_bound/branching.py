"""Branching rules, which split a node so that its fractional solution lies in no child.

The exception is a solution whose acceptance is already integral, which stays in the first child. No
rule tells identical machines apart, so such machines bring no symmetry into the tree.
"""

from collections.abc import Sequence

import numpy as np

from oas.methods.branch_and_bound.node import (
    Node,
    split_on_arc,
    split_on_group,
    split_on_orders,
    split_on_time,
)
from oas.methods.compiled.problem import Problem, loads
from oas.methods.labelling.guide import Visits
from oas.methods.network.fractional import FractionalSolution
from oas.methods.network.grid import Grid

# An order's acceptance counts as fractional if it is this far from 0 and from 1.
ACCEPTANCE_NOISE = 0.02
# An order's assignment to a group of machines counts as fractional if it is this far from 0 and 1.
GROUP_NOISE = 0.1
# The flow on an arc counts as fractional if it is this far from 0 and from 1.
ARC_NOISE = 0.05
# A value below this is only rounding.
EXACT = 1e-6
# An order's lateness is branched on if its cost varies between the paths by this share of the gap.
LATENESS_NOISE = 0.03
# An order's pressure is measured against this quantile of all the orders' pressures.
USUAL_PRESSURE = 0.75
# This is added to every order's pressure.
LEAST_PRESSURE = 0.05
# An order's branching score is halved where the variance of its number of visits is this.
LOOSE = 0.2
# Once in this many levels of the tree, a completion time is branched on in place of an arc.
TIME_EVERY = 3


def pressure(problem: Problem, node: Node) -> np.ndarray:
    """Return how scarce machine time is where each order runs, from near 0 to about 1.

    The measure is what a path gains from the order, less its multiplier, for each unit of its load.
    """
    rate = np.maximum(problem.revenue - node.multipliers[: problem.n], 0) / loads(problem)
    return np.minimum(rate / (np.quantile(rate, USUAL_PRESSURE) or 1.0), 1) + LEAST_PRESSURE


def split_acceptance(
    problem: Problem, node: Node, fractional: FractionalSolution
) -> tuple[Node, ...]:
    """Branch on the acceptance of orders. Return no children if no optional order is run.

    The choice is the most fractional order, weighted by its load. If no order is fractional, the
    first child requires all the accepted orders, so that only their sequence is left to decide.
    """
    accepted = fractional.weight @ fractional.visit_counts(problem.n)
    undecided = _fraction(accepted) * ~node.required
    if undecided.max() > ACCEPTANCE_NOISE:
        order = int((undecided * loads(problem) * (undecided > ACCEPTANCE_NOISE)).argmax())
        return split_on_time(node, order, -1)
    whole = np.flatnonzero((accepted > 0.5) & ~node.required)
    return (
        split_on_orders(node, whole[np.argsort(node.multipliers[whole])].tolist())
        if len(whole)
        else ()
    )


def split_sequence(
    problem: Problem, grids: Sequence[Grid], node: Node, fractional: FractionalSolution, gap: float
) -> tuple[Node, ...]:
    """Branch on assignment or sequence. Return no children if the solution is one schedule.

    An order's group of machines comes first, and then an order's lateness. Arcs and completion
    times take turns after that, since each rule alone stalls on some instances. These last two
    rules move the bound only where machine time is scarce and the paths seldom repeat or skip an
    order, which `firmness` measures.
    """
    n, visits = problem.n, fractional.visits()
    shared = _fraction(np.bincount(visits.order * len(grids) + visits.group, visits.share))
    if len(grids) > 1 and shared.max(initial=0) > GROUP_NOISE:
        score = (
            shared * np.repeat(loads(problem), len(grids))[: len(shared)] * (shared > GROUP_NOISE)
        )
        return split_on_group(node, *divmod(int(score.argmax()), len(grids)))

    orders = grids[0].orders[:n]
    late_until, spread = _mean_and_spread(
        visits, np.maximum(visits.cell, orders["due"][visits.order]), n
    )
    j = int((cost := spread * orders["weight"]).argmax())
    if cost[j] > LATENESS_NOISE * gap and (visits.cell[visits.order == j] <= late_until[j]).any():
        return split_on_time(node, j, int(late_until[j]))

    counts = fractional.visit_counts(n)
    accepted = fractional.weight @ counts
    firmness = pressure(problem, node) / (LOOSE + fractional.weight @ (counts - accepted) ** 2)
    pairs = np.zeros((n + 1, n))
    np.add.at(pairs, (visits.before, visits.order), visits.share)
    pairs = _fraction(pairs) * (_fraction(pairs) > ARC_NOISE)
    mean, spread = _mean_and_spread(visits, visits.cell, n)
    if pairs.any() and (node.depth % TIME_EVERY or not spread.any()):
        score = pairs * np.sqrt(np.outer(np.append(firmness, firmness.max()), firmness))
        return split_on_arc(node, *divmod(int(score.argmax()), n), machines=len(problem.orders))
    if spread.any():
        j = int((firmness * spread / (spread + visits.cell.max() / n)).argmax())
        return split_on_time(node, j, int(mean[j]))
    undecided = _fraction(accepted) * ~node.required
    return split_on_time(node, int(undecided.argmax()), -1) if undecided.max() > EXACT else ()


def _mean_and_spread(visits: Visits, values: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean of a value over each order's visits, and its total absolute deviation."""
    accepted = np.bincount(visits.order, visits.share, n)
    mean = np.bincount(visits.order, visits.share * values, n) / np.maximum(accepted, EXACT)
    spread = np.bincount(visits.order, visits.share * np.abs(values - mean[visits.order]), n)
    return mean, spread * (accepted > EXACT) * (spread > EXACT)


def _fraction(shares: np.ndarray | float) -> np.ndarray:
    return np.minimum(shares, 1 - shares)

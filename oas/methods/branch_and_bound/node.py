"""A node of the branch and bound, and the children that each kind of branching gives it."""

from dataclasses import dataclass, replace

import numpy as np

from oas.methods.network.arcs import Network, Restrictions
from oas.methods.network.fractional import FractionalSolution


@dataclass(eq=False)
class Node:
    """A set of schedules, and what is known about it.

    Attributes
    ----------
    networks, restrictions
        One for each group of identical machines. The networks hold the paths of each of the
        node's schedules that may be optimal.
    required
        The orders that each of the node's schedules runs.
    multipliers
        One for each order, and then one for the objective cut.
    fractional, core, dual_value
        Where the bundle method stopped: its solution, its pairs of orders and its bound.
    scaled_multipliers
        The multipliers that eliminate the most arcs, if they are not `multipliers`.
    multiplier_cap
        The required orders' multipliers may not sum to more than these: see `dual_solver`.
    granularity
        A number that divides the objective of each of the node's schedules, or 0.
    ng_depth
        The depth from which cycle elimination is tried again.
    """

    bound: float
    networks: list[Network]
    restrictions: Restrictions
    required: np.ndarray
    multipliers: np.ndarray
    fractional: FractionalSolution | None = None
    core: np.ndarray | None = None
    dual_value: float = np.inf
    scaled_multipliers: np.ndarray | None = None
    multiplier_cap: np.ndarray | None = None
    granularity: float = 0.0
    depth: int = 0
    ng_depth: int = 1

    @property
    def size(self) -> int:
        """The number of arcs."""
        return sum(network.size for network in self.networks)

    @property
    def nbytes(self) -> int:
        """The memory that the networks hold."""
        return sum(network.nbytes for network in self.networks)

    @property
    def possible(self) -> np.ndarray:
        """Whether any path runs each order."""
        return np.any([network.latest >= 0 for network in self.networks], axis=0)


def split_on_orders(node: Node, orders: list[int]) -> tuple[Node, ...]:
    """Return a first child that accepts all of `orders`, and a further child for each order.

    Each further child rejects its order, and accepts the orders that are listed before it.
    """
    others = []
    for order in orders:
        node, without = split_on_time(node, order, -1)
        others.append(without)
    return node, *others


def split_on_time(node: Node, order: int, cell: int) -> tuple[Node, Node]:
    """Return the schedules that complete `order` after `cell`, and all the others.

    If `cell` is −1, the first child accepts the order and the second rejects it.
    """
    first, last = node.restrictions.first.copy(), node.restrictions.last.copy()
    first[:, order] = np.maximum(first[:, order], cell + 1)
    last[:, order] = np.minimum(last[:, order], cell)
    after = _child(node, node.restrictions._replace(first=first), [order])
    return after, _child(node, node.restrictions._replace(last=last), [])


def split_on_group(node: Node, order: int, group: int) -> tuple[Node, Node]:
    """Return the schedules that run `order` in one group of machines, and all the others."""
    only, elsewhere = node.restrictions.last.copy(), node.restrictions.last.copy()
    only[np.arange(len(only)) != group, order] = elsewhere[group, order] = -1
    there = _child(node, node.restrictions._replace(last=only), [order])
    return there, _child(node, node.restrictions._replace(last=elsewhere), [])


def split_on_arc(node: Node, before: int, order: int, machines: int) -> tuple[Node, Node]:
    """Return the schedules in which `order` directly follows `before`, and all the others."""
    taken, avoided = node.restrictions.allowed.copy(), node.restrictions.allowed.copy()
    joined = [order, before] if before < len(node.required) else [order]
    taken[:, :, order] = avoided[:, before, order] = False
    if len(joined) == 2 or machines == 1:  # Every machine has a start of its own.
        taken[:, before, :] = False
    taken[:, before, order] = node.restrictions.allowed[:, before, order]
    together = _child(node, node.restrictions._replace(allowed=taken), joined)
    return together, _child(node, node.restrictions._replace(allowed=avoided), [])


def _child(node: Node, restrictions: Restrictions, required: list[int]) -> Node:
    child = replace(
        node, restrictions=restrictions, required=node.required.copy(), depth=node.depth + 1
    )
    child.required[required], child.dual_value = True, np.inf
    return child

"""A part of the search space, and the ways to split it."""

from dataclasses import dataclass, replace

import numpy as np

from oas.methods.network.arcs import Network, Rules
from oas.methods.tree.mix import Mix


@dataclass(eq=False)
class Node:
    """A set of schedules, and what is known of it.

    Attributes
    ----------
    networks, rules
        By group of alike machines. They hold the paths of each schedule that could be the best.
    required
        The orders that each of its schedules runs.
    prices, mix, core, reached
        Where the bundle method left off, and the bound that it had reached.
    sharp
        The prices that prune most, if those are others.
    ceiling
        The required orders' prices may not sum to more than these do: see `Tuner`.
    step
        Divides the revenue of each schedule, or is 0.
    memory_due
        The depth from which its paths' circles are worth forbidding again.
    """

    bound: float
    networks: list[Network]
    rules: Rules
    required: np.ndarray
    prices: np.ndarray
    mix: Mix | None = None
    core: np.ndarray | None = None
    reached: float = np.inf
    sharp: np.ndarray | None = None
    ceiling: np.ndarray | None = None
    step: float = 0.0
    depth: int = 0
    memory_due: int = 1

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
    """Return the schedules that accept all of `orders`, and the others by the first they reject."""
    others = []
    for order in orders:
        node, without = split_on_time(node, order, -1)
        others.append(without)
    return node, *others


def split_on_time(node: Node, order: int, cell: int) -> tuple[Node, Node]:
    """Return the schedules that complete `order` after `cell`, and all the others.

    With `cell` at −1 that is: those that accept it, and those that reject it.
    """
    first, last = node.rules.first.copy(), node.rules.last.copy()
    first[:, order] = np.maximum(first[:, order], cell + 1)
    last[:, order] = np.minimum(last[:, order], cell)
    after = _child(node, node.rules._replace(first=first), [order])
    return after, _child(node, node.rules._replace(last=last), [])


def split_on_group(node: Node, order: int, group: int) -> tuple[Node, Node]:
    """Return the schedules that run `order` in one group of machines, and all the others."""
    only, elsewhere = node.rules.last.copy(), node.rules.last.copy()
    only[np.arange(len(only)) != group, order] = elsewhere[group, order] = -1
    there = _child(node, node.rules._replace(last=only), [order])
    return there, _child(node, node.rules._replace(last=elsewhere), [])


def split_on_arc(node: Node, before: int, order: int, machines: int) -> tuple[Node, Node]:
    """Return the schedules in which `order` directly follows `before`, and all the others."""
    taken, avoided = node.rules.allowed.copy(), node.rules.allowed.copy()
    joined = [order, before] if before < len(node.required) else [order]
    taken[:, :, order] = avoided[:, before, order] = False
    if len(joined) == 2 or machines == 1:  # Every machine has a start of its own.
        taken[:, before, :] = False
    taken[:, before, order] = node.rules.allowed[:, before, order]
    together = _child(node, node.rules._replace(allowed=taken), joined)
    return together, _child(node, node.rules._replace(allowed=avoided), [])


def _child(node: Node, rules: Rules, required: list[int]) -> Node:
    child = replace(node, rules=rules, required=node.required.copy(), depth=node.depth + 1)
    child.required[required], child.reached = True, np.inf
    return child

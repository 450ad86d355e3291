"""A part of the search space, and the ways to split it in two."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from oas.methods.network.arcs import Network, Rules


class Visits(NamedTuple):
    """For each time that a path of a `Mix` runs an order: where, after what, and until when."""

    cut: np.ndarray
    group: np.ndarray
    before: np.ndarray  # −1 for the start.
    order: np.ndarray
    cell: np.ndarray


class Mix(NamedTuple):
    """The cuts that make up a fractional solution. Each has a path for every group of machines.

    Cut k has the share weight[k] and earns revenue[k]. paths[k, g, 0] are the orders of group g,
    padded with −1, and paths[k, g, 1] their cells. A path with no padding may have been cut short.
    """

    weight: np.ndarray
    revenue: np.ndarray
    paths: np.ndarray

    def visits(self) -> Visits:
        """Return every visit of every path."""
        orders, cells = self.paths[:, :, 0], self.paths[:, :, 1]
        cut, group, place = visit = np.nonzero(orders >= 0)
        before = np.where(place > 0, orders[cut, group, place - 1], -1)
        return Visits(cut, group, before, orders[visit], cells[visit])

    def runs(self, n: int, sizes: np.ndarray) -> np.ndarray:
        """Return how often each cut runs each of the n orders, in groups of these sizes."""
        cut, group, _, order, _ = self.visits()
        return np.bincount(cut * n + order, sizes[group], len(self.weight) * n).reshape(-1, n)

    def within(self, rules: Rules) -> "Mix":
        """Return the cuts whose paths are whole, and keep to the rules."""
        cut, group, before, order, cell = self.visits()
        timely = (rules.first[group, order] <= cell) & (cell <= rules.last[group, order])
        kept = self.paths[:, :, 0, -1].max(axis=1) < 0
        kept[cut[~(timely & rules.allowed[group, before, order])]] = False
        return Mix(*(array[kept] for array in self))


@dataclass(eq=False)
class Node:
    """The schedules that run every `required` order and keep to the `rules`.

    `networks` and `rules` are by group of alike machines, and hold the paths of each schedule
    that could be the best. `prices`, `mix` and `core` are where the bundle method left off. `step`
    divides the revenue of each schedule, or is 0.
    """

    bound: float
    networks: list[Network]
    rules: Rules
    required: np.ndarray
    prices: np.ndarray
    mix: Mix | None = None
    core: np.ndarray | None = None
    step: float = 0.0
    depth: int = 0

    @property
    def size(self) -> int:
        """The number of arcs."""
        return sum(network.size for network in self.networks)

    @property
    def nbytes(self) -> int:
        """The memory that the networks hold."""
        return sum(network.nbytes for network in self.networks)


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
    child.required[required] = True
    return child

"""A part of the search space, and the ways to split it in two."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from oas.methods.network.arcs import Network, Rules


class Mix(NamedTuple):
    """The paths that make up a fractional solution.

    Path k has the share weight[k] and earns revenue[k]. paths[k, 0] are its orders, padded with
    −1, and paths[k, 1] their cells. A path with no padding may have been cut short.
    """

    weight: np.ndarray
    revenue: np.ndarray
    paths: np.ndarray

    def visits(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Return each visit's path, predecessor (−1 for the start), order and cell."""
        path, place = np.nonzero(self.paths[:, 0] >= 0)
        before = np.where(place > 0, self.paths[path, 0, place - 1], -1)
        return path, before, self.paths[path, 0, place], self.paths[path, 1, place]

    def runs(self, n: int) -> np.ndarray:
        """Return how often each path runs each of the n orders."""
        path, _, order, _ = self.visits()
        return np.bincount(path * n + order, minlength=len(self.weight) * n).reshape(-1, n)

    def within(self, rules: Rules) -> "Mix":
        """Return the whole paths that keep to the rules."""
        path, before, order, cell = self.visits()
        fits = rules.allowed[before, order] & (rules.first[order] <= cell)
        kept = self.paths[:, 0, -1] < 0
        kept[path[~fits | (cell > rules.last[order])]] = False
        return Mix(*(array[kept] for array in self))


@dataclass(eq=False)
class Node:
    """The schedules that run every `required` order and keep to the `rules`.

    `network` holds a path for each of them that could be the best. `prices`, `mix` and `core`
    are where the bundle method left off. `step` divides the revenue of each schedule, or is 0.
    """

    bound: float
    network: Network
    rules: Rules
    required: np.ndarray
    prices: np.ndarray
    mix: Mix | None = None
    core: np.ndarray | None = None
    step: float = 0.0
    depth: int = 0


def split_on_time(node: Node, order: int, cell: int) -> tuple[Node, Node]:
    """Return the schedules that complete `order` after `cell`, and all the others.

    With `cell` at −1 that is: those that accept it, and those that reject it.
    """
    first, last = node.rules.first.copy(), node.rules.last.copy()
    first[order], last[order] = max(first[order], cell + 1), min(last[order], cell)
    after = _child(node, node.rules._replace(first=first), [order])
    return after, _child(node, node.rules._replace(last=last), [])


def split_on_arc(node: Node, before: int, order: int) -> tuple[Node, Node]:
    """Return the schedules in which `order` directly follows `before`, and all the others."""
    taken, avoided = node.rules.allowed.copy(), node.rules.allowed.copy()
    taken[before, :] = taken[:, order] = avoided[before, order] = False
    taken[before, order] = node.rules.allowed[before, order]
    joined = [order, before] if before < len(node.required) else [order]
    together = _child(node, node.rules._replace(allowed=taken), joined)
    return together, _child(node, node.rules._replace(allowed=avoided), [])


def _child(node: Node, rules: Rules, required: list[int]) -> Node:
    child = replace(node, rules=rules, required=node.required.copy(), depth=node.depth + 1)
    child.required[required] = True
    return child

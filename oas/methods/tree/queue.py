"""The open nodes of the branch and bound, shared by all threads."""

import heapq
import itertools
import math
import threading
from collections.abc import Sequence
from dataclasses import replace

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.network.grid import Grid
from oas.methods.tree.node import Node


class Tree:
    """Hands out the node with the highest bound, and keeps the incumbent's bound up to date.

    Every schedule that could be the best lies in a node that is waiting, taken or abandoned.
    Past half of `memory` (bytes), new nodes share the root's networks; past all of it, they are
    abandoned, so their bounds stay in the gap.
    """

    def __init__(self, incumbent: Incumbent, grids: list[Grid], root: Node, memory: int) -> None:
        self.incumbent, self.grids, self.root, self.memory = incumbent, grids, root, memory
        self._waiting: list[tuple[float, int, int, Node]] = []
        self._taken: set[Node] = set()
        self._abandoned = -math.inf
        self._bytes = 0
        self._tickets = itertools.count()
        self._lock = threading.RLock()
        self._add(replace(root))

    @property
    def is_exhausted(self) -> bool:
        """Whether no node is left to work on."""
        with self._lock:
            return not (self._waiting or self._taken)

    def take(self) -> Node | None:
        """Return the best waiting node, if there is one. It counts until `finish` is called."""
        with self._lock:
            if not self._waiting:
                return None
            *_, size, node = heapq.heappop(self._waiting)
            self._bytes -= size
            self._taken.add(node)
            return node

    def finish(self, node: Node, children: Sequence[Node], dive: bool = False) -> Node | None:
        """Put `children`, which cover a taken node, in its place; without any, give it up.

        With `dive`, the first child is taken at once, and returned.
        """
        following = None
        with self._lock:
            if children and self._bytes < self.memory:
                for child in children:
                    child.bound = min(child.bound, node.bound)
                    if dive and following is None:
                        self._taken.add(following := child)
                    else:
                        self._add(child)
            else:
                self._abandoned = max(self._abandoned, self._bound(node))
            self._taken.remove(node)
        self.publish()
        return following

    def publish(self) -> None:
        """Give the incumbent the highest bound of any node."""
        with self._lock:
            waiting = -self._waiting[0][0] if self._waiting else -math.inf
            highest = max(waiting, self._abandoned, *map(self._bound, self._taken))
            bound = min(highest, self._bound(self.root))
        self.incumbent.tighten(bound)

    def _bound(self, node: Node) -> float:
        bound, step = node.bound, node.step
        return (
            self.incumbent.round_down(bound, step)
            if bound > self.incumbent.cutoff(step)
            else -math.inf
        )

    def _add(self, node: Node) -> None:
        size = 1024 + 32 * len(node.prices) + 2 * node.rules.allowed.size
        if 2 * self._bytes > self.memory:
            node.networks, node.mix, node.reached = self.root.networks, None, math.inf
        elif node.mix is not None:
            # Two children share these.
            size += (node.nbytes + sum(array.nbytes for array in node.mix)) // 2
        self._bytes += size
        heapq.heappush(self._waiting, (-self._bound(node), -next(self._tickets), size, node))

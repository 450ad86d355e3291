"""The open nodes of the branch and bound, in a best-first queue that all threads share."""

import heapq
import itertools
import math
import threading
from collections.abc import Sequence
from dataclasses import replace

from oas.methods.branch_and_bound.node import Node
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.network.grid import Grid


class Tree:
    """Hands out the node with the highest bound, and keeps the incumbent's bound up to date.

    Every schedule that may be optimal lies in a node that is waiting, taken or abandoned. Once the
    nodes take half of `memory` (bytes), new nodes share the root's networks. Once they take all of
    it, new nodes are abandoned, and their bounds stay in the gap.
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
        """Return the best waiting node, if there is one. Its bound counts until it is finished."""
        with self._lock:
            if not self._waiting:
                return None
            *_, size, node = heapq.heappop(self._waiting)
            self._bytes -= size
            self._taken.add(node)
            return node

    def finish(self, node: Node, children: Sequence[Node], dive: bool = False) -> Node | None:
        """Replace a taken node by its `children`. With none, abandon it unless it is pruned.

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
        bound, granularity = node.bound, node.granularity
        return (
            self.incumbent.round_down(bound, granularity)
            if bound > self.incumbent.cutoff(granularity)
            else -math.inf
        )

    def _add(self, node: Node) -> None:
        size = 1024 + 32 * len(node.multipliers) + 2 * node.restrictions.allowed.size
        if 2 * self._bytes > self.memory:
            node.networks, node.fractional, node.dual_value = self.root.networks, None, math.inf
        elif node.fractional is not None:
            # Two children share their parent's networks and paths.
            size += (node.nbytes + sum(array.nbytes for array in node.fractional)) // 2
        self._bytes += size
        heapq.heappush(self._waiting, (-self._bound(node), -next(self._tickets), size, node))

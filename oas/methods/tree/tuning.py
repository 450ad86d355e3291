"""Tuning a node's prices with the bundle method.

Only the price of time is hard to find. Raising it moves the prices of many orders far and in step,
for little gain, so the bundle method is told to go more readily in those directions.

Where all the orders just fit, time is free and the best prices say nothing of what is tight. A
`ceiling` on the prices keeps time dear, so that the bound still measures the room to spare. Like
any limit on the prices, it can only weaken a bound.
"""

import math
from collections.abc import Generator, Sequence

import numpy as np

from oas.methods.bounds.bundle import EMPTY, advance, mixed_cuts, new_bundle, restart
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.network.arcs import Network
from oas.methods.network.grid import Grid
from oas.methods.tree.costs import CALL_SECONDS, PIVOT_SECONDS, pass_seconds
from oas.methods.tree.mix import Mix, new_paths
from oas.methods.tree.node import Node
from oas.methods.tree.passes import Passes
from oas.methods.tree.quota import Quota

# In the worth of an order: the bundle method's first step, and how far prices may yet have to move.
FIRST_STEP, RADIUS = 0.025, 0.15
# The most passes for a node: so many for each order, and a few more.
PASSES, SPARE_PASSES = 10, 200
# Tuning pauses, so that arcs can be eliminated, once the gap has shrunk to this share, after some
# passes. Sooner makes later passes quicker, and costs about three of them.
PAUSE_AT, LEAST_PASSES = 0.4, 20
# Where a step promises less than this share of what is left to gain, it grows by this factor.
FLAT, LENGTHEN = 0.1, 1.5
# The price of time may move apart in this many periods, and this many times more readily.
PERIODS, READINESS = 6, 30.0
# A bound just above a whole step is tuned as if this share of its lead on the best were its gap.
LEAST_GAP = 0.3
# Single precision is good for tuning to this share of the paths' length.
SINGLE_PRECISION = 3e-6


class Tuner:
    """One thread's bundle, with the paths of its cuts. It works on one node at a time."""

    def __init__(self, incumbent: Incumbent, grids: Sequence[Grid], exact: Passes) -> None:
        self.incumbent, self.n, self.exact = incumbent, incumbent.problem.n, exact
        self.quick = Passes(grids, exact.sizes, np.float32)
        self.bundle = new_bundle(self.n + 1, more_limits=1)
        self.paths = new_paths(len(self.bundle.constant), self.n, exact.sizes)
        self.passes_left, self._step = 0, 0.0

    def begin(self, node: Node) -> None:
        """Fill the bundle with the cuts of the parent's paths that are still allowed."""
        bundle, n = self.bundle, self.n
        self.passes_left = PASSES * n + SPARE_PASSES
        self._step, bundle.constant[:] = FIRST_STEP * self.incumbent.stakes.order, EMPTY
        if node.mix is not None:
            mix = node.mix.within(node.rules)
            rows = slice(bundle.limits, bundle.limits + len(mix.weight))
            bundle.constant[rows], bundle.slope[rows, :n] = mix.revenue, 1 - mix.runs(n)
            self.paths[rows], bundle.used[rows] = mix.paths, bundle.state[0]["clock"]

    def bound(self, node: Node) -> tuple[float, Quota, np.ndarray]:
        """Return the bound at the node's prices, its quota and its paths; and keep their cut."""
        quota, slot = self._restart(node), self.bundle.state[0]["slot"]
        bound = self.exact.bound(node.networks, node.prices, quota.slope)
        self._cut(self.exact, node.networks, quota.slope)
        return bound, quota, self.paths[slot]

    def precision(self, bound: float, cutoff: float, tolerance: float) -> float:
        """Return how much the prices may leave to gain at this bound."""
        gap = max(bound - cutoff, LEAST_GAP * (bound - self.incumbent.value))
        gap = max(gap, self.incumbent.near_enough)
        return max(tolerance * gap, self.incumbent.noise)

    def tune(
        self, node: Node, cores: Sequence[Network], tolerance: float
    ) -> Generator[float, None, float]:
        """Run the bundle method on the cores; return their bound if it settled, or else −∞.

        It also stops at the cutoff, and after a fall that makes elimination worth a round.
        """
        self.bundle = bundle = self.bundle._replace(ready=self._dearer_time(node))
        cutoff, worth = self.incumbent.cutoff(node.step), self.incumbent.stakes.order
        # A path that can no longer beat the cutoff may have left the network.
        bundle.constant[bundle.constant + bundle.slope @ node.prices <= cutoff] = EMPTY
        base, state = self._restart(node).slope, bundle.state[0]
        blur = SINGLE_PRECISION * self.exact.length
        rough = self.precision(node.bound, cutoff, tolerance) > blur
        passes, each, work = self.quick if rough else self.exact, pass_seconds(cores) / 2, 0.0
        for done in range(max(1, self.passes_left)):
            passes.find(cores, bundle.trial)
            pivots = advance(bundle, self._cut(passes, cores, base))
            if (work := work + each + PIVOT_SECONDS * pivots * self.n**2) > 4 * CALL_SECONDS:
                yield work
                work = 0.0
            value = float(state["value"])
            left = state["error"] + RADIUS * worth * math.sqrt(state["residual"])
            settled = left < self.precision(value, cutoff, tolerance)
            # A fall that may be only rounding would end round after round with nothing gained.
            gap = value + rough * blur - cutoff
            fallen = done >= LEAST_PASSES and gap < PAUSE_AT * (node.bound - cutoff)
            if settled or gap <= 0 or fallen:
                break
            # Where the function is nearly flat, short steps would look like convergence.
            if state["error"] + state["step"] * state["residual"] < FLAT * left:
                state["step"] = min(LENGTHEN * state["step"], state["longest_step"])
        rows, weight = mixed_cuts(bundle)
        node.prices, self._step = bundle.centre.copy(), min(state["step"], worth)
        node.mix = Mix(weight, bundle.constant[rows], self.paths[rows], self.exact.sizes)
        yield work
        return value if settled else -np.inf

    def _restart(self, node: Node) -> Quota:
        """Centre the bundle on the node's prices, under its limits as they now stand."""
        quota, bundle, n = Quota.of(self.incumbent, node), self.bundle, self.n
        node.prices = quota.admissible(node)
        bundle.slope[:n, n], bundle.slope[bundle.limits :, n] = -quota.weight, quota.slope[n]
        held = node.required & (self.incumbent.problem.revenue > 0)
        if node.ceiling is not None and held.any():
            bundle.slope[n + 1, :n] = share = held / math.sqrt(held.sum())
            bundle.constant[n + 1] = -max(share @ node.ceiling, share @ node.prices[:n])
        restart(bundle, node.prices, np.append(node.required, False), self._step)
        return quota

    def _cut(self, passes: Passes, networks: Sequence[Network], base: np.ndarray) -> float:
        """Write the cut of the paths last found, and return its height at the bundle's trial."""
        self.passes_left -= 1
        bundle, slot = self.bundle, self.bundle.state[0]["slot"]
        slope = bundle.slope[slot]
        slope[:] = base
        bundle.constant[slot] = revenue = passes.trace(networks, slope, self.paths[slot])
        return revenue + slope.dot(bundle.trial)

    def _dearer_time(self, node: Node) -> np.ndarray:
        """Return how the prices move if the time up to the end of each period grows dearer."""
        directions, n = np.zeros((PERIODS, self.n + 1)), self.n
        if node.mix is not None and len((flow := node.mix.flow()).cell):
            period = flow.cell * PERIODS // (flow.cell.max() + 1)
            shares = np.bincount(period * n + flow.order, flow.share, PERIODS * n).reshape(-1, n)
            gains = self.incumbent.problem.revenue - node.prices[:n]
            directions[:, :n] = gains * shares.cumsum(axis=0)
        lengths = np.linalg.norm(directions, axis=1, keepdims=True)
        return READINESS * directions / np.where(lengths > 0, lengths, 1)

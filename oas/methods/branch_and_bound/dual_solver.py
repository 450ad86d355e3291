"""Solving a node's Lagrangian dual with the bundle method.

The hard direction is the implied value of machine time. Raising that value moves many orders'
multipliers far and together, for little gain in the bound. The bundle's metric therefore makes
steps longer in such directions.

Where all the orders just fit, machine time has no value, and the optimal multipliers say nothing
about where the schedule is tight. A cap on the required orders' multipliers keeps time valuable, so
that the bound still measures the room to spare. Like any constraint on the multipliers, the cap can
only weaken a bound, and never make it wrong.
"""

import math
from collections.abc import Generator, Sequence

import numpy as np

from oas.methods.branch_and_bound.node import Node
from oas.methods.branch_and_bound.objective_cut import ObjectiveCut
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.dual.bundle import EMPTY, active_cuts, advance, new_bundle, restart
from oas.methods.network.arcs import Network
from oas.methods.network.fractional import FractionalSolution, new_paths
from oas.methods.network.grid import Grid
from oas.methods.network.longest_path import Subproblems
from oas.methods.network.work import CALL_SECONDS, PIVOT_SECONDS, pass_seconds

# The bundle method's first step size, as a share of the worth of an order.
FIRST_STEP = 0.025
# The stopping test allows for multipliers this far from their optimum, in the worth of an order.
RADIUS = 0.15
# A node gets at most this many passes for each order.
PASSES = 10
# A node may have this many more passes, however few its orders are.
SPARE_PASSES = 200
# The bundle method pauses for arc fixing once the gap has shrunk to this share. An earlier pause
# makes the later passes quicker, but each pause costs about three passes.
PAUSE_AT = 0.4
# The bundle method makes at least this many passes before it pauses for arc fixing.
LEAST_PASSES = 20
# The dual counts as flat where a step predicts less than this share of what is left to gain.
FLAT = 0.1
# The step size grows by this factor where the dual is flat.
LENGTHEN = 1.5
# The metric has a direction for the value of machine time in each of this many periods.
PERIODS = 6
# Each direction of the metric has this length, against 1 for a single multiplier.
METRIC_WEIGHT = 30.0
# The tolerance applies to at least this share of the bound's lead over the incumbent, so that a
# bound just above the cutoff is not optimised without end.
LEAST_GAP = 0.3
# A pass in single precision is accurate to this share of the paths' length.
SINGLE_PRECISION = 3e-6


class DualSolver:
    """One thread's bundle, with the paths of its cuts. It works on one node at a time.

    `single` and `double` are the subproblems in each precision. Only `double` ever gives a bound.
    """

    def __init__(self, incumbent: Incumbent, grids: Sequence[Grid], double: Subproblems) -> None:
        self.incumbent, self.n, self.double = incumbent, incumbent.problem.n, double
        self.single = Subproblems(grids, double.sizes, np.float32)
        self.bundle = new_bundle(self.n + 1, more_constraints=1)
        self.paths = new_paths(len(self.bundle.constant), self.n, double.sizes)
        self.passes_left, self._step = 0, 0.0

    def begin(self, node: Node) -> None:
        """Fill the bundle with the cuts of the parent's paths that are still allowed."""
        bundle, n = self.bundle, self.n
        self.passes_left = PASSES * n + SPARE_PASSES
        self._step, bundle.constant[:] = FIRST_STEP * self.incumbent.scales.order_worth, EMPTY
        if node.fractional is not None:
            fractional = node.fractional.within(node.restrictions)
            rows = slice(bundle.constraints, bundle.constraints + len(fractional.weight))
            bundle.constant[rows] = fractional.revenue
            bundle.subgradient[rows, :n] = 1 - fractional.visit_counts(n)
            self.paths[rows], bundle.used[rows] = fractional.paths, bundle.state[0]["iteration"]

    def bound(self, node: Node) -> tuple[float, ObjectiveCut, np.ndarray]:
        """Return the bound at the node's multipliers, its objective cut and its paths.

        The paths also become a cut of the bundle.
        """
        objective_cut, slot = self._restart(node), self.bundle.state[0]["slot"]
        bound = self.double.bound(node.networks, node.multipliers, objective_cut.subgradient)
        self._cut(self.double, node.networks, objective_cut.subgradient)
        return bound, objective_cut, self.paths[slot]

    def precision(self, bound: float, cutoff: float, tolerance: float) -> float:
        """Return how far above the dual's optimum a bound of this size may be left."""
        gap = max(bound - cutoff, LEAST_GAP * (bound - self.incumbent.value))
        gap = max(gap, self.incumbent.near_enough)
        return max(tolerance * gap, self.incumbent.noise)

    def optimise(
        self, node: Node, cores: Sequence[Network], tolerance: float
    ) -> Generator[float, None, float]:
        """Run the bundle method on the cores, and return their bound if it converged, or else −∞.

        The method also stops at the cutoff, and after a fall in the bound that makes arc fixing
        worthwhile.
        """
        self.bundle = bundle = self.bundle._replace(metric=self._time_directions(node))
        cutoff, worth = self.incumbent.cutoff(node.granularity), self.incumbent.scales.order_worth
        # A path that can no longer beat the cutoff may have left the network.
        bundle.constant[bundle.constant + bundle.subgradient @ node.multipliers <= cutoff] = EMPTY
        base, state = self._restart(node).subgradient, bundle.state[0]
        rounding_error = SINGLE_PRECISION * self.double.length
        rough = self.precision(node.bound, cutoff, tolerance) > rounding_error
        subproblems = self.single if rough else self.double
        each = pass_seconds(cores) / 2
        work = 0.0
        for done in range(max(1, self.passes_left)):
            subproblems.find(cores, bundle.trial)
            pivots = advance(bundle, self._cut(subproblems, cores, base))
            if (work := work + each + PIVOT_SECONDS * pivots * self.n**2) > 4 * CALL_SECONDS:
                yield work
                work = 0.0
            value = float(state["value"])
            left = state["error"] + RADIUS * worth * math.sqrt(state["residual"])
            settled = left < self.precision(value, cutoff, tolerance)
            # A fall that is only rounding must not count, or every round would end with no gain.
            gap = value + rough * rounding_error - cutoff
            fallen = done >= LEAST_PASSES and gap < PAUSE_AT * (node.bound - cutoff)
            if settled or gap <= 0 or fallen:
                break
            # Where the function is nearly flat, short steps would look like convergence.
            if state["error"] + state["step"] * state["residual"] < FLAT * left:
                state["step"] = min(LENGTHEN * state["step"], state["longest_step"])
        rows, weight = active_cuts(bundle)
        node.multipliers, self._step = bundle.centre.copy(), min(state["step"], worth)
        node.fractional = FractionalSolution(
            weight, bundle.constant[rows], self.paths[rows], self.double.sizes
        )
        yield work
        return value if settled else -np.inf

    def _restart(self, node: Node) -> ObjectiveCut:
        """Centre the bundle on the node's multipliers, under the constraints that now hold."""
        objective_cut, bundle, n = ObjectiveCut.of(self.incumbent, node), self.bundle, self.n
        node.multipliers = objective_cut.admissible(node)
        bundle.subgradient[:n, n] = -objective_cut.weight
        bundle.subgradient[bundle.constraints :, n] = objective_cut.subgradient[n]
        held = node.required & (self.incumbent.problem.revenue > 0)
        if node.multiplier_cap is not None and held.any():
            bundle.subgradient[n + 1, :n] = share = held / math.sqrt(held.sum())
            bundle.constant[n + 1] = -max(share @ node.multiplier_cap, share @ node.multipliers[:n])
        restart(bundle, node.multipliers, np.append(node.required, False), self._step)
        return objective_cut

    def _cut(
        self, subproblems: Subproblems, networks: Sequence[Network], base: np.ndarray
    ) -> float:
        """Write the cut of the paths last found, and return its value at the trial point."""
        self.passes_left -= 1
        bundle, slot = self.bundle, self.bundle.state[0]["slot"]
        subgradient = bundle.subgradient[slot]
        subgradient[:] = base
        bundle.constant[slot] = revenue = subproblems.trace(networks, subgradient, self.paths[slot])
        return revenue + subgradient.dot(bundle.trial)

    def _time_directions(self, node: Node) -> np.ndarray:
        """Return how the multipliers move if time gains value up to the end of each period."""
        directions, n = np.zeros((PERIODS, self.n + 1)), self.n
        if node.fractional is not None and len((visits := node.fractional.visits()).cell):
            period = visits.cell * PERIODS // (visits.cell.max() + 1)
            shares = np.bincount(period * n + visits.order, visits.share, PERIODS * n).reshape(
                -1, n
            )
            gains = self.incumbent.problem.revenue - node.multipliers[:n]
            directions[:, :n] = gains * shares.cumsum(axis=0)
        lengths = np.linalg.norm(directions, axis=1, keepdims=True)
        return METRIC_WEIGHT * directions / np.where(lengths > 0, lengths, 1)

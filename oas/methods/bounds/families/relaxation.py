"""Optimising the family relaxation's multipliers, and recording the bounds that they give.

The multipliers follow the minimum of the smoothed bound while the temperature falls and the cells
get finer. A *heat* is a temperature as a share of what the best schedule loses for each order.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from oas.methods.bounds.families import exact
from oas.methods.bounds.families.grouping import Grouping, group_families
from oas.methods.bounds.families.network import family_network
from oas.methods.bounds.families.smoothed import (
    count_events,
    new_workspace,
    smoothed_longest_path,
    smoothed_network,
)
from oas.methods.bounds.families.start_ups import StartUps
from oas.methods.compiled.families import families_of
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.problem import loads, typical_length
from oas.methods.dual.lbfgs import Lbfgs

# The stages have these heats.
HEATS = np.geomspace(3.0, 0.012, 11)
# In the stages, a typical order spans these numbers of cells.
CELLS = np.geomspace(2.0, 7.0, len(HEATS))
# A stage has at most this many passes.
MOST_PASSES = 150
# A stage ends once a few steps gain less than this share of the temperature for each order.
TOLERANCE = 0.01
# The stages are shortened to fit their time, but not below this many passes.
FEWEST_PASSES = 10
# The exact bound is computed after these stages, counted from the last.
EXACT_AFTER = (0, 2, 4)
# The bound is skipped if there are more families than this, since grouping them would take long.
MOST_FAMILIES = 1_000
# The bound is skipped if the clusters are more than this share of the orders.
MOST_CLUSTERS = 0.5
# A stage takes coarser cells if a machine would have more arcs and cells than this.
MOST_CHOICES = 60_000_000
# In the exact pass, a typical order spans at most this many cells.
FINEST = 1_024
# The exact pass takes coarser cells if it would have more arcs and cells than this in all.
MOST_EXACT = 3e9
# The exact pass takes coarser cells if its table would have more entries than this.
MOST_TABLE = 20_000_000
# The horizon is this many times the length of the best schedule.
HORIZON = 1.15
# The first step of the multipliers is this many times the temperature.
FIRST_STEP = 0.1
# The kink in the refund of a toll is rounded off over this many times the temperature.
SOFTNESS = 0.8
# In the smoothed pass, missing a date by a whole order's time costs this many orders' worth.
MISSED_DATE = 3.0
# This share of the amounts that cancel in the bound is added to the bound, to cover rounding.
ROUNDING = 1e-13
# The nominal seconds of a smoothed pass, for each arc and cell.
ARC_SECONDS = 7e-9
# The nominal seconds of making the rewards and the gradient, for each entry of the table.
REWARD_SECONDS = 2e-8
# The nominal seconds of a quasi-Newton step, for each multiplier.
STEP_SECONDS = 1e-7


def family_relaxation(incumbent: Incumbent) -> "FamilyRelaxation | None":
    """Return the relaxation, or None if the orders do not come in families."""
    problem = incumbent.problem
    family = families_of(problem)
    if not 0 < family.max() < MOST_FAMILIES:
        return None
    grouping = group_families(problem, family, incumbent.scales.time)
    if grouping.cluster.max() >= MOST_CLUSTERS * problem.n:
        return None
    return FamilyRelaxation(incumbent, grouping, _horizon(incumbent))


def _horizon(incumbent: Incumbent) -> float:
    """Return a time by which the machines have little left to do. Any time gives a valid bound."""
    problem = incumbent.problem
    longest = 0.0 if incumbent.tracker.best else float(loads(problem).sum()) / len(problem.orders)
    for m, sequence in enumerate(incumbent.sequences):
        machine = problem.machine(m)
        setups = machine.setup[np.append(problem.n, sequence)[:-1], sequence]
        work_left = (setups + machine.orders["processing"][sequence])[::-1].cumsum()[::-1]
        longest = (machine.orders["release"][sequence] + work_left).max(initial=longest)
    return min(HORIZON * longest + typical_length(problem), problem.horizon)


class FamilyRelaxation:
    """A network for each group of identical machines. Its generators yield nominal seconds."""

    def __init__(self, incumbent: Incumbent, grouping: Grouping, horizon: float) -> None:
        problem = incumbent.problem
        self.incumbent, self.horizon = incumbent, float(horizon)
        self.length = typical_length(problem)
        self.start_ups = StartUps(problem, grouping, horizon)
        in_use = [group for group in incumbent.groups if problem.orders["usable"][group].any()]
        self.networks = [family_network(problem.machine(group[0]), grouping) for group in in_use]
        self.copies = [len(group) for group in in_use]
        multipliers = np.zeros(len(self.start_ups.lowest))
        self._step_seconds = STEP_SECONDS * len(multipliers)
        self._step_seconds += REWARD_SECONDS * self.start_ups.rewards(multipliers).size
        arcs = [len(network.tail) for network in self.networks]
        self._cells = CELLS.clip(max=MOST_CHOICES * self.length / (horizon * max(arcs)))
        self._arcs_by_cell = sum(arcs) * horizon / self.length
        table = max(x.first_node[-1] * min(x.duration.max(), horizon) for x in self.networks)
        least = max(sum(arcs) * horizon / MOST_EXACT, table / MOST_TABLE)
        least = max(least, self.length / FINEST, 1.0 if problem.whole else 0.0)
        self.exact_cell = 2.0 ** math.ceil(math.log2(least))

    def passes_within(self, seconds: float) -> int:
        """Return how many passes each stage can have in some nominal seconds, or 0 if too few."""
        exact_passes = len(EXACT_AFTER) * self._arcs_by_cell * self.length / self.exact_cell
        each = ARC_SECONDS * self._arcs_by_cell * self._cells + self._step_seconds
        passes = (seconds - exact.CELL_SECONDS * exact_passes) / each.sum()
        enough = passes >= FEWEST_PASSES and self._cells[0] == CELLS[0]
        return int(min(passes, MOST_PASSES)) if enough else 0

    def optimise(self, passes: int) -> Generator[float, None, np.ndarray]:
        """Lower the bound, with up to some passes in each stage. Return the orders' prizes."""
        start_ups, temperature = self.start_ups, HEATS[0] * self._loss_by_order()
        solver = Lbfgs(
            start_ups.lowest, start_ups.highest, FIRST_STEP * temperature, start_ups.precondition
        )
        for stage, (heat, cells) in enumerate(zip(HEATS, self._cells, strict=True), 1):
            before, temperature = temperature, heat * self._loss_by_order()
            solver.sharpen(before / temperature)
            yield from self._stage(solver, temperature, float(self.length / cells), passes)
            if len(HEATS) - stage in EXACT_AFTER:
                self.incumbent.tighten((yield from self.bound(solver.point, self.exact_cell)))
        return solver.point[: start_ups.n]

    def bound(self, multipliers: np.ndarray, cell: float) -> Generator[float, None, float]:
        """Return the bound at any multipliers within their limits."""
        problem, rewards = self.incumbent.problem, self.start_ups.rewards(multipliers)
        terms = [*problem.revenue, *-multipliers[: problem.n]]
        for network, copies in zip(self.networks, self.copies, strict=True):
            gain = yield from exact.longest_path(network, rewards, self.start_ups.row_span, cell)
            terms.append(copies * gain)
        return math.fsum(terms) + ROUNDING * (np.abs(terms).sum() + problem.n * abs(rewards).max())

    def _stage(
        self, solver: Lbfgs, temperature: float, cell: float, passes: int
    ) -> Iterator[float]:
        """Minimise the smoothed bound at one temperature."""
        start_ups, n, softness = self.start_ups, self.start_ups.n, SOFTNESS * temperature
        networks = [smoothed_network(network, cell, self.horizon) for network in self.networks]
        work, rows_per_cell = new_workspace(networks), cell / start_ups.row_span
        penalty = MISSED_DATE * self.incumbent.scales.order_worth * cell / self.length

        def smoothed_bound(point: np.ndarray) -> Generator[float, None, tuple[float, np.ndarray]]:
            rewards = start_ups.rewards(point, softness)
            value, counts = -point[:n].sum(), np.zeros_like(rewards)
            for net, copies in zip(networks, self.copies, strict=True):
                value += copies * smoothed_longest_path(
                    net, work, rewards, rows_per_cell, temperature, penalty
                )
                count_events(net, work, rows_per_cell, copies, counts)
                yield ARC_SECONDS * net.cells * len(net.tail)
            yield self._step_seconds
            return value, start_ups.gradient(point, softness, counts)

        return solver.minimise(smoothed_bound, passes, TOLERANCE * temperature * n)

    def _loss_by_order(self) -> float:
        incumbent, problem = self.incumbent, self.incumbent.problem
        if not incumbent.tracker.best:
            return incumbent.scales.order_worth
        return max(incumbent.loss, incumbent.noise) / problem.n

"""A Lagrangian heuristic: solve the Lagrangian shop, repair its schedule, update the multipliers.

Such a schedule is built with the user's rows in mind. So the heuristic reaches plans that no series
of small moves reaches, such as those with few changes of colour.

Because of the duality gap, the best plan is often not the Lagrangian shop's best schedule at any
multipliers. It is seldom far behind, though, so a k-best enumeration of that shop tends to hold it.
"""

import time
from collections.abc import Iterator

import numpy as np

from oas.methods.branch_and_bound.k_best import list_schedules
from oas.methods.own.lagrangian_relaxation import RowRelaxation
from oas.methods.own.search_state import AdaptiveShare, SearchState
from oas.methods.own.subproblem import SubproblemSolver
from oas.methods.tracker import Tracker
from oas.model.schedule import Sequences, evaluate
from oas.model.shop import Shop

# The first update changes the logarithm of a multiplier by this step.
FIRST_STEP = 0.4
# No update changes the logarithm of a multiplier by less than this step.
LEAST_STEP = 0.07
# A multiplier's step grows by this factor while the multiplier keeps its direction.
STEP_GROWTH = 1.3
# The multiplier of a broken row is at least this share of an order's worth.
LEAST_MULTIPLIER = 0.02

# The first solve of the Lagrangian shop gets this share of the searches' time.
FIRST_SHARE = 0.02
# If the user has an objective but no rows, the Lagrangian shop is exact, and gets this share.
EXACT_SHARE = 0.7
# Each solve gets this many times as long as the one before.
SHARE_GROWTH = 1.15
# By growing, a solve gets at most this share of the searches' time.
LONGEST_SHARE = 0.08
# A solve that leaves a gap of more than this many orders' worth has given a useless bound.
WIDE_GAP = 2.0
# After a useless bound, one solve gets this share. If it fails too, no more bounds are sought.
RETRY_SHARE = 0.06
# This share of the solves start from the best plan. The others may find another kind of plan.
WARM_SHARE = 0.3
# While the multipliers move, a plan within this many orders' worth of the best is a success.
NEAR = 0.7

# A k-best enumeration lists at most this many schedules.
MOST_LISTED = 500
# The first enumeration has a beam of this width.
FIRST_WIDTH = 50
# The beam grows by this factor after each quick enumeration.
WIDTH_GROWTH = 1.5
# The beam grows to at most this width.
WIDEST = 5_000
# An enumeration is quick if it takes less than this share of the searches' time.
QUICK_SHARE = 0.03
# Enumeration is given up once one takes this share of the searches' time.
SLOW_SHARE = 0.1
# An enumeration reaches this many orders' worth below the cutoff, and twice as far if it is empty.
FIRST_DEPTH = 0.3
# Enumeration is given up once it would have to reach this many orders' worth below the cutoff.
DEEPEST = 10.0


class Multipliers:
    """The rows' multipliers, which are updated by the sign of the subgradient, as in Rprop."""

    def __init__(self, relaxation: RowRelaxation, values: np.ndarray) -> None:
        self.relaxation, self.values = relaxation, values
        self._steps, self._has_turned = np.zeros(len(values)), np.zeros(len(values), bool)

    def shop(self) -> Shop:
        """Return the Lagrangian shop at the present multipliers."""
        return self.relaxation.shop(self.values)

    def update(self, sequences: Sequences) -> None:
        """Raise the multipliers of the rows that a schedule breaks, and lower the others."""
        relaxation = self.relaxation
        is_broken = relaxation.activity(sequences) > relaxation.variables_part(self.values)[1]
        # The rows that tie orders to the user's variables are too many to learn in a few updates.
        way = np.where(is_broken, 1, -1) * (~relaxation.has_variables | relaxation.has_arcs)
        # After a turn the right value lies between the last two, so two updates bisect.
        turns = way * self._steps < 0
        steps = np.abs(self._steps) * np.where(turns | self._has_turned, 0.5, STEP_GROWTH)
        self._has_turned = turns
        self._steps = way * np.where(self._steps == 0, FIRST_STEP, steps.clip(LEAST_STEP, 1))
        least = LEAST_MULTIPLIER * relaxation.order_worth
        self.values = np.maximum(self.values * np.exp(self._steps), least * (way > 0))


def lagrangian_rounds(
    multipliers: Multipliers, solver: SubproblemSolver, share: AdaptiveShare
) -> Iterator[float]:
    """Solve the Lagrangian shop with `auto` again and again, for a bound and a plan each time."""
    state, tracker, relaxation = solver.state, solver.state.tracker, multipliers.relaxation

    def learn(solved: Tracker) -> None:
        tracker.tighten(relaxation.bound(multipliers.values, solved.bound))
        if solved.best:
            multipliers.update(solved.best.sequences)

    length, method = FIRST_SHARE if len(tracker.working.rows.rhs) else EXACT_SHARE, "auto"
    while not state.is_over:
        before, values = tracker.objective, multipliers.values
        hint = state.start.sequences if solver.rng.random() < WARM_SHARE else tracker.shop.heads
        solved = yield from solver.solve(multipliers.shop(), length, hint, method, learn)
        has_moved = (multipliers.values != values).any()
        if solved.stopped_by == "proof" and not has_moved:
            return  # Another round would solve the same shop again.
        is_near = solver.repaired > before - NEAR * relaxation.order_worth
        share.record((is_near and has_moved) or tracker.objective > before)
        gap = solved.bound - solved.objective
        if method == "search" or gap <= WIDE_GAP * relaxation.order_worth:
            length = min(SHARE_GROWTH * length, LONGEST_SHARE)
        elif length < RETRY_SHARE:
            length = RETRY_SHARE
        else:
            length, method = FIRST_SHARE, "search"


def k_best_rounds(
    multipliers: Multipliers, solver: SubproblemSolver, share: AdaptiveShare
) -> Iterator[float]:
    """List the Lagrangian shop's best schedules with ever wider beams, and repair the likeliest."""
    state, tracker, width, depth = solver.state, solver.state.tracker, FIRST_WIDTH, FIRST_DEPTH
    while not state.is_over and depth <= DEEPEST:
        began, before = time.perf_counter(), tracker.objective
        if (listed := _k_best(multipliers, state, width, depth)) is None:
            return
        if listed:
            likeliest = solver.annealer.best_of(listed)
            multipliers.update(listed[0])
        yield (seconds := state.count_since(began))
        if listed:
            yield from solver.annealer.repair(evaluate(tracker.shop, likeliest))
        share.record(tracker.objective > before)
        if len(listed) == MOST_LISTED:
            depth = FIRST_DEPTH
        elif not listed:
            depth *= 2
        if seconds < state.seconds_for(QUICK_SHARE):
            width = min(round(WIDTH_GROWTH * width), WIDEST)


def _k_best(
    multipliers: Multipliers, state: SearchState, width: int, depth: float
) -> list[Sequences] | None:
    """Return schedules that may beat the best plan, or None if listing them takes too long."""
    relaxation, end = multipliers.relaxation, time.perf_counter() + state.seconds_for(SLOW_SHARE)
    cutoff = relaxation.cutoff(multipliers.values, state.tracker.objective)
    least = cutoff - depth * relaxation.order_worth
    steps = list_schedules(multipliers.shop(), least, MOST_LISTED, width)
    try:
        while not state.is_over and time.perf_counter() < end:
            next(steps)
    except StopIteration as done:
        return done.value
    return None

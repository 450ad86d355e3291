"""A decomposition heuristic: a master problem chooses the orders, and `auto` sequences them.

Where rows tie the acceptance of orders together, a better plan is several moves away, and needs a
tighter packing than the annealing finds in passing. The master problem is the relaxation without
arcs. It asks for a better score than the best plan has, at the least cost in machine time. An order
that is tied to no other is left for `auto` to decide, which fills the gaps with such orders.
"""

import time
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from oas.methods.own.feasibility import FeasiblePlan
from oas.methods.own.lagrangian_relaxation import DualEstimate, RowRelaxation
from oas.methods.own.search_state import AdaptiveShare, SearchState
from oas.methods.own.subproblem import SubproblemSolver
from oas.methods.own.working_model import WorkingModel
from oas.model.verdict import proof_tolerance
from oas.solvers.program import Program

# The master problem aims to close at most this share of the gap, and less after each failure.
AMBITION = 0.6
# The cost of each order's time is perturbed by about this share, so that the choices differ.
NOISE = 0.1
# A master problem may take this share of the searches' time, and so may its subproblem.
SOLVE_SHARE = 0.03


def choose_and_sequence(
    relaxation: RowRelaxation, dual: DualEstimate, solver: SubproblemSolver, share: AdaptiveShare
) -> Iterator[float]:
    """Yield the seconds of each master problem and subproblem, until the searches are over."""
    state, tracker, rng = solver.state, solver.state.tracker, solver.rng
    # The master problem meets the rows without arcs, so the subproblem dualises only the others.
    multipliers, is_free = dual.multipliers * relaxation.has_arcs, free_orders(state)
    shop, exhausted = relaxation.shop(multipliers), set[bytes]()
    while not state.is_over:
        began, before, chosen = time.perf_counter(), tracker.objective, None
        if tracker.plan:
            costs = dual.time_cost / (dual.time_cost.max() or 1.0)
            master = _master(state, tracker.plan, rng.uniform(0, AMBITION / (1 + share.failures)))
            chosen = _cheapest(state, master, costs * rng.lognormal(0, NOISE, len(costs)))
        yield state.count_since(began)
        if chosen is not None and (key := chosen[~is_free].tobytes()) not in exhausted:
            decided = shop._replace(required=chosen & ~is_free, excluded=~chosen & ~is_free)
            hint, cutoff = state.start.sequences, relaxation.cutoff(multipliers, before)
            solved = yield from solver.solve(decided, SOLVE_SHARE, hint, cutoff=cutoff)
            if solved.stopped_by == "proof" or solved.bound <= cutoff:
                exhausted.add(key)
        share.record(tracker.objective > before)


def free_orders(state: SearchState) -> np.ndarray:
    """Say which orders the rows without arcs leave open, whatever becomes of the other orders."""
    working = state.tracker.working
    alone = ~_tied_orders(working)
    most, fewest = (_cheapest(state, working.without_arcs, sign * alone) for sign in (-1, 1))
    return np.zeros_like(alone) if most is None or fewest is None else alone & most & ~fewest


def _master(state: SearchState, plan: FeasiblePlan, aim: float) -> Program:
    """Return the relaxation without arcs, made to beat the plan by the share `aim` of the gap."""
    working, gap = state.tracker.working, state.tracker.bound - plan.score
    more = max(aim * gap, 2 * proof_tolerance(plan.score, working.fixed))
    cost = working.program.cost @ plan.point - more / abs(working.translation.objective(1.0))
    return working.without_arcs.at_most(cost)


def _cheapest(state: SearchState, program: Program, costs: np.ndarray) -> np.ndarray | None:
    """Return the orders that a program accepts, if it minimises the cost of the accepted orders."""
    working, seconds = state.tracker.working, state.seconds_for(SOLVE_SHARE)
    cost, columns = np.zeros(len(program.cost)), working.translation.columns("Y")
    cost[columns] = costs
    point = working.try_solve(program._replace(cost=cost), seconds, state.tracker.should_stop).point
    return None if point is None else point[columns] > 0.5


def _tied_orders(working: WorkingModel) -> np.ndarray:
    """Say which orders are tied to another, by a row without arcs or by a chain of such rows."""
    terms = abs(working.rows.matrix)
    terms = terms[terms @ working.is_arc == 0]
    _, part = connected_components(sparse.block_array([[None, terms.T], [terms, None]]))
    order = working.rows.columns.order
    part, order = np.unique([part[: len(order)][order >= 0], order[order >= 0]], axis=1)
    return np.isin(np.arange(len(working.shop.labels)), order[np.bincount(part)[part] > 1])

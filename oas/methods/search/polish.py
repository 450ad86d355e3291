"""The last touches to a schedule: less setup time, and no profitable order left out."""

import time

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.kernel import kernel
from oas.methods.compiled.problem import Problem
from oas.methods.search.annealing import Cooling, best_sequence, cool
from oas.methods.search.tour import (
    PROHIBITIVE,
    Move,
    Tour,
    apply,
    load,
    new_tour,
    pays,
    record,
    reprice,
)

MOST_MOVES = 400_000
# Seconds that trimming may run past the time limit.
GRACE = 0.15


def trim_setups(incumbent: Incumbent) -> None:
    """Anneal the setup time down, at prices too small to trade against revenue."""
    problem, tracker, start = incumbent.problem, incumbent.tracker, incumbent.sequence
    setups = problem.setup[np.append(problem.n, start)[:-1], start]
    spare = (setups - problem.least_setup[start]).max(initial=0)
    if tracker.best is None or not (setups.any() and problem.n > 1):
        return
    typical = max(float(setups.mean()), spare / 2)
    unit = 1000 * incumbent.noise
    moves = min(MOST_MOVES, 300 * problem.n**2)
    run = Cooling(moves, unit / 2, unit / 30, unit / typical, unit / typical, strict=True)
    tour, end = (
        new_tour(problem, tracker.options.seed),
        time.monotonic() + tracker.remaining + GRACE,
    )
    for _ in cool(problem, tour, start, run):
        if time.monotonic() > end:
            break
    incumbent.offer(best_sequence(tour))


def insert_profitable(incumbent: Incumbent) -> None:
    """Insert rejected orders until none can be inserted anywhere at a profit."""
    if incumbent.tracker.best is None:
        return
    problem, tour = incumbent.problem, new_tour(incumbent.problem, 0)
    load(problem, tour, incumbent.sequence)
    tour.state["warp_price"] = PROHIBITIVE
    if insert_all(problem, tour, incumbent.noise):
        incumbent.offer(best_sequence(tour))


@kernel
def insert_all(problem: Problem, tour: Tour, least_gain: float) -> int:
    """Insert each order in the last place where it pays, and count them. O(n²) a sweep."""
    state, made, before = tour.state[0], 0, -1
    reprice(problem, tour)
    while made > before:
        before = made
        for source in range(state.length + 2, problem.n + 2):
            for slot in range(state.length + 1, 0, -1):
                move = Move(slot, slot, (source, source + 1, 0, 0, 0, 0), source, 0)
                timely = tour.time[slot - 1] < problem.deadline[tour.order[source]]
                if timely and pays(problem, tour, move, least_gain):
                    apply(problem, tour, move)
                    made += 1
                    break
    record(problem, tour)
    return made

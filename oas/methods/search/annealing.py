"""Simulated annealing over tours."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import kernel
from oas.methods.compiled.problem import Problem
from oas.methods.search.moves import propose, uniform
from oas.methods.search.tour import PROHIBITIVE, Tour, apply, load, pays, record, reprice

# Moves between two looks at the clock, and between two adjustments of the warp price.
SLICE = 20_000
STAGE = 500


class Cooling(NamedTuple):
    """One cooling run. Temperatures are in revenue, and prices in revenue per unit of time.

    `setup_price` steers the run, and `tie_price` helps to pick the best sequence. A `strict` run
    never lets an order miss its deadline.
    """

    moves: int
    hot: float
    cold: float
    setup_price: float
    tie_price: float = 0.0
    strict: bool = False


@kernel
def anneal(problem: Problem, tour: Tour, moves: int, temperature: float, cooling: float) -> int:
    """Try `moves` moves, multiplying the temperature by `cooling` at each; count those made.

    The warp price falls after a stage that met a valid tour and rises after one that did not, so
    the search stays at the edge of what fits.
    """
    state, made = tour.state[0], 0
    for _ in range(max(1, moves // STAGE)):
        reprice(problem, tour)
        record(problem, tour)
        valid = not state.warped
        for _ in range(STAGE):
            move = propose(problem, tour)
            if move.first and pays(problem, tour, move, temperature * math.log(1 - uniform(tour))):
                apply(problem, tour, move)
                made += 1
                valid |= not state.warped
                cost = tour.penalty[state.length] + state.tie_price * tour.setups[state.length]
                if state.revenue - cost > state.best_value + 1e-3 * temperature:
                    record(problem, tour)
        temperature *= cooling**STAGE
        price = state.warp_price * (0.97 if valid else 1.03)
        state.warp_price = min(max(price, state.least_warp_price), 1e6 * state.least_warp_price)
    return made


def cool(problem: Problem, tour: Tour, start: np.ndarray, run: Cooling) -> Iterator[float]:
    """Anneal from the sequence `start`, yielding each slice's effort in nominal seconds."""
    load(problem, tour, start)
    tour.state["setup_price"] = run.setup_price
    tour.state["tie_price"] = run.tie_price
    tour.state["least_warp_price"] = PROHIBITIVE if run.strict else run.setup_price
    tour.state["warp_price"] = 4 * tour.state["least_warp_price"]
    cooling = (run.cold / run.hot) ** (1 / run.moves)
    size = max(STAGE, min(SLICE, SLICE * 500 // problem.n))
    for done in range(0, run.moves, size):
        moves = min(size, run.moves - done)
        made = anneal(problem, tour, moves, run.hot * cooling**done, cooling)
        yield 2e-7 * moves + 1.2e-8 * made * problem.n


def best_sequence(tour: Tour) -> np.ndarray:
    """Return the best valid sequence since the tour was loaded."""
    return tour.best[: tour.state["best_length"][0]].astype(np.int64)


def move_cost(problem: Problem) -> float:
    """Return the nominal seconds of an average move."""
    return 2e-7 + 8e-10 * problem.n

"""Simulated annealing over tours."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, kernel
from oas.methods.compiled.problem import NEVER, Problem, machine_of
from oas.methods.search.draws import between, uniform
from oas.methods.search.menu import Menu, new_menu, revise
from oas.methods.search.moves import try_move, try_trade
from oas.methods.search.proposals import MoveKind, propose, propose_trade
from oas.methods.search.tour import PROHIBITIVE, Tours, load, record, reprice, tour_of

# Moves between two looks at the clock, between two changes of the warp price and the temperature,
# and on one machine in a row.
SLICE, STAGE, TURN = 20_000, 500, 20
# Above this many orders a move costs more, and a slice has fewer.
SLICE_ORDERS = 500
# The warp price starts at a multiple of its floor, moves by a step each stage, and has a ceiling.
FIRST_WARP, WARP_STEP, HIGHEST_WARP = 4.0, 0.03, 1e6
# A schedule is checked against the best if it seems better by this share of the temperature.
WORTH_RECORDING = 1e-3
# Nominal seconds: to try a move, and to make one, for each order of the tour.
TRY_SECONDS, MAKE_SECONDS = 2e-7, 1.2e-8
# About this share of the moves is made.
USUALLY_MADE = 1 / 15


class Cooling(NamedTuple):
    """One run. Temperatures are in money, and prices in money per unit of time.

    `setup_price` steers the run, and `tie_price` helps to pick the best schedule. `warp_price` is
    the least that it falls to; by default no order ever misses its deadline. `time_price` weighs a
    setup's cost against its time, where a proposal looks for cheap ones.
    """

    moves: int
    hot: float
    cold: float
    setup_price: float
    tie_price: float = 0.0
    warp_price: float = PROHIBITIVE
    time_price: float = math.inf


@kernel
def anneal(
    problem: Problem, tours: Tours, menu: Menu, moves: int, temperature: float, cooling: float
) -> int:
    """Try `moves` moves, multiplying the temperature by `cooling` at each; count those made.

    The warp price falls after a stage that met a valid schedule and rises after one that did not,
    so the search stays at the edge of what fits.
    """
    state, made = tours.state[0], 0
    for _ in range(max(1, moves // STAGE)):
        reprice(problem, tours)
        record(problem, tours)
        valid = not state.warped
        for _ in range(STAGE // TURN):
            m = between(state, 0, len(tours.totals) - 1)
            machine, tour = machine_of(problem, m), tour_of(tours, m)
            for _ in range(TURN):
                kind = index(menu.kinds[np.uint64(between(state, 0, len(menu.kinds) - 1))])
                floor = temperature * menu.floors[np.uint64(uniform(state) * len(menu.floors))]
                if kind < MoveKind.TRANSFER:
                    move = propose(machine, tours, tour, kind)
                    gain = try_move(problem, tours, m, machine, tour, move, floor)
                else:
                    gain = try_trade(problem, tours, propose_trade(problem, tours, m, kind), floor)
                menu.tried[kind] += 1
                if gain > -NEVER:
                    menu.stirred[kind] += min(1.0, abs(gain) / temperature)
                    made += 1
                    valid |= not state.warped
                    if state.value > state.best_value + WORTH_RECORDING * temperature:
                        record(problem, tours)
        temperature *= cooling**STAGE
        price = state.warp_price * (1 - WARP_STEP if valid else 1 + WARP_STEP)
        least = state.least_warp_price
        state.warp_price = min(max(price, least), HIGHEST_WARP * least)
    return made


def cool(
    problem: Problem, tours: Tours, start: Sequence[np.ndarray], run: Cooling
) -> Iterator[float]:
    """Anneal from the sequences `start`, yielding each slice's effort in nominal seconds."""
    state, menu = tours.state, new_menu(problem)
    state["setup_price"], state["tie_price"] = run.setup_price, run.tie_price
    state["least_warp_price"], state["warp_price"] = run.warp_price, FIRST_WARP * run.warp_price
    state["time_per_cost"] = 1 / run.time_price
    load(problem, tours, start)
    cooling = (run.cold / run.hot) ** (1 / run.moves)
    size = max(STAGE, min(SLICE, SLICE * SLICE_ORDERS // problem.n))
    for done in range(0, run.moves, size):
        moves = min(size, run.moves - done)
        made = anneal(problem, tours, menu, moves, run.hot * cooling**done, cooling)
        revise(menu)
        yield TRY_SECONDS * moves + MAKE_SECONDS * made * problem.n / len(problem.orders)


def move_seconds(problem: Problem) -> float:
    """Return the nominal seconds of an average move."""
    return TRY_SECONDS + USUALLY_MADE * MAKE_SECONDS * problem.n / len(problem.orders)

"""Simulated annealing with geometric cooling, and an adaptive penalty on missed deadlines."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, kernel
from oas.methods.compiled.problem import NEVER, Problem, machine_of
from oas.methods.search.move_selection import MoveSelector, adapt_odds, new_selector
from oas.methods.search.moves import try_move, try_trade
from oas.methods.search.proposals import MoveKind, propose, propose_trade
from oas.methods.search.random_numbers import between, uniform
from oas.methods.search.tour import PROHIBITIVE, Tours, load_tours, record, retime, tour_of

# The kernel returns to Python after this many moves, so that the clock can be read.
SLICE = 20_000
# The temperature and the warp penalty are updated after this many moves.
STAGE = 500
# This many moves in a row are tried on one machine.
TURN = 20
# Above this many orders a move is slower, so a slice has proportionally fewer moves.
SLICE_ORDERS = 500
# The warp penalty starts at this multiple of its least value.
FIRST_WARP = 4.0
# The warp penalty rises or falls by this share after each stage.
WARP_STEP = 0.03
# The warp penalty never exceeds this multiple of its least value.
HIGHEST_WARP = 1e6
# The tours are compared with the best schedule once they seem better by this share of the
# temperature.
WORTH_RECORDING = 1e-3
# The nominal seconds of trying one move.
TRY_SECONDS = 2e-7
# The nominal seconds of making a move, for each order of the tour.
MAKE_SECONDS = 1.2e-8
# About this share of the tried moves is made.
USUALLY_MADE = 1 / 15


class AnnealingRun(NamedTuple):
    """The parameters of one run. Temperatures are money, and penalties money per unit of time.

    Attributes
    ----------
    moves, hot, cold
        The temperature falls from `hot` to `cold` over this many moves.
    setup_penalty
        The charge on setup time when a move is judged. It makes room for further orders.
    tie_penalty
        The charge on setup time when the best schedule is chosen.
    warp_penalty
        The least charge on time warp. By default no order ever misses its deadline.
    time_value
        The worth of a unit of time, by which a proposal compares setup costs with setup times.
    """

    moves: int
    hot: float
    cold: float
    setup_penalty: float
    tie_penalty: float = 0.0
    warp_penalty: float = PROHIBITIVE
    time_value: float = math.inf


@kernel
def anneal(
    problem: Problem,
    tours: Tours,
    selector: MoveSelector,
    moves: int,
    temperature: float,
    cooling: float,
) -> int:
    """Try `moves` moves, each of which cools by the factor `cooling`. Return how many were made.

    The warp penalty falls after a stage that met a feasible schedule, and rises after a stage that
    did not. The search thus oscillates around the boundary of feasibility.
    """
    state, made = tours.state[0], 0
    for _ in range(max(1, moves // STAGE)):
        retime(problem, tours)
        record(problem, tours)
        valid = not state.warped
        for _ in range(STAGE // TURN):
            m = between(state, 0, len(tours.totals) - 1)
            machine, tour = machine_of(problem, m), tour_of(tours, m)
            for _ in range(TURN):
                kind = index(selector.kinds[np.uint64(between(state, 0, len(selector.kinds) - 1))])
                floor = (
                    temperature * selector.floors[np.uint64(uniform(state) * len(selector.floors))]
                )
                if kind < MoveKind.TRANSFER:
                    move = propose(machine, tours, tour, kind)
                    gain = try_move(problem, tours, m, machine, tour, move, floor)
                else:
                    gain = try_trade(problem, tours, propose_trade(problem, tours, m, kind), floor)
                selector.tried[kind] += 1
                if gain > -NEVER:
                    selector.reward[kind] += min(1.0, abs(gain) / temperature)
                    made += 1
                    valid |= not state.warped
                    if state.value > state.best_value + WORTH_RECORDING * temperature:
                        record(problem, tours)
        temperature *= cooling**STAGE
        rate = state.warp_penalty * (1 - WARP_STEP if valid else 1 + WARP_STEP)
        least = state.least_warp_penalty
        state.warp_penalty = min(max(rate, least), HIGHEST_WARP * least)
    return made


def run_annealing(
    problem: Problem, tours: Tours, start: Sequence[np.ndarray], run: AnnealingRun
) -> Iterator[float]:
    """Anneal from the sequences `start`, yielding each slice's effort in nominal seconds."""
    state, selector = tours.state, new_selector(problem)
    state["setup_penalty"], state["tie_penalty"] = run.setup_penalty, run.tie_penalty
    state["least_warp_penalty"] = run.warp_penalty
    state["warp_penalty"] = FIRST_WARP * run.warp_penalty
    state["time_per_cost"] = 1 / run.time_value
    load_tours(problem, tours, start)
    cooling = (run.cold / run.hot) ** (1 / run.moves)
    size = max(STAGE, min(SLICE, SLICE * SLICE_ORDERS // problem.n))
    for done in range(0, run.moves, size):
        moves = min(size, run.moves - done)
        made = anneal(problem, tours, selector, moves, run.hot * cooling**done, cooling)
        adapt_odds(selector)
        yield TRY_SECONDS * moves + MAKE_SECONDS * made * problem.n / len(problem.orders)


def move_seconds(problem: Problem) -> float:
    """Return the nominal seconds of an average move."""
    return TRY_SECONDS + USUALLY_MADE * MAKE_SECONDS * problem.n / len(problem.orders)

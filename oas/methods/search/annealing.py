"""Simulated annealing at one temperature, with an adaptive penalty on missed deadlines."""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import kernel
from oas.methods.compiled.problem import NEVER
from oas.methods.search.moves import try_move
from oas.methods.search.proposals import propose, styles_of
from oas.methods.search.random_numbers import between
from oas.methods.search.tables import Tables
from oas.methods.search.tour import PROHIBITIVE, Tours, new_tours, record, retime

# This many moves in a row have one style, which helps the processor to predict its branches.
TURN = 16
# A stage has at least this many moves, and at least two for each order.
STAGE = 512
# The warp penalty rises by this share after a stage, or falls by at most this share.
WARP_STEP = 0.03
# The warp penalty starts at this multiple of its least value.
FIRST_WARP = 4.0
# The warp penalty never exceeds this multiple of its least value.
HIGHEST_WARP = 1e6
# The tours are compared with the best schedule once they seem better by this share of the
# temperature.
WORTH_RECORDING = 1e-3
# A comparison takes O(n), so the next one waits for this many moves for each order.
RECORDING_PAUSE = 1 / 16
# The nominal seconds of trying one move.
TRY_SECONDS = 2.5e-7
# The nominal seconds of making a move, for each later position of its tour.
RETIME_SECONDS = 3e-9
# The Metropolis rule makes a move that gains more than temperature × log(uniform). Reading such a
# logarithm from this table is quicker than computing it.
_FLOORS = np.log((np.arange(512) + 0.5) / 512)


class Effort(NamedTuple):
    """What some annealing did. A move is `uphill` if it lost more than the temperature."""

    moves: int
    uphill: int
    seconds: float


class Annealer:
    """Anneals its own tours, which the caller loads. By default no order may miss its deadline."""

    def __init__(self, tables: Tables, seed: int, least_warp_penalty: float = PROHIBITIVE) -> None:
        self.tables, self.tours, self._styles = tables, new_tours(tables, seed), styles_of(tables)
        self._stage = TURN * max(STAGE // TURN, 2 * tables.n // TURN)
        self.tours.state["least_warp_penalty"] = least_warp_penalty
        self.tours.state["warp_penalty"] = FIRST_WARP * least_warp_penalty

    def run(self, moves: int, temperature: float, price: float, easing: float = 1.0) -> Effort:
        """Try about `moves` moves, with a `price` on each unit of overhead.

        `easing`, from 0 to 1, says how readily the warp penalty falls.
        """
        tables, tours, stages = self.tables, self.tours, max(1, moves // self._stage)
        tours.state["price"], tours.state["retimed"] = price, 0
        uphill = anneal(tables, tours, self._styles, stages, self._stage, temperature, easing)
        moves, retimed = stages * self._stage, int(tours.state["retimed"][0])
        return Effort(moves, uphill, TRY_SECONDS * moves + RETIME_SECONDS * retimed)


@kernel
def anneal(
    tables: Tables,
    tours: Tours,
    styles: np.ndarray,
    stages: int,
    moves: int,
    temperature: float,
    easing: float,
) -> int:
    """Try `moves` moves in each stage, and return how many were made uphill.

    The warp penalty falls after a stage that met a feasible schedule, and rises after a stage that
    did not. The search thus oscillates around the boundary of feasibility.
    """
    state, uphill, pause = tours.state[0], 0, 0.0
    for stage in range(stages):
        valid = not state.warps
        for _ in range(moves // TURN):
            style = styles[np.uint64(between(state, 0, len(styles) - 1))]
            for _ in range(TURN):
                floor = temperature * _FLOORS[np.uint64(between(state, 0, len(_FLOORS) - 1))]
                gain = try_move(tables, tours, propose(tables, tours, style), floor)
                pause -= 1
                if gain > -NEVER:
                    uphill += gain < -temperature
                    valid |= not state.warps
                    if pause < 0 and state.value > state.best_value + WORTH_RECORDING * temperature:
                        record(tables, tours)
                        pause = RECORDING_PAUSE * tables.n
        old, least = state.warp_penalty, state.least_warp_penalty
        rate = old * (1 - easing * WARP_STEP if valid else 1 + WARP_STEP)
        state.warp_penalty = min(max(rate, least), HIGHEST_WARP * least)
        # The last stage clears the rounding errors that the running totals have gathered.
        if state.warp_penalty != old or stage == stages - 1:
            retime(tables, tours)
    return uphill

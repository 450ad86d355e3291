"""The last touches to a schedule: less setup time, and no simple move left that pays."""

import time
from collections.abc import Iterator

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.search.annealing import Cooling, cool
from oas.methods.search.descent import accept, descend, load_exactly
from oas.methods.search.tour import best_sequences, new_tours, record

MOVES_PER_PAIR, MOST_MOVES = 300, 400_000
# Seconds that each step may take when it has no time left.
GRACE = 0.15
# When trimming, a typical setup is worth this many times the noise: it is felt, and buys nothing.
SETUP_WORTH = 1_000
# The temperatures of trimming, in typical setups.
HOT, COLD = 1 / 2, 1 / 30


def trim_setups(incumbent: Incumbent) -> None:
    """Anneal the setup time down, at prices too small to trade against revenue."""
    problem, tracker, start = incumbent.problem, incumbent.tracker, incumbent.sequences
    if tracker.best is None or problem.n < 2:
        return
    tours = new_tours(problem, tracker.options.seed)
    load_exactly(problem, tours, start)
    machines = np.repeat(np.arange(len(start)), [len(run) for run in start])
    setups = tours.entry["setup"][machines, np.concatenate(start)]
    if not setups.any():
        return
    spare = (setups - problem.orders["least_setup"][machines, np.concatenate(start)]).max()
    worth = SETUP_WORTH * incumbent.noise_at(incumbent.value)
    price = worth / max(float(setups.mean()), spare / 2)
    moves = min(MOST_MOVES, MOVES_PER_PAIR * problem.n**2)
    run = Cooling(moves, hot=HOT * worth, cold=COLD * worth, setup_price=price, tie_price=price)
    _in_time(cool(problem, tours, start, run), 0 if tracker.interrupted else tracker.remaining)
    incumbent.offer(best_sequences(tours))


def improve_simply(incumbent: Incumbent) -> None:
    """Make single moves and swaps while one pays, for a moment."""
    if incumbent.tracker.status == "feasible":
        problem, tours = incumbent.problem, new_tours(incumbent.problem, 0)
        least_gain = incumbent.noise_at(incumbent.value)
        _in_time(descend(problem, tours, incumbent.sequences, least_gain), 0)
        incumbent.offer(best_sequences(tours))


def insert_profitable(incumbent: Incumbent) -> None:
    """Insert rejected orders until none can be inserted anywhere at a profit. O(n²) a sweep."""
    if incumbent.tracker.status != "feasible":
        return
    problem, tours = incumbent.problem, new_tours(incumbent.problem, 0)
    load_exactly(problem, tours, incumbent.sequences)
    least_gain, inserted = incumbent.noise_at(incumbent.value), True
    while inserted:
        rejected = range(tours.state["rejected"][0] - 1, -1, -1)
        inserted = bool(sum(accept(problem, tours, k, 0, least_gain) for k in rejected))
    record(problem, tours)
    incumbent.offer(best_sequences(tours))


def _in_time(steps: Iterator[float], seconds: float) -> None:
    end = time.monotonic() + seconds + GRACE
    for _ in steps:
        if time.monotonic() > end:
            break

"""Polishing the final schedule: less setup time, and no simple improving move left."""

import time
from collections.abc import Iterator

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.search.annealing import AnnealingRun, run_annealing
from oas.methods.search.descent import accept, descend, load_exactly
from oas.methods.search.tour import best_sequences, new_tours, record

# Trimming the setups tries this many moves for each pair of orders.
MOVES_PER_PAIR = 300
# Trimming the setups tries at most this many moves in all.
MOST_MOVES = 400_000
# Each step may take this many seconds after the time limit.
GRACE = 0.15
# While trimming, a typical setup costs this many times the rounding noise. That is enough to guide
# the annealing, and too little to be traded against revenue.
SETUP_WORTH = 1_000
# Trimming starts at this temperature, as a share of the cost of a typical setup.
HOT = 1 / 2
# Trimming ends at this temperature, as a share of the cost of a typical setup.
COLD = 1 / 30


def trim_setups(incumbent: Incumbent) -> None:
    """Lower the total setup time by annealing, without losing any of the objective."""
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
    rate = worth / max(float(setups.mean()), spare / 2)
    moves = min(MOST_MOVES, MOVES_PER_PAIR * problem.n**2)
    run = AnnealingRun(
        moves, hot=HOT * worth, cold=COLD * worth, setup_penalty=rate, tie_penalty=rate
    )
    _in_time(
        run_annealing(problem, tours, start, run), 0 if tracker.interrupted else tracker.remaining
    )
    incumbent.offer(best_sequences(tours))


def improve_simply(incumbent: Incumbent) -> None:
    """Run the descent for a moment, unless the schedule is proved optimal."""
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

"""Polishing the final schedule: less setup time, and no simple improving move left."""

import time
from collections import deque
from collections.abc import Iterator

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.search.annealing import Annealer
from oas.methods.search.descent import descend
from oas.methods.search.tables import Tables
from oas.methods.search.tour import Tours, best_sequences, load_tours, new_tours

# Trimming the setups tries this many moves for each pair of orders.
MOVES_PER_PAIR = 300
# Trimming the setups tries at most this many moves in all.
MOST_MOVES = 400_000
# Each step may take this many seconds after the time limit.
GRACE = 0.15
# While trimming, a typical setup costs this many times the rounding noise. That is enough to guide
# the annealing, and too little to be traded against revenue.
SETUP_WORTH = 1_000
# Trimming passes through these temperatures, as shares of the cost of a typical setup.
HEATS = np.geomspace(1 / 2, 1 / 30, 20)


def trim_setups(incumbent: Incumbent, tables: Tables) -> None:
    """Lower the total setup time by annealing, without losing any of the objective."""
    tracker, start = incumbent.tracker, incumbent.sequences
    if tracker.best is None or tables.n < 2:
        return
    # Only setup time breaks a tie, so a slower machine must not count as overhead.
    tables = tables._replace(orders=tables.orders.copy())
    tables.orders["slowness"] = 0
    annealer = Annealer(tables, tracker.options.seed)
    tours = annealer.tours
    load_tours(tables, tours, start)
    kept = np.concatenate(start)
    machines = tours.place["machine"][kept]
    setups = tours.at["setup"][machines, tours.place["position"][kept]]
    if not setups.any():
        return
    spare = (setups - tables.orders["least_setup"][machines, kept]).max()
    worth = SETUP_WORTH * incumbent.noise_at(incumbent.value)
    tours.state["tie_price"] = price = worth / max(float(setups.mean()), spare / 2)
    tours.state["best_value"] = -np.inf
    load_tours(tables, tours, start)
    moves = min(MOST_MOVES, MOVES_PER_PAIR * tables.n**2) // len(HEATS)
    steps = (annealer.run(moves, heat * worth, price) for heat in HEATS)
    _in_time(steps, 0 if tracker.interrupted else tracker.remaining)
    incumbent.offer(best_sequences(tours))


def improve_simply(incumbent: Incumbent, tables: Tables) -> None:
    """Run the descent for a moment, unless the schedule is proved optimal."""
    if incumbent.tracker.status == "feasible":
        tours = _best_tours(incumbent, tables)
        _in_time(descend(tables, tours, incumbent.noise_at(incumbent.value)), 0)
        incumbent.offer(best_sequences(tours))


def insert_profitable(incumbent: Incumbent, tables: Tables) -> None:
    """Insert rejected orders until none can be inserted anywhere at a profit. O(n²) a sweep."""
    if incumbent.tracker.status == "feasible":
        tours = _best_tours(incumbent, tables)
        deque(descend(tables, tours, incumbent.noise_at(incumbent.value), only_insert=True), 0)
        incumbent.offer(best_sequences(tours))


def _best_tours(incumbent: Incumbent, tables: Tables) -> Tours:
    tours = new_tours(tables, 0)
    load_tours(tables, tours, incumbent.sequences)
    return tours


def _in_time(steps: Iterator[object], seconds: float) -> None:
    end = time.monotonic() + seconds + GRACE
    for _ in steps:
        if time.monotonic() > end:
            break

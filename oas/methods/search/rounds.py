"""The search as a whole: one cooling run after another, each longer or different."""

import math
from collections.abc import Iterator

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.problem import marginal_rate
from oas.methods.greedy import dispatch
from oas.methods.search.annealing import Cooling, best_sequence, cool, move_cost
from oas.methods.search.stretch import improve_stretch
from oas.methods.search.tour import new_tour

# Nominal seconds an order between reports within a run, as the evaluator is plain Python.
REPORT_EVERY = 5e-5
# Past this, a first run is too short to build a schedule: it mends a greedy one, with little heat.
MANY_ORDERS = 300
STRETCH = 200


def start_greedily(incumbent: Incumbent) -> None:
    """Give the search of a large instance a schedule to start from."""
    if incumbent.problem.n > MANY_ORDERS:
        incumbent.tracker.offer(dispatch(incumbent.tracker.shop, incumbent.problem.n / 20))


def search(
    incumbent: Incumbent, seed: tuple[int, ...], fruitless: float = math.inf
) -> Iterator[float]:
    """Anneal until `fruitless` runs in a row bring nothing better; yield nominal seconds.

    Runs grow fourfold from the best sequence. At full length, half of them start from nothing.
    A large instance gets two runs, and then goes on by stretches.
    Temperatures and prices follow the instance's own revenues and times.
    """
    problem, rng = incumbent.problem, np.random.default_rng(seed)
    n, rate = problem.n, marginal_rate(problem)
    tour = new_tour(problem, int(rng.integers(1 << 62)))
    affordable = incumbent.tracker.options.time_limit / 2 / move_cost(problem)
    longest = int(max(200 * n, min(200 * n * n, affordable)))
    moves, runs, stale = max(2_000, 200 * n), 0, 0
    while stale < fruitless:
        before = incumbent.value
        mending = n > MANY_ORDERS and runs == 0
        fresh = moves >= longest and not mending and rng.random() < 0.5
        heat = 0.08 if fresh or moves < longest else 0.04
        hot = incumbent.scale * _spread(rng, 0.015 if mending else heat, 2)
        cold = incumbent.scale * _spread(rng, 0.005, 1.5)
        run = Cooling(moves, hot, cold, rate * _spread(rng, 0.14, 2))
        start = np.zeros(0, np.int64) if fresh else incumbent.sequence
        unreported = 0.0
        for work in cool(problem, tour, start, run):
            unreported += work
            if unreported >= REPORT_EVERY * n and tour.state["best_value"][0] > incumbent.value:
                incumbent.offer(best_sequence(tour))
                unreported = 0.0
            yield work
        if tour.state["best_value"][0] >= incumbent.value - incumbent.noise:
            incumbent.offer(best_sequence(tour))
        stale = 0 if incumbent.value > before + incumbent.noise else stale + 1
        moves, runs = max(moves, min(4 * moves, longest)), runs + 1
        if n > MANY_ORDERS and runs >= 2 and incumbent.tracker.best:
            yield from _by_stretches(incumbent, rng, fruitless)
            return


def _by_stretches(
    incumbent: Incumbent, rng: np.random.Generator, fruitless: float
) -> Iterator[float]:
    """Anneal one stretch after another, until `fruitless` in a row bring nothing better."""
    rate, stale = marginal_rate(incumbent.problem), 0
    while stale < fruitless:
        before, length = incumbent.value, int(_spread(rng, STRETCH, 1.5))
        hot, cold = (incumbent.scale * _spread(rng, heat, 2) for heat in (0.04, 0.005))
        # Time that a stretch saves is room for its neighbours, so it breaks ties.
        run = Cooling(3_000 * length, hot, cold, rate * _spread(rng, 0.3, 2), 1e-3 * rate)
        yield from improve_stretch(incumbent, length, run, rng)
        stale = 0 if incumbent.value > before + incumbent.noise else stale + 1


def _spread(rng: np.random.Generator, middle: float, factor: float) -> float:
    """Return a random number from middle / factor to middle · factor."""
    return middle * factor ** rng.uniform(-1, 1)

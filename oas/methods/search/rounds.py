"""The search as a whole: one run after another, each longer or different."""

import math
from collections.abc import Iterator

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.greedy import dispatch
from oas.methods.search.annealing import Cooling, cool, move_seconds
from oas.methods.search.descent import descend
from oas.methods.search.kicks import kick_about
from oas.methods.search.stretch import improve_stretch
from oas.methods.search.tour import Tours, best_sequences, new_tours

# Nominal seconds an order between reports within a run, as the evaluator is plain Python.
REPORT_EVERY = 5e-5
# Past this, a first run is too short to build a schedule: it mends a greedy one, with little heat.
MANY_ORDERS = 300
# The dispatching rule looks this share of all the work ahead.
LOOK_AHEAD = 1 / 20
# Moves in the first run, for each order; and in the longest, for each pair of orders.
MOVES, FEWEST_MOVES, GROWTH = 200, 2_000, 4
# Temperatures, in the worth of an order: to build a schedule, to rework the best one, to mend a
# greedy one, and at the end. Hotter leaves more behind, and colder settles finer details.
BUILD, REWORK, MEND, COLD = 0.08, 0.04, 0.015, 0.005
# What a unit of setup time counts, in the worth of the room that it takes. More makes room sooner,
# and strays further from the objective.
STEERING, STRETCH_STEERING = 0.14, 0.3
# Time that a stretch saves is room for its neighbours, so it breaks ties.
STRETCH_TIES = 1e-3
# A run of kicks: the share of its moves that anneal first, the typical setups that a move may add,
# and its temperature. Allowing more finds more moves, and makes each kick slower.
BEFORE_KICKS, ADDED_SETUPS, KICK_HEAT = 0.08, 1.0, 0.02
# Styles are compared on this many runs each, and the worse one gets this share of the runs.
REMEMBERED, CURIOSITY = 5, 0.08
STRETCH_ORDERS, STRETCH_MOVES = 200, 3_000


def start_greedily(incumbent: Incumbent) -> None:
    """Give the search of a large instance a schedule to start from."""
    if incumbent.problem.n > MANY_ORDERS:
        shop = incumbent.tracker.shop
        incumbent.tracker.offer(
            dispatch(shop, LOOK_AHEAD * incumbent.problem.n / len(shop.machines))
        )


def search(
    incumbent: Incumbent, seed: tuple[int, ...], fruitless: float = math.inf
) -> Iterator[float]:
    """Search until `fruitless` runs in a row bring nothing better; yield nominal seconds.

    Runs grow fourfold from the best schedule. At full length, half of them start from nothing, and
    those show which style suits the instance. A large one gets two runs, and then stretches.
    """
    problem, rng = incumbent.problem, np.random.default_rng(seed)
    n, tours = problem.n, new_tours(problem, int(rng.integers(1 << 62)))
    affordable = incumbent.tracker.options.time_limit / 2 / move_seconds(problem)
    longest = int(max(MOVES * n, min(MOVES * n * n, affordable)))
    moves, runs, stale = max(FEWEST_MOVES, MOVES * n), 0, 0
    results: dict[bool, list[float]] = {False: [], True: []}
    while stale < fruitless:
        before = incumbent.value
        mending = n > MANY_ORDERS and runs == 0
        fresh = moves >= longest and not mending and rng.random() < 0.5
        heat = MEND if mending else BUILD if fresh or moves < longest else REWORK
        kicking = n <= MANY_ORDERS and _kicks_suit(incumbent, results, rng)
        start = [np.zeros(0, np.int64)] * len(problem.orders) if fresh else incumbent.sequences
        yield from _reporting(_run(incumbent, tours, start, moves, heat, kicking, rng), incumbent, tours)
        if fresh:
            results[kicking].append(tours.state["best_value"][0])
        stale = 0 if incumbent.value > before + incumbent.noise_at(before) else stale + 1
        moves, runs = max(moves, min(GROWTH * moves, longest)), runs + 1
        if n > MANY_ORDERS and runs >= 2 and incumbent.tracker.best:
            yield from _by_stretches(incumbent, rng, fruitless)
            return


def _kicks_suit(
    incumbent: Incumbent, results: dict[bool, list[float]], rng: np.random.Generator
) -> bool:
    """Choose the style whose runs have lately ended best, and now and then the other.

    Kicks change only the sequence, so they are tried first if there is little else to decide.
    """
    if min(map(len, results.values())):
        kicks, annealing = (np.median(results[style][-REMEMBERED:]) for style in (True, False))
        return bool(kicks > annealing) != (rng.random() < CURIOSITY)
    return rng.random() < np.clip(incumbent.problem.required.mean(), CURIOSITY, 1 - CURIOSITY)


def _run(
    incumbent: Incumbent,
    tours: Tours,
    start: list[np.ndarray],
    moves: int,
    heat: float,
    kicking: bool,
    rng: np.random.Generator,
) -> Iterator[float]:
    """Anneal, or anneal briefly and then kick for as long; and end in a descent."""
    problem, stakes, steering = incumbent.problem, incumbent.stakes, _spread(rng, STEERING, 2)
    run = Cooling(
        moves=max(FEWEST_MOVES, int(BEFORE_KICKS * moves)) if kicking else moves,
        hot=stakes.order * _spread(rng, heat, 2),
        cold=stakes.order * _spread(rng, COLD, 1.5),
        setup_price=stakes.room * steering,
        warp_price=stakes.time * steering,
        time_price=stakes.time,
    )
    yield from cool(problem, tours, start, run)
    if kicking:
        tolerance = stakes.setup * _spread(rng, ADDED_SETUPS, 1.5)
        temperature = stakes.order * _spread(rng, KICK_HEAT, 3)
        yield from kick_about(problem, tours, moves * move_seconds(problem), tolerance, temperature)
    if tours.state["best_value"][0] > -np.inf:
        least_gain = incumbent.noise_at(incumbent.value)
        yield from descend(problem, tours, best_sequences(tours), least_gain)


def _reporting(steps: Iterator[float], incumbent: Incumbent, tours: Tours) -> Iterator[float]:
    """Pass on the steps' work, and offer the tours' best schedule now and then, and at the end."""
    unreported, best = 0.0, tours.state["best_value"]
    for work in steps:
        unreported += work
        if unreported >= REPORT_EVERY * incumbent.problem.n and best[0] > incumbent.value:
            incumbent.offer(best_sequences(tours))
            unreported = 0.0
        yield work
    if best[0] >= incumbent.value - incumbent.noise_at(incumbent.value):
        incumbent.offer(best_sequences(tours))


def _by_stretches(
    incumbent: Incumbent, rng: np.random.Generator, fruitless: float
) -> Iterator[float]:
    """Anneal one stretch after another, until `fruitless` in a row bring nothing better."""
    stakes, stale = incumbent.stakes, 0
    while stale < fruitless:
        before, length = incumbent.value, int(_spread(rng, STRETCH_ORDERS, 1.5))
        steering = _spread(rng, STRETCH_STEERING, 2)
        run = Cooling(
            moves=STRETCH_MOVES * length,
            hot=stakes.order * _spread(rng, REWORK, 2),
            cold=stakes.order * _spread(rng, COLD, 2),
            setup_price=stakes.room * steering,
            tie_price=stakes.room * STRETCH_TIES,
            warp_price=stakes.time * steering,
            time_price=stakes.time,
        )
        yield from improve_stretch(incumbent, length, run, rng)
        stale = 0 if incumbent.value > before + incumbent.noise_at(before) else stale + 1


def _spread(rng: np.random.Generator, middle: float, factor: float) -> float:
    """Return a random number from middle / factor to middle · factor."""
    return middle * factor ** rng.uniform(-1, 1)

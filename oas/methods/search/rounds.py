"""The search as a whole: one run after another, each longer or from another start."""

import math
from collections.abc import Iterator

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.tasks import Task, in_turns
from oas.methods.greedy import dispatch
from oas.methods.search.annealing import move_seconds
from oas.methods.search.population import Member, Population
from oas.methods.search.runs import FEWEST_MOVES, Runner
from oas.methods.search.tour import best_sequences

# Past this, a first run is too short to build a schedule: it mends a greedy one, with little heat.
MANY_ORDERS = 300
# The dispatching rule looks this share of all the work ahead.
LOOK_AHEAD = 1 / 20
# Moves in the first run, for each order, and in the longest, for each pair of orders; how the first
# runs grow; and the share of the time limit that one may take.
MOVES, GROWTH, SHARE_OF_LIMIT = 200, 4, 1 / 8
# The runs that come before the race; and how many times more time the one that is ahead gets.
FIRST_RUNS, LEADER_SHARE = 3, 4.0
# Moves for each order that mend a child of the first generation.
CHILD_MOVES = 500
# Runs on the best schedule take this share of the time, and each is as long as this many children.
REWORK_SHARE, REWORK_LENGTH = 0.15, 8
# Temperatures, in the worth of an order: for the first runs, to build a member of the population,
# to mend a child, to rework the best schedule, and to mend a greedy one. Hotter leaves more behind.
BUILD, BUILD_AFRESH, CHILD, REWORK, MEND = 0.08, 0.16, 0.06, 0.04, 0.015


def start_greedily(incumbent: Incumbent) -> None:
    """Give the search of a large instance a schedule to start from."""
    if (n := incumbent.problem.n) > MANY_ORDERS:
        shop = incumbent.tracker.shop
        incumbent.tracker.offer(dispatch(shop, LOOK_AHEAD * n / len(shop.machines)))


def search(
    incumbent: Incumbent, population: Population, seed: tuple[int, ...], fruitless: float = math.inf
) -> Iterator[float]:
    """Search until `fruitless` long runs' work brings nothing better; yield nominal seconds."""
    problem, limit = incumbent.problem, incumbent.tracker.options.time_limit
    affordable = SHARE_OF_LIMIT * limit / move_seconds(problem)
    longest = int(max(FEWEST_MOVES, MOVES * problem.n, min(MOVES * problem.n**2, affordable)))
    if problem.n > MANY_ORDERS:
        steps = _by_stretches(Runner(incumbent, seed))
    else:
        steps = _racing(incumbent, population, seed, longest)
    best, in_vain = -math.inf, 0.0
    for work in steps:
        if incumbent.value > best + incumbent.noise_at(incumbent.value):
            best, in_vain = incumbent.value, 0.0
        if (in_vain := in_vain + work) > fruitless * longest * move_seconds(problem):
            return
        yield work


def _racing(
    incumbent: Incumbent, population: Population, seed: tuple[int, ...], longest: int
) -> Iterator[float]:
    """Get a good schedule soon, and then let long annealing runs race against breeding."""
    annealer, moves = Runner(incumbent, seed), max(FEWEST_MOVES, MOVES * incumbent.problem.n)
    for _ in range(FIRST_RUNS):
        yield from annealer.run(incumbent.sequences, min(moves, longest), BUILD)
        moves *= GROWTH
    breeder = Runner(incumbent, (*seed, 1))

    def breeding_share() -> float:
        ahead = population.best > annealer.best + incumbent.noise_at(incumbent.value)
        return LEADER_SHARE if ahead else 1 / LEADER_SHARE

    breeding = Task(_breeding(breeder, population, longest), breeding_share)
    yield from in_turns([Task(_long_runs(annealer, moves, longest)), breeding])


def _long_runs(runner: Runner, moves: int, longest: int) -> Iterator[float]:
    """Anneal ever longer from this runner's own best. At full length, half start from nothing."""
    while True:
        fresh = moves >= longest and runner.rng.random() < 0.5
        start = runner.nothing if fresh else runner.best_sequences
        heat = BUILD if fresh or moves < longest else REWORK
        yield from runner.run(start, min(moves, longest), heat)
        moves = min(GROWTH * moves, longest)


def _breeding(runner: Runner, population: Population, longest: int) -> Iterator[float]:
    """Add one schedule after another to the population, and now and then rework the best."""
    incumbent, problem, credit = runner.incumbent, runner.incumbent.problem, 0.0
    while True:
        moves = min(longest, int(CHILD_MOVES * problem.n * population.effort))
        child, usual, style = population.child(runner.rng), population.usual, runner.choose_style()
        yield from runner.run(
            child or runner.nothing, moves, CHILD if child else BUILD_AFRESH, style
        )
        if usual is not None:
            runner.learn(style, runner.value - usual)
        if runner.value > -math.inf:
            population.add(Member.of(problem, runner.tours, best_sequences(runner.tours)))
        credit += REWORK_SHARE * moves
        if credit >= (moves := min(longest, REWORK_LENGTH * moves)):
            yield from runner.run(incumbent.sequences, moves, REWORK, runner.choose_style())
            credit = 0.0


def _by_stretches(runner: Runner) -> Iterator[float]:
    """Mend the whole of a large schedule, and then rework one stretch after another."""
    incumbent, moves = runner.incumbent, MOVES * runner.incumbent.problem.n
    yield from runner.run(incumbent.sequences, moves, MEND)
    yield from runner.run(incumbent.sequences, GROWTH * moves, BUILD)
    while True:
        if incumbent.tracker.best:
            yield from runner.run_on_stretch(REWORK)
        else:
            moves *= GROWTH
            yield from runner.run(incumbent.sequences, moves, BUILD)

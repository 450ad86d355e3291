"""The search strategy: which runs are made, from which schedules, and for how long.

After a few short annealing runs, restarts of the annealing race against a memetic algorithm, and
the one with the better schedule gets most of the time. A large instance is searched by
decomposition instead. A *heat* is a temperature as a share of the worth of an order, and a hotter
run keeps less of its starting schedule.
"""

import math
from collections.abc import Iterator

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.tasks import Task, in_turns
from oas.methods.greedy import dispatch
from oas.methods.search.annealing import move_seconds
from oas.methods.search.population import Member, Population
from oas.methods.search.runs import FEWEST_MOVES, Runner
from oas.methods.search.tour import best_sequences

# Above this many orders, the search starts from a dispatching rule and uses decomposition.
MANY_ORDERS = 300
# The dispatching rule looks ahead by this share of a machine's work.
LOOK_AHEAD = 1 / 20
# The first run has this many moves for each order. The longest has as many for each pair of orders.
MOVES = 200
# Each run is this many times as long as the last, up to the longest.
GROWTH = 4
# One run takes at most this share of the time limit.
SHARE_OF_LIMIT = 1 / 8
# This many annealing runs come before the race.
FIRST_RUNS = 3
# The leader of the race gets this many times as much time as the other.
LEADER_SHARE = 4.0
# A child of the first epoch is improved by this many moves for each order.
CHILD_MOVES = 500
# The memetic algorithm spends this share of its moves on the incumbent.
INTENSIFY_SHARE = 0.15
# A run on the incumbent is this many times as long as a run on a child.
INTENSIFY_LENGTH = 8
# The first runs and the restarts begin at this heat.
BUILD_HEAT = 0.08
# A run that builds a new member of the population begins at this heat.
MEMBER_HEAT = 0.16
# A run on a child begins at this heat.
CHILD_HEAT = 0.06
# A run on the best schedule, or on a subproblem of it, begins at this heat.
INTENSIFY_HEAT = 0.04
# The first run on a greedy schedule begins at this heat.
REPAIR_HEAT = 0.015


def start_greedily(incumbent: Incumbent) -> None:
    """Give the search of a large instance a schedule to start from."""
    if (n := incumbent.problem.n) > MANY_ORDERS:
        shop = incumbent.tracker.shop
        incumbent.tracker.offer(dispatch(shop, LOOK_AHEAD * n / len(shop.machines)))


def search(
    incumbent: Incumbent, population: Population, seed: tuple[int, ...], fruitless: float = math.inf
) -> Iterator[float]:
    """Search until the work of `fruitless` longest runs brings no gain. Yield nominal seconds."""
    problem, limit = incumbent.problem, incumbent.tracker.options.time_limit
    affordable = SHARE_OF_LIMIT * limit / move_seconds(problem)
    longest = int(max(FEWEST_MOVES, MOVES * problem.n, min(MOVES * problem.n**2, affordable)))
    if problem.n > MANY_ORDERS:
        steps = _by_decomposition(Runner(incumbent, seed))
    else:
        steps = _annealing_and_memetic(incumbent, population, seed, longest)
    best, in_vain = -math.inf, 0.0
    for work in steps:
        if incumbent.value > best + incumbent.noise_at(incumbent.value):
            best, in_vain = incumbent.value, 0.0
        if (in_vain := in_vain + work) > fruitless * longest * move_seconds(problem):
            return
        yield work


def _annealing_and_memetic(
    incumbent: Incumbent, population: Population, seed: tuple[int, ...], longest: int
) -> Iterator[float]:
    """Find a good schedule soon, and then race long annealing runs against the population."""
    annealer, moves = Runner(incumbent, seed), max(FEWEST_MOVES, MOVES * incumbent.problem.n)
    for _ in range(FIRST_RUNS):
        yield from annealer.run(incumbent.sequences, min(moves, longest), BUILD_HEAT)
        moves *= GROWTH
    memetic_runner = Runner(incumbent, (*seed, 1))

    def memetic_share() -> float:
        ahead = population.best > annealer.best + incumbent.noise_at(incumbent.value)
        return LEADER_SHARE if ahead else 1 / LEADER_SHARE

    memetic = Task(_memetic(memetic_runner, population, longest), memetic_share)
    yield from in_turns([Task(_long_runs(annealer, moves, longest)), memetic])


def _long_runs(runner: Runner, moves: int, longest: int) -> Iterator[float]:
    """Anneal ever longer from the runner's own best. Half of the longest runs start empty."""
    while True:
        fresh = moves >= longest and runner.rng.random() < 0.5
        start = runner.nothing if fresh else runner.best_sequences
        heat = BUILD_HEAT if fresh or moves < longest else INTENSIFY_HEAT
        yield from runner.run(start, min(moves, longest), heat)
        moves = min(GROWTH * moves, longest)


def _memetic(runner: Runner, population: Population, longest: int) -> Iterator[float]:
    """Improve one child after another for the population, and now and then the incumbent."""
    incumbent, problem, credit = runner.incumbent, runner.incumbent.problem, 0.0
    while True:
        moves = min(longest, int(CHILD_MOVES * problem.n * population.effort))
        child = population.child(runner.rng)
        usual = population.usual
        metaheuristic = runner.choose_metaheuristic()
        yield from runner.run(
            child or runner.nothing, moves, CHILD_HEAT if child else MEMBER_HEAT, metaheuristic
        )
        if usual is not None:
            runner.learn(metaheuristic, runner.value - usual)
        if runner.value > -math.inf:
            population.add(Member.of(problem, runner.tours, best_sequences(runner.tours)))
        credit += INTENSIFY_SHARE * moves
        if credit >= (moves := min(longest, INTENSIFY_LENGTH * moves)):
            yield from runner.run(
                incumbent.sequences, moves, INTENSIFY_HEAT, runner.choose_metaheuristic()
            )
            credit = 0.0


def _by_decomposition(runner: Runner) -> Iterator[float]:
    """Anneal the whole of a large schedule twice, and then one subproblem after another."""
    incumbent, moves = runner.incumbent, MOVES * runner.incumbent.problem.n
    yield from runner.run(incumbent.sequences, moves, REPAIR_HEAT)
    yield from runner.run(incumbent.sequences, GROWTH * moves, BUILD_HEAT)
    while True:
        if incumbent.tracker.best:
            yield from runner.run_on_subproblem(INTENSIFY_HEAT)
        else:
            moves *= GROWTH
            yield from runner.run(incumbent.sequences, moves, BUILD_HEAT)

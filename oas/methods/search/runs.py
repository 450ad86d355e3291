"""One run of a metaheuristic, its parameters, and the adaptive choice between the two kinds.

A *heat* is a temperature as a share of the worth of an order (`Scales.order_worth`). Most
parameters are drawn anew for each run, around the values here.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from enum import Enum, auto

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.search.annealing import AnnealingRun, move_seconds, run_annealing
from oas.methods.search.decomposition import improve_subproblem
from oas.methods.search.descent import descend
from oas.methods.search.iterated_local_search import run_ils
from oas.methods.search.tour import best_sequences, new_tours

# A run offers its schedule at most once in this many nominal seconds for each order, since the
# evaluator is plain Python.
REPORT_EVERY = 5e-5
# An annealing run has at least this many moves.
FEWEST_MOVES = 2_000
# Annealing ends at this heat. A colder end settles finer details.
COLD = 0.005
# A unit of setup time costs this share of the revenue that a unit of machine time brings. A higher
# share makes room sooner, but strays further from the true objective.
SETUP_PENALTY = 0.14
# This share takes the place of SETUP_PENALTY in a subproblem.
SUBPROBLEM_SETUP_PENALTY = 0.3
# A run of iterated local search first anneals for this share of its moves.
BEFORE_ILS = 0.04
# The annealing before iterated local search starts at this share of the run's heat.
BEFORE_ILS_HEAT = 0.2
# A move of iterated local search may add this many typical setups. A higher limit finds more moves,
# but slows each descent.
ADDED_SETUPS = 0.7
# Iterated local search starts at this heat.
ILS_HEAT = 0.012
# A run of iterated local search is this many times as long as an annealing run.
ILS_LENGTH = 3
# Each metaheuristic gets this many runs before they are compared.
LEAST_RUNS = 4
# A metaheuristic is judged by this many of its latest runs.
REMEMBERED = 12
# This share of the runs goes to a random metaheuristic.
EXPLORATION = 0.2
# A subproblem has about this many scheduled orders.
SUBPROBLEM_ORDERS = 200
# A subproblem is annealed for this many moves for each order.
SUBPROBLEM_MOVES = 3_000
# A subproblem breaks ties by setup time, at this share of the revenue that machine time brings,
# since saved time is room for the neighbouring subproblems.
SUBPROBLEM_TIE_PENALTY = 1e-3


class Metaheuristic(Enum):
    """Annealing suits most instances, and ILS suits lateness with long setups."""

    ANNEALING = auto()
    ILS = auto()


class Runner:
    """Makes one thread's runs, and learns which metaheuristic suits the instance.

    Its generators yield nominal seconds, and offer the incumbent every schedule that beats it.
    `best` is the highest value that any of its runs has reached.
    """

    def __init__(self, incumbent: Incumbent, seed: tuple[int, ...]) -> None:
        self.incumbent, self.rng = incumbent, np.random.default_rng(seed)
        self.tours = new_tours(incumbent.problem, int(self.rng.integers(1 << 62)))
        self.nothing = [np.zeros(0, np.int64)] * len(incumbent.problem.orders)
        self.best, self.best_sequences = -np.inf, incumbent.sequences
        self._results = {kind: deque[float](maxlen=REMEMBERED) for kind in Metaheuristic}

    @property
    def value(self) -> float:
        """What the last run's best schedule earns, or minus infinity if it met none."""
        return float(self.tours.state["best_value"][0])

    def choose_metaheuristic(self) -> Metaheuristic:
        """Choose ε-greedily, by the upper quartile of each metaheuristic's latest results."""
        results = self._results
        least_tried = min(Metaheuristic, key=lambda kind: len(results[kind]))
        if len(results[least_tried]) < LEAST_RUNS:
            return least_tried
        if self.rng.random() < EXPLORATION:
            return list(Metaheuristic)[self.rng.integers(len(Metaheuristic))]
        return max(Metaheuristic, key=lambda kind: _upper_quartile(results[kind]))

    def learn(self, metaheuristic: Metaheuristic, standing: float) -> None:
        """Record a run's result, as its lead over the usual result of recent runs."""
        self._results[metaheuristic].append(standing)

    def run(
        self,
        start: Sequence[np.ndarray],
        moves: int,
        heat: float,
        metaheuristic: Metaheuristic = Metaheuristic.ANNEALING,
    ) -> Iterator[float]:
        """Improve a schedule from `heat`, for about as long as `moves` annealing moves take."""
        incumbent, unreported = self.incumbent, 0.0
        for work in self._steps(start, moves, heat, metaheuristic):
            unreported += work
            if unreported >= REPORT_EVERY * incumbent.problem.n and self.value > incumbent.value:
                incumbent.offer(best_sequences(self.tours))
                unreported = 0.0
            yield work
        if -np.inf < self.value >= self.best:
            self.best, self.best_sequences = self.value, best_sequences(self.tours)
        if self.value >= incumbent.value - incumbent.noise_at(incumbent.value):
            incumbent.offer(best_sequences(self.tours))

    def run_on_subproblem(self, heat: float) -> Iterator[float]:
        """Anneal a random time window of the best schedule."""
        length = int(self._about(SUBPROBLEM_ORDERS, 1.5))
        run = self._annealing_run(SUBPROBLEM_MOVES * length, heat, SUBPROBLEM_SETUP_PENALTY)
        run = run._replace(tie_penalty=SUBPROBLEM_TIE_PENALTY * self.incumbent.scales.revenue_rate)
        return improve_subproblem(self.incumbent, length, run, self.rng)

    def _steps(
        self, start: Sequence[np.ndarray], moves: int, heat: float, metaheuristic: Metaheuristic
    ) -> Iterator[float]:
        incumbent, problem, tours = self.incumbent, self.incumbent.problem, self.tours
        scales, seconds = incumbent.scales, moves * move_seconds(problem)
        if metaheuristic is Metaheuristic.ILS:
            moves, heat = int(BEFORE_ILS * moves), BEFORE_ILS_HEAT * heat
        run = self._annealing_run(moves, heat, SETUP_PENALTY)
        yield from run_annealing(problem, tours, start, run)
        if metaheuristic is Metaheuristic.ILS:
            tolerance = scales.setup * self._about(ADDED_SETUPS, 2)
            temperature = scales.order_worth * self._about(ILS_HEAT, 3)
            yield from run_ils(problem, tours, ILS_LENGTH * seconds, tolerance, temperature)
        if self.value > -np.inf:
            least_gain = incumbent.noise_at(self.value)
            for work in descend(problem, tours, best_sequences(tours), least_gain):
                yield work
                # A descent is O(n²), so on thousands of orders it would outlast the run itself.
                if (seconds := seconds - work) < 0:
                    break

    def _annealing_run(self, moves: int, heat: float, setup_penalty: float) -> AnnealingRun:
        scales, setup_penalty = self.incumbent.scales, self._about(setup_penalty, 2)
        return AnnealingRun(
            moves=max(FEWEST_MOVES, moves),
            hot=scales.order_worth * self._about(heat, 2),
            cold=scales.order_worth * self._about(COLD, 1.5),
            setup_penalty=scales.revenue_rate * setup_penalty,
            warp_penalty=scales.time * setup_penalty,
            time_value=scales.time,
        )

    def _about(self, middle: float, factor: float) -> float:
        """Return a random number from middle / factor to middle · factor."""
        return middle * factor ** self.rng.uniform(-1, 1)


def _upper_quartile(values: Sequence[float]) -> float:
    return sorted(values)[-1 - len(values) // 4]

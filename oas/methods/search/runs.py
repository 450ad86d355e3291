"""One thread's runs, each of which improves one schedule in one of three styles."""

from collections import deque
from collections.abc import Iterator, Sequence
from enum import Enum, auto

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.search.annealing import Cooling, cool, move_seconds
from oas.methods.search.descent import descend
from oas.methods.search.kicks import kick_about
from oas.methods.search.rebuilding import rebuild
from oas.methods.search.stretch import improve_stretch
from oas.methods.search.tour import best_sequences, new_tours

# Nominal seconds an order between reports within a run, as the evaluator is plain Python.
REPORT_EVERY = 5e-5
FEWEST_MOVES = 2_000
# The temperature at which annealing ends, in the worth of an order. Colder settles finer details.
COLD = 0.005
# What a unit of setup time counts, in the worth of the room that it takes. More makes room sooner,
# and strays further from the objective.
STEERING, STRETCH_STEERING = 0.14, 0.3
# A run of kicks: the share of its time that anneals first, and how much cooler; the typical setups
# that a move may add; and its temperature. Allowing more finds more moves, and slows each kick.
BEFORE_KICKS, KICK_COOLER, ADDED_SETUPS, KICK_HEAT = 0.04, 0.2, 0.7, 0.012
# Kicks get nowhere in as short a time as annealing does.
KICK_LONGER = 3
# A run of ruin and recreate: the share of its time that anneals afterwards, how much cooler, and
# how much hotter it is itself, since its steps are larger.
AFTER_RUIN, RUIN_COOLER, RUIN_HOTTER = 0.3, 0.7, 4.0
# The styles are compared on this many runs each, and the worse ones get this share of the runs.
LEAST_RUNS, REMEMBERED, CURIOSITY = 4, 12, 0.2
# A stretch's orders, and its moves for each. Time that it saves is room for its neighbours, so that
# breaks ties.
STRETCH_ORDERS, STRETCH_MOVES, STRETCH_TIES = 200, 3_000, 1e-3


class Style(Enum):
    """Annealing suits tight deadlines, kicks lateness with setups, and rebuilding families."""

    ANNEAL = auto()
    KICK = auto()
    REBUILD = auto()


class Runner:
    """Improves schedules, and learns which style suits the instance.

    Its generators yield nominal seconds, and offer the incumbent whatever beats it. `best` is
    the most that any of its runs has reached.
    """

    def __init__(self, incumbent: Incumbent, seed: tuple[int, ...]) -> None:
        self.incumbent, self.rng = incumbent, np.random.default_rng(seed)
        self.tours = new_tours(incumbent.problem, int(self.rng.integers(1 << 62)))
        self.nothing = [np.zeros(0, np.int64)] * len(incumbent.problem.orders)
        self.best, self.best_sequences = -np.inf, incumbent.sequences
        self._results = {style: deque[float](maxlen=REMEMBERED) for style in Style}

    @property
    def value(self) -> float:
        """What the last run's best schedule earns, or minus infinity if it met none."""
        return float(self.tours.state["best_value"][0])

    def choose_style(self) -> Style:
        """Try each style a few times; then mostly take the one whose better runs have been best."""
        results = self._results
        if len(results[untried := min(Style, key=lambda style: len(results[style]))]) < LEAST_RUNS:
            return untried
        if self.rng.random() < CURIOSITY:
            return list(Style)[self.rng.integers(len(Style))]
        return max(Style, key=lambda style: sorted(results[style])[-1 - len(results[style]) // 4])

    def learn(self, style: Style, standing: float) -> None:
        """Note how a run in some style ended, against what such runs reach at present."""
        self._results[style].append(standing)

    def run(
        self, start: Sequence[np.ndarray], moves: int, heat: float, style: Style = Style.ANNEAL
    ) -> Iterator[float]:
        """Improve a schedule for about as long as some moves take, from a temperature of `heat`."""
        incumbent, unreported = self.incumbent, 0.0
        for work in self._steps(start, moves, heat, style):
            unreported += work
            if unreported >= REPORT_EVERY * incumbent.problem.n and self.value > incumbent.value:
                incumbent.offer(best_sequences(self.tours))
                unreported = 0.0
            yield work
        if -np.inf < self.value >= self.best:
            self.best, self.best_sequences = self.value, best_sequences(self.tours)
        if self.value >= incumbent.value - incumbent.noise_at(incumbent.value):
            incumbent.offer(best_sequences(self.tours))

    def run_on_stretch(self, heat: float) -> Iterator[float]:
        """Anneal some stretch of the best schedule."""
        length = int(self._about(STRETCH_ORDERS, 1.5))
        run = self._cooling(STRETCH_MOVES * length, heat, STRETCH_STEERING)
        run = run._replace(tie_price=STRETCH_TIES * self.incumbent.stakes.room)
        return improve_stretch(self.incumbent, length, run, self.rng)

    def _steps(
        self, start: Sequence[np.ndarray], moves: int, heat: float, style: Style
    ) -> Iterator[float]:
        incumbent, problem, tours = self.incumbent, self.incumbent.problem, self.tours
        stakes, seconds = incumbent.stakes, moves * move_seconds(problem)
        if style is Style.REBUILD:
            temperature = stakes.order * self._about(RUIN_HOTTER * heat, 1.5)
            yield from rebuild(
                problem, tours, start, stakes, (1 - AFTER_RUIN) * seconds, temperature
            )
            start = best_sequences(tours) if self.value > -np.inf else start
            moves, heat = int(AFTER_RUIN * moves), RUIN_COOLER * heat
        elif style is Style.KICK:
            moves, heat = int(BEFORE_KICKS * moves), KICK_COOLER * heat
        yield from cool(problem, tours, start, self._cooling(moves, heat, STEERING))
        if style is Style.KICK:
            tolerance = stakes.setup * self._about(ADDED_SETUPS, 2)
            temperature = stakes.order * self._about(KICK_HEAT, 3)
            yield from kick_about(problem, tours, KICK_LONGER * seconds, tolerance, temperature)
        if self.value > -np.inf:
            least_gain = incumbent.noise_at(self.value)
            for work in descend(problem, tours, best_sequences(tours), least_gain):
                yield work
                # A sweep is O(n²), so on thousands of orders it would outlast the run itself.
                if (seconds := seconds - work) < 0:
                    break

    def _cooling(self, moves: int, heat: float, steering: float) -> Cooling:
        stakes, steering = self.incumbent.stakes, self._about(steering, 2)
        return Cooling(
            moves=max(FEWEST_MOVES, moves),
            hot=stakes.order * self._about(heat, 2),
            cold=stakes.order * self._about(COLD, 1.5),
            setup_price=stakes.room * steering,
            warp_price=stakes.time * steering,
            time_price=stakes.time,
        )

    def _about(self, middle: float, factor: float) -> float:
        """Return a random number from middle / factor to middle · factor."""
        return middle * factor ** self.rng.uniform(-1, 1)

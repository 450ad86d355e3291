"""The search strategy: which annealing runs are made, and for how long.

One long run beats several short ones, but a run finds its best schedule only at its end. So the
runs grow longer and longer, each from the best schedule so far, and a *last run* then takes all the
time that is left. A small instance gains nothing from very long runs, and repeats runs of a bounded
length until its last run. The earlier runs count moves, so they are repeatable. The last run reads
the clock, so that it ends at the time limit.

All threads make the last run together, and *go with the winners* (Aldous and Vazirani 1994): after
each leg of the run, they all continue from the tours of the thread that did best in that leg.
"""

import math
import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.search.annealing import TRY_SECONDS, Annealer, Effort
from oas.methods.search.cooling import Cooling
from oas.methods.search.tables import tables_of
from oas.methods.search.tour import best_sequences, current_sequences, load_tours

# The first run has this many moves for each order.
FIRST_MOVES = 200
# The first run has at least this many moves.
FEWEST_MOVES = 2_000
# Each run is this many times as long as the one before, up to the longest.
GROWTH = 4
# The longest run that counts its moves has this many for each pair of orders. On a small instance,
# the best of many such runs beats one long run.
MOVES_A_PAIR = 100
# Above this many orders, the moves for each pair grow with the square of the number of orders.
FEW_ORDERS = 140
# The last run begins in place of a run that would take more than this share of the time left,
# unless there is time for two of the longest runs.
SHARE_OF_TIME = 1 / 10
# This share takes its place if a gap may end the solve, since a good plan then counts sooner.
SHARE_WITH_GAP = 1 / 2
# The last run cools in this share of the time left, in case another task has the thread at the end.
IN_TIME = 0.99
# The last run has this many legs.
LEGS = 15
# A run returns to Python after this many moves, so that the clock can be read.
SLICE = 10_000
# A short run has at least about this many slices, since the temperature changes between slices.
FEWEST_SLICES = 20
# The first guess of the highest temperature is this share of the worth of an order.
FIRST_HEAT = 0.1
# A unit of time warp costs at least this share of the worth of a unit of machine time.
LEAST_WARP_PENALTY = 0.14
# The warp penalty falls less readily as a run goes on, by this power of the share that is left.
# Each excursion past the deadlines shakes the schedule, as a higher temperature would.
EASING_POWER = 3
# A thread offers a schedule at most once in this many nominal seconds for each order, since the
# evaluator is plain Python.
OFFER_EVERY = 5e-5


class _LastRun(NamedTuple):
    """The schedule of the last run, and the time at which that run began."""

    cooling: Cooling
    began: float


class _Result(NamedTuple):
    """A thread's mean value during one leg of the last run, and its tours after that leg."""

    leg: int
    value: float
    sequences: list[np.ndarray]


class Search:
    """What the threads of a search share. Each thread runs a generator from `steps`."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.tables = incumbent, tables_of(incumbent.problem, incumbent.scales)
        n = self.tables.n
        self.first_moves = max(FEWEST_MOVES, FIRST_MOVES * n)
        self.longest = max(self.first_moves, int(MOVES_A_PAIR * (n * max(1, n / FEW_ORDERS)) ** 2))
        self.last_run: _LastRun | None = None
        self.winner = _Result(-1, -math.inf, [])
        self.lock = threading.Lock()

    def steps(self, thread: int, fruitless: float = math.inf) -> Iterator[float]:
        """Yield nominal seconds, until the work of `fruitless` longest runs brings no gain."""
        incumbent, best, in_vain = self.incumbent, -math.inf, 0
        for effort in _Worker(self, thread).runs():
            if incumbent.value > best + incumbent.noise_at(incumbent.value):
                best, in_vain = incumbent.value, 0
            if (in_vain := in_vain + effort.moves) > fruitless * self.longest:
                return
            yield effort.seconds


class _Worker:
    """One thread's runs."""

    def __init__(self, search: Search, thread: int) -> None:
        self.search, self.incumbent = search, search.incumbent
        self.tracker, scales = self.incumbent.tracker, self.incumbent.scales
        seed = int(np.random.default_rng((self.tracker.options.seed, thread)).integers(1 << 62))
        self.annealer = Annealer(search.tables, seed, LEAST_WARP_PENALTY * scales.time)
        self.cooling = Cooling(guess=FIRST_HEAT * scales.order_worth)
        self._offered, self._next_offer = -math.inf, 0.0

    def runs(self) -> Iterator[Effort]:
        """Make ever longer runs, and then the last run."""
        search, tracker = self.search, self.tracker
        share = SHARE_WITH_GAP if tracker.options.gap else SHARE_OF_TIME
        moves, seconds_a_move = search.first_moves, TRY_SECONDS
        while search.last_run is None:
            began = tracker.elapsed
            self.cooling.loss_an_order = self.incumbent.loss / search.tables.n
            if tracker.remaining < seconds_a_move * min(moves / share, 2 * search.longest):
                with search.lock:
                    search.last_run = search.last_run or _LastRun(replace(self.cooling), began)
            else:
                yield from self._counted_run(moves)
                seconds_a_move = (tracker.elapsed - began) / moves
                moves = min(GROWTH * moves, search.longest)
        yield from self._last_run(search.last_run)

    def _counted_run(self, moves: int) -> Iterator[Effort]:
        self._load(self.incumbent.sequences)
        done, size = 0, min(SLICE, moves // FEWEST_SLICES)
        while done < moves and self.search.last_run is None:
            effort = self._slice(self.cooling, done / moves, size)
            done += effort.moves
            yield effort
        self._offer()

    def _last_run(self, run: _LastRun) -> Iterator[Effort]:
        """Cool by the clock, and then stay cold until the tracker says stop."""
        search, tours = self.search, self.annealer.tours
        seconds = IN_TIME * (self.tracker.options.time_limit - run.began)
        self._load(self.incumbent.sequences)
        # `own` is the result from which this thread set out on its present leg.
        own, values = _Result(0, math.inf, []), list[float]()
        while True:
            elapsed = self.tracker.elapsed - run.began
            progress = elapsed / seconds if elapsed < seconds else 1.0
            if values and (leg := int(LEGS * progress)) > own.leg:
                own = _Result(leg, float(np.mean(values)), current_sequences(tours))
                values.clear()
                with search.lock:
                    search.winner = max(search.winner, own, key=lambda result: result[:2])
            if (winner := search.winner).leg == own.leg and winner.value > own.value:
                own = winner
                values.clear()
                self._load(winner.sequences)
            effort = self._slice(run.cooling, progress, SLICE)
            values.append(tours.state["value"][0])
            if progress == 1:
                self._offer()
            yield effort

    def _slice(self, cooling: Cooling, progress: float, moves: int) -> Effort:
        """Anneal at one temperature, and offer the best schedule if that is due."""
        price = cooling.setup_charge(progress) / self.search.tables.typical_arc
        easing = (1 - progress) ** EASING_POWER
        effort = self.annealer.run(moves, cooling.temperature(progress), price, easing)
        cooling.observe(progress, effort.moves, effort.uphill)
        self._next_offer -= effort.seconds
        if self._next_offer < 0:
            self._offer()
        return effort

    def _load(self, sequences: list[np.ndarray]) -> None:
        load_tours(self.search.tables, self.annealer.tours, sequences)

    def _offer(self) -> None:
        """Offer the thread's best schedule if that is new and beats the incumbent."""
        value = self.annealer.tours.state["best_value"][0]
        if value > max(self._offered, self.incumbent.value):
            self.incumbent.offer(best_sequences(self.annealer.tours))
            self._offered, self._next_offer = value, OFFER_EVERY * self.search.tables.n

"""Simulated annealing under the user's rows: ever longer runs, each from the best plan so far."""

import time
from collections.abc import Generator, Iterator

import numpy as np

from oas.methods.own import walk as types
from oas.methods.own.effort import Effort
from oas.methods.own.moves import load, wander
from oas.methods.own.tables import Problem
from oas.methods.own.walk import Tables, Walk
from oas.model.schedule import Schedule, Sequences
from oas.model.shop import END_OF_TIME

# The moves of the first run for each pair of orders, and the factor by which runs grow.
FIRST_RUN, GROWTH = 10, 2
# A run takes at most this share of the search's time.
LONGEST_SHARE = 0.15
# The same two, of a run that finishes another search's schedule.
FINISHING_RUN, FINISHING_SHARE = 1_000, 0.01
# A run has at least so many temperatures, and tries at most so many moves without a pause.
LEAST_STAGES, MOST_MOVES = 20, 50_000
# A run's first temperature is drawn from one of these ranges, as shares of the stake. It falls to
# the share `COOLING` of itself, or of the first range's top.
WARM, HOT, COOLING = (0.035, 0.11), (0.4, 3.0), 0.3
# The share of hot runs where no order may be very late, and where all may. There one move shifts
# many orders' lateness, and a warm run is frozen.
HOT_SHARE = (0.12, 0.85)
# The price of an order's length of setups is drawn from this range, as a share of the stake.
SETUP_PRICE = (0.3, 0.9)


def rehearse(_: object) -> None:
    """Call each kernel once, on a walk with no order."""
    links = np.zeros(0, types.LINK)
    arcs, orders = np.zeros((1, 1, 1), types.ARC), np.zeros((1, 1), types.ORDER)
    tables = Tables(arcs, np.zeros(0, types.ENTRY), orders, np.zeros(1, np.int64), links, links)
    rows, variables = np.zeros(0, types.ROW), np.zeros(0, types.VARIABLE)
    walk = new_walk(tables, rows, variables, seed=1)
    load(tables, walk, walk.best)
    wander(tables, walk, 0, 1.0, False, 0.0)


class Annealer:
    """One walk. Its generators yield the seconds of each stretch of work."""

    def __init__(self, problem: Problem, effort: Effort, rng: np.random.Generator) -> None:
        self._problem, self._effort, self._rng = problem, effort, rng
        seed = int(rng.integers(1, 1 << 62))
        self._walk = new_walk(problem.tables, problem.rows, problem.variables, seed)

    def steps(self) -> Iterator[float]:
        """Make ever longer runs from the best plan, until the effort is spent."""
        effort, moves = self._effort, FIRST_RUN * len(self._walk.places) ** 2
        while not effort.is_spent:
            is_hot = self._rng.random() < np.interp(self._problem.patient, (0, 1), HOT_SHARE)
            seconds = LONGEST_SHARE * effort.seconds
            done = yield from self._run(effort.start, HOT if is_hot else WARM, moves, seconds)
            moves = GROWTH * max(done, 1)

    def finish(self, schedule: Schedule) -> Generator[float, None, float]:
        """Make one warm run from a schedule that may break rows, and return its best score."""
        moves = FINISHING_RUN * len(self._walk.places) ** 2
        yield from self._run(schedule, WARM, moves, self._effort.slice(FINISHING_SHARE))
        return float(self._walk.state["best"][0]) + self._problem.constant

    def best_of(self, candidates: list[Sequences]) -> Sequences:
        """Return the schedule that scores most after penalties. Offer the best that has none."""
        walk, scores, penalties = self._walk, np.zeros(len(candidates)), np.zeros(len(candidates))
        state, walk.places["hold"] = walk.state[0], 0.0
        for k, sequences in enumerate(candidates):
            load(self._problem.tables, walk, closed(sequences, walk))
            gains = walk.runs["gain"][np.arange(len(walk.lengths)), walk.lengths]
            scores[k], penalties[k] = state["own_gain"] + gains.sum(), state["penalty"]
        if len(allowed := np.flatnonzero(penalties == 0)):
            self._effort.offer(candidates[allowed[scores[allowed].argmax()]])
        return candidates[(scores - penalties).argmax()]

    def _run(
        self, start: Schedule, heat: tuple[float, float], moves: int, seconds: float
    ) -> Generator[float, None, int]:
        """Cool once, more quickly if the moves would take too long. Returns how many were tried."""
        problem, walk, effort, rng = self._problem, self._walk, self._effort, self._rng
        tables, judge = problem.tables, effort.tracker.judge
        first = np.exp(rng.uniform(*np.log(heat)))
        last = COOLING * min(first, WARM[1])
        walk.state["best"] = -np.inf
        walk.state["price"] = rng.uniform(*SETUP_PRICE) * problem.stake / problem.busy
        unseen = np.inf if problem.variables["gain"].any() else 0.0
        stage = min(max(moves // LEAST_STAGES, 1), MOST_MOVES)
        sequences, walk.places["hold"] = closed(start.sequences, walk), _holds(start, tables)
        done, worked, progress, left = 0, 0.0, 0.0, min(effort.remaining, END_OF_TIME)
        while progress < 1 and seconds and not effort.is_spent:
            began = time.perf_counter()
            # Loading afresh sheds the rounding errors that the rows have gathered.
            load(tables, walk, sequences)
            temperature = problem.stake * first * (last / first) ** progress
            wander(tables, walk, stage, temperature, judge.waits, unseen)
            sequences, done = walk.runs["order"].copy(), done + stage
            yield (took := time.perf_counter() - began)
            worked += took
            progress = max(done / moves, worked / seconds, 1 - effort.remaining / left)
        if walk.state["best"] > -np.inf:
            effort.offer([run[: run.argmax()].tolist() for run in walk.best])
        effort.spend(done)
        return done


def _holds(plan: Schedule, tables: Tables) -> np.ndarray:
    """Return the completion of each order that waits in a plan, unless its arc's floor says so."""
    free = np.where(plan.position > 1, np.roll(plan.completion, 1), 0)
    release, holds = tables.orders["release"], np.zeros(tables.orders.shape[1])
    waits = plan.setup_start > np.maximum(free, release[plan.machine, plan.order])
    waits &= ~np.isclose(plan.completion, tables.arcs["floor"][plan.arcs])
    holds[plan.order[waits]] = plan.completion[waits]
    return holds


def closed(sequences: Sequences, walk: Walk) -> np.ndarray:
    """Return sequences as the rows of an array, filled up with the end."""
    rows = np.full(walk.best.shape, len(walk.places) - 1)
    for row, run in zip(rows, sequences, strict=True):
        row[: len(run)] = run
    return rows


def new_walk(tables: Tables, rows: np.ndarray, variables: np.ndarray, seed: int) -> Walk:
    """Return a walk that is yet to be loaded. The seed must not be 0."""
    machines, slots = tables.orders.shape
    state = np.zeros(1, types.STATE)
    state["random"] = seed
    return Walk(
        runs=np.zeros((machines, slots), types.STEP),
        lengths=np.zeros(machines, np.int64),
        places=np.zeros(slots, types.PLACE),
        rows=rows.copy(),
        variables=variables.copy(),
        middle=np.zeros((2, slots), np.int64),
        drafts=np.zeros(2, types.DRAFT),
        drafted=np.zeros((2, slots), types.STEP),
        touched=np.zeros(len(rows), np.int64),
        changed=np.zeros(len(variables), np.int64),
        best=np.zeros((machines, slots), np.int64),
        state=state,
    )

"""Runs of simulated annealing: geometric cooling, with restarts from the best plan so far."""

import time
from collections.abc import Generator, Iterator

import numpy as np

from oas.methods.own.annealing import walk as types
from oas.methods.own.annealing.metropolis import load, try_moves
from oas.methods.own.annealing.walk import ArcTables, Walk
from oas.methods.own.arc_form import ArcForm
from oas.methods.own.search_state import SearchState
from oas.model.schedule import Schedule, Sequences
from oas.model.shop import END_OF_TIME

# The first run has this many moves for each pair of orders. Each later run is twice as long.
FIRST_RUN = 10
# A run takes at most this share of the searches' time.
LONGEST_SHARE = 0.15
# A run that repairs another search's schedule has this many moves for each pair of orders.
REPAIR_RUN = 1_000
# A run that repairs another search's schedule takes at most this share of the searches' time.
REPAIR_SHARE = 0.01
# A run has at least this many temperatures.
LEAST_STAGES = 20
# A run tries at most this many moves before it lets another search have a turn.
MOST_MOVES = 50_000
# A warm run's first temperature is drawn from this range, in units of an order's worth.
WARM = (0.035, 0.11)
# A hot run's first temperature is drawn from this range, in units of an order's worth.
HOT = (0.4, 3.0)
# A run ends at this share of its first temperature or of `WARM[1]`, whichever is lower.
COOLING = 0.3
# The share of hot runs rises through this range with the share of orders that may be very late.
# Among such orders one move changes much lateness, so a warm run would accept almost nothing.
HOT_SHARE = (0.12, 0.85)
# One order's length of setups is charged a share of an order's worth, drawn from this range.
SETUP_CHARGE = (0.3, 0.9)


def warm_up(_: object) -> None:
    """Call each kernel once, on a walk with no order."""
    links = np.zeros(0, types.LINK)
    arcs, orders = np.zeros((1, 1, 1), types.ARC), np.zeros((1, 1), types.ORDER)
    tables = ArcTables(arcs, np.zeros(0, types.ENTRY), orders, np.zeros(1, np.int64), links, links)
    rows, variables = np.zeros(0, types.ROW), np.zeros(0, types.VARIABLE)
    walk = new_walk(tables, rows, variables, seed=1)
    load(tables, walk, walk.best)
    try_moves(tables, walk, 0, 1.0, False, 0.0)


class Annealer:
    """The runs of one walk. Its generators yield the seconds of each piece of work."""

    def __init__(self, form: ArcForm, state: SearchState, rng: np.random.Generator) -> None:
        self._form, self._state, self._rng = form, state, rng
        seed = int(rng.integers(1, 1 << 62))
        self._walk = new_walk(form.tables, form.rows, form.variables, seed)

    def steps(self) -> Iterator[float]:
        """Make ever longer runs from the best plan, until the searches are over."""
        state, moves = self._state, FIRST_RUN * len(self._walk.places) ** 2
        while not state.is_over:
            is_hot = self._rng.random() < np.interp(self._form.patient_share, (0, 1), HOT_SHARE)
            seconds = LONGEST_SHARE * state.seconds
            done = yield from self._run(state.start, HOT if is_hot else WARM, moves, seconds)
            moves = 2 * max(done, 1)

    def repair(self, schedule: Schedule) -> Generator[float, None, float]:
        """Make one warm run from a schedule that may break rows, and return its best score."""
        moves = REPAIR_RUN * len(self._walk.places) ** 2
        yield from self._run(schedule, WARM, moves, self._state.seconds_for(REPAIR_SHARE))
        return float(self._walk.state["best"][0]) + self._form.constant

    def best_of(self, candidates: list[Sequences]) -> Sequences:
        """Return the schedule that scores most after penalties, and offer the best feasible one."""
        walk, scores, penalties = self._walk, np.zeros(len(candidates)), np.zeros(len(candidates))
        totals, walk.places["hold"] = walk.state[0], 0.0
        for k, sequences in enumerate(candidates):
            load(self._form.tables, walk, closed(sequences, walk))
            gains = walk.runs["gain"][np.arange(len(walk.lengths)), walk.lengths]
            scores[k], penalties[k] = totals["own_gain"] + gains.sum(), totals["penalty"]
        if len(allowed := np.flatnonzero(penalties == 0)):
            self._state.offer(candidates[allowed[scores[allowed].argmax()]])
        return candidates[(scores - penalties).argmax()]

    def _run(
        self, start: Schedule, heat: tuple[float, float], moves: int, seconds: float
    ) -> Generator[float, None, int]:
        """Cool once, more quickly if the moves would take too long. Returns how many were tried."""
        form, walk, state, rng = self._form, self._walk, self._state, self._rng
        tables, working = form.tables, state.tracker.working
        first = np.exp(rng.uniform(*np.log(heat)))
        last = COOLING * min(first, WARM[1])
        walk.state["best"] = -np.inf
        rate = form.order_worth / form.order_length
        walk.state["setup_charge"] = rng.uniform(*SETUP_CHARGE) * rate
        unseen = np.inf if form.variables["gain"].any() else 0.0
        stage = min(max(moves // LEAST_STAGES, 1), MOST_MOVES)
        sequences, walk.places["hold"] = closed(start.sequences, walk), _holds(start, tables)
        done, worked, progress, left = 0, 0.0, 0.0, min(state.remaining, END_OF_TIME)
        while progress < 1 and seconds and not state.is_over:
            began = time.perf_counter()
            # Loading afresh sheds the rounding errors that the rows have gathered.
            load(tables, walk, sequences)
            temperature = form.order_worth * first * (last / first) ** progress
            try_moves(tables, walk, stage, temperature, working.waits, unseen)
            sequences, done = walk.runs["order"].copy(), done + stage
            yield (took := time.perf_counter() - began)
            worked += took
            progress = max(done / moves, worked / seconds, 1 - state.remaining / left)
        if walk.state["best"] > -np.inf:
            state.offer([run[: run.argmax()].tolist() for run in walk.best])
        state.count_moves(done)
        return done


def _holds(plan: Schedule, tables: ArcTables) -> np.ndarray:
    """Return the completion of each order that waits in a plan, unless its arc's floor says so."""
    free = np.where(plan.position > 1, np.roll(plan.completion, 1), 0)
    release, holds = tables.orders["release"], np.zeros(tables.orders.shape[1])
    waits = plan.setup_start > np.maximum(free, release[plan.machine, plan.order])
    waits &= ~np.isclose(plan.completion, tables.arcs["floor"][plan.arcs])
    holds[plan.order[waits]] = plan.completion[waits]
    return holds


def closed(sequences: Sequences, walk: Walk) -> np.ndarray:
    """Return sequences as the rows of an array, padded with the order that stands for the end."""
    rows = np.full(walk.best.shape, len(walk.places) - 1)
    for row, run in zip(rows, sequences, strict=True):
        row[: len(run)] = run
    return rows


def new_walk(tables: ArcTables, rows: np.ndarray, variables: np.ndarray, seed: int) -> Walk:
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

"""Time-window decomposition of a long schedule, in the manner of POPMUSIC.

On the whole schedule, a move takes time in proportion to its tour, and one late order anywhere
raises the warp penalty everywhere. A subproblem that holds only the orders of one time window has
neither drawback, and each thread can work on a subproblem of its own.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.problem import Problem
from oas.methods.search.annealing import AnnealingRun, run_annealing
from oas.methods.search.descent import load_exactly
from oas.methods.search.tour import Tours, best_sequences, new_tours

# A subproblem takes at least this many orders from each of its machines.
LEAST_FROM_A_MACHINE = 20
# A subproblem includes rejected orders, up to this share of its scheduled orders.
REJECTED_SHARE = 0.5
# A subproblem includes up to this many rejected orders beyond that share.
EXTRA_REJECTED = 10


class Segment(NamedTuple):
    """The entries first … stop − 1 of one machine's sequence."""

    machine: int
    first: int
    stop: int


def improve_subproblem(
    incumbent: Incumbent, length: int, run: AnnealingRun, rng: np.random.Generator
) -> Iterator[float]:
    """Anneal about `length` orders that run at the same time, and offer the resulting schedule."""
    problem = incumbent.problem
    sequences = incumbent.sequences
    tours = new_tours(incumbent.problem, 0)
    load_exactly(problem, tours, sequences)
    segments = _choose_segments(tours, length, rng)
    part, orders, start = make_subproblem(problem, tours, segments, rng)
    if not part.n:
        return
    refilled = new_tours(part, int(rng.integers(1 << 62)))
    yield from run_annealing(part, refilled, start, run)
    # Another thread may have changed the schedule meanwhile. The evaluator checks the result.
    sequences = incumbent.sequences
    for segment, old, new in zip(segments, start, best_sequences(refilled), strict=True):
        whole = sequences[segment.machine]
        places = np.flatnonzero(np.isin(whole, orders[old]))
        first, stop = (places[0], places[-1] + 1) if len(places) else (segment.first, segment.first)
        sequences[segment.machine] = np.concatenate([whole[:first], orders[new], whole[stop:]])
    incumbent.offer(sequences)


def _choose_segments(tours: Tours, length: int, rng: np.random.Generator) -> list[Segment]:
    lengths = tours.totals["length"]
    most = max(1, min(len(lengths), length // LEAST_FROM_A_MACHINE))
    least = min(most, max(2, length * len(lengths) // (lengths.sum() + 1)))
    machines = rng.permutation(len(lengths))[: rng.integers(least, most + 1)].tolist()
    moment = tours.at["time"][machines[0], rng.integers(lengths[machines[0]] + 1)]
    half, segments = length // len(machines) // 2, []
    for m in machines:
        middle = int(np.searchsorted(tours.at["time"][m, : lengths[m]], moment))
        segments.append(
            Segment(m, first=max(0, middle - half), stop=min(lengths[m], middle + half))
        )
    return segments


def make_subproblem(
    problem: Problem, tours: Tours, segments: Sequence[Segment], rng: np.random.Generator
) -> tuple[Problem, np.ndarray, list[np.ndarray]]:
    """Return the subproblem of some segments, the orders that it holds, and its sequences now.

    The subproblem holds the segments' orders, some rejected orders, and the order after each
    segment. That last order keeps its place, and represents the whole tail of its machine's
    sequence.
    """
    machines, lengths = np.array([segment.machine for segment in segments]), tours.totals["length"]
    runs = [
        tours.order[m, first + 1 : min(stop + 1, lengths[m]) + 1] for m, first, stop in segments
    ]
    begin = np.array([[tours.at["time"][m, first]] for m, first, _ in segments])
    tails = [_tail_order(problem, tours, segment) for segment in segments]
    end = np.array([[problem.horizon if last is None else last["deadline"]] for last in tails])

    rejected = tours.rejected[: tours.state["rejected"][0]]
    seen = problem.orders[np.ix_(machines, rejected)]
    rejected = rejected[((seen["release"] < end) & (seen["deadline"] > begin)).any(axis=0)]
    incoming = rng.permutation(rejected)[
        : int(REJECTED_SHARE * sum(map(len, runs))) + EXTRA_REJECTED
    ]
    orders = np.concatenate([*runs, incoming]).astype(np.int64)
    taken = np.append(orders, problem.n)

    def matrices(whole: np.ndarray) -> np.ndarray:
        rows = [np.append(orders, tours.order[m, first]) for m, first, _ in segments]
        tables = problem.table[machines]
        return np.array([whole[k][np.ix_(row, taken)] for k, row in zip(tables, rows, strict=True)])

    part = problem._replace(
        n=len(orders),
        orders=np.ascontiguousarray(problem.orders[np.ix_(machines, taken)]),
        setup=matrices(problem.setup),
        cost=matrices(problem.cost) if problem.costly else np.zeros((len(segments), 0, 0)),
        table=np.arange(len(segments)),
    )
    part.orders["deadline"][:, :-1] = np.minimum(part.orders["deadline"][:, :-1], end)
    stops = np.cumsum([len(run) for run in runs])
    for m, last in enumerate(tails):
        if last is not None:
            j = stops[m] - 1
            part.orders["usable"][:, j], part.orders["required"][:, j] = False, True
            part.orders[m, j] = last
            part.setup[m, j, :-1] = (end - begin)[m, 0]
    part.orders["release"][:, :-1] = np.maximum(part.orders["release"][:, :-1], begin)
    return part, orders, np.split(np.arange(stops[-1]), stops[:-1])


def _tail_order(problem: Problem, tours: Tours, segment: Segment) -> np.void | None:
    """Return the order after a segment, with the dates and weight of the whole tail.

    This order may move only as far as no order of the tail misses its deadline, becomes late, or
    stops being late. The tail therefore pays no more for a delay than this order does.
    """
    places = slice(segment.stop + 1, tours.totals["length"][segment.machine] + 1)
    rest = problem.orders[segment.machine, tours.order[segment.machine, places]]
    at = tours.at[segment.machine, places]
    if not len(rest):
        return None
    lateness, waited = at["time"] - rest["due"], at["idle"] - at["idle"][0]
    paying = (lateness > 0) & (rest["weight"] > 0) & (waited == 0)
    free_until = np.where(paying | (rest["weight"] == 0), np.inf, rest["due"])
    slack = (np.minimum(free_until, rest["deadline"]) - at["time"]).clip(0) + waited
    # An order cannot move earlier than its release, and it holds back the orders after it.
    room = at["time"] - rest["release"] - rest["processing"]
    room -= tours.entry["setup"][segment.machine, tours.order[segment.machine, places]]
    relief = np.minimum(lateness, np.minimum.accumulate(np.append(np.inf, room[1:])))
    last = rest[0].copy()
    last["deadline"], last["weight"] = at["time"][0] + slack.min(), rest["weight"][paying].sum()
    last["due"] = at["time"][0] - relief[paying].min(initial=at["time"][0])
    last["required"] = last["endless"] = True
    return last

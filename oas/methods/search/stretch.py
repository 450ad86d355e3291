"""Annealing one stretch of a long schedule as a problem of its own.

A move costs time in proportion to its tour, and one late order anywhere raises the warp price
everywhere. A stretch has neither fault, and several threads can each work on one.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.problem import Problem
from oas.methods.search.annealing import Cooling, cool
from oas.methods.search.descent import load_exactly
from oas.methods.search.tour import Tours, best_sequences, new_tours

# A stretch takes at least this many orders from each of its machines.
LEAST_FROM_A_MACHINE = 20
# Rejected orders that may come in: a share of the stretch's own, and a few more.
GUEST_SHARE, FEW_GUESTS = 0.5, 10


class Cut(NamedTuple):
    """The entries first … stop − 1 of one machine's sequence."""

    machine: int
    first: int
    stop: int


def improve_stretch(
    incumbent: Incumbent, length: int, run: Cooling, rng: np.random.Generator
) -> Iterator[float]:
    """Anneal about `length` orders of the best schedule that run at one time; offer the result."""
    problem, sequences, tours = (
        incumbent.problem,
        incumbent.sequences,
        new_tours(incumbent.problem, 0),
    )
    load_exactly(problem, tours, sequences)
    cuts = _choose_cuts(tours, length, rng)
    part, orders, start = cut_out(problem, tours, cuts, rng)
    if not part.n:
        return
    refilled = new_tours(part, int(rng.integers(1 << 62)))
    yield from cool(part, refilled, start, run)
    # Another thread may have changed the schedule meanwhile. The evaluator has the last word.
    sequences = incumbent.sequences
    for cut, old, new in zip(cuts, start, best_sequences(refilled), strict=True):
        whole = sequences[cut.machine]
        places = np.flatnonzero(np.isin(whole, orders[old]))
        first, stop = (places[0], places[-1] + 1) if len(places) else (cut.first, cut.first)
        sequences[cut.machine] = np.concatenate([whole[:first], orders[new], whole[stop:]])
    incumbent.offer(sequences)


def _choose_cuts(tours: Tours, length: int, rng: np.random.Generator) -> list[Cut]:
    lengths = tours.totals["length"]
    most = max(1, min(len(lengths), length // LEAST_FROM_A_MACHINE))
    least = min(most, max(2, length * len(lengths) // (lengths.sum() + 1)))
    machines = rng.permutation(len(lengths))[: rng.integers(least, most + 1)].tolist()
    moment = tours.at["time"][machines[0], rng.integers(lengths[machines[0]] + 1)]
    half, cuts = length // len(machines) // 2, []
    for m in machines:
        middle = int(np.searchsorted(tours.at["time"][m, : lengths[m]], moment))
        cuts.append(Cut(m, first=max(0, middle - half), stop=min(lengths[m], middle + half)))
    return cuts


def cut_out(
    problem: Problem, tours: Tours, cuts: Sequence[Cut], rng: np.random.Generator
) -> tuple[Problem, np.ndarray, list[np.ndarray]]:
    """Return the problem of refilling the cuts, the orders that it holds, and its sequences now.

    The orders are those of the cuts, the one after each, and some rejected ones. The one after
    a cut stays last on its machine, and stands for all that follows it.
    """
    machines, lengths = np.array([cut.machine for cut in cuts]), tours.totals["length"]
    runs = [tours.order[m, first + 1 : min(stop + 1, lengths[m]) + 1] for m, first, stop in cuts]
    begin = np.array([[tours.at["time"][m, first]] for m, first, _ in cuts])
    stand_ins = [_stand_in(problem, tours, cut) for cut in cuts]
    end = np.array([[problem.horizon if last is None else last["deadline"]] for last in stand_ins])

    rejected = tours.rejected[: tours.state["rejected"][0]]
    seen = problem.orders[np.ix_(machines, rejected)]
    rejected = rejected[((seen["release"] < end) & (seen["deadline"] > begin)).any(axis=0)]
    guests = rng.permutation(rejected)[: int(GUEST_SHARE * sum(map(len, runs))) + FEW_GUESTS]
    orders = np.concatenate([*runs, guests]).astype(np.int64)
    taken = np.append(orders, problem.n)

    def matrices(whole: np.ndarray) -> np.ndarray:
        rows = [np.append(orders, tours.order[m, first]) for m, first, _ in cuts]
        tables = problem.table[machines]
        return np.array([whole[k][np.ix_(own, taken)] for k, own in zip(tables, rows, strict=True)])

    part = problem._replace(
        n=len(orders),
        orders=np.ascontiguousarray(problem.orders[np.ix_(machines, taken)]),
        setup=matrices(problem.setup),
        cost=matrices(problem.cost) if problem.costly else np.zeros((len(cuts), 0, 0)),
        table=np.arange(len(cuts)),
    )
    part.orders["deadline"][:, :-1] = np.minimum(part.orders["deadline"][:, :-1], end)
    stops = np.cumsum([len(run) for run in runs])
    for m, last in enumerate(stand_ins):
        if last is not None:
            j = stops[m] - 1
            part.orders["usable"][:, j], part.orders["required"][:, j] = False, True
            part.orders[m, j] = last
            part.setup[m, j, :-1] = (end - begin)[m, 0]
    part.orders["release"][:, :-1] = np.maximum(part.orders["release"][:, :-1], begin)
    return part, orders, np.split(np.arange(stops[-1]), stops[:-1])


def _stand_in(problem: Problem, tours: Tours, cut: Cut) -> np.void | None:
    """Return the order after a cut, with the dates and weight of the rest of its sequence.

    It may move only as far as no order of the rest misses its deadline, and none turns late or on
    time. So the rest pays no more than this order does.
    """
    places = slice(cut.stop + 1, tours.totals["length"][cut.machine] + 1)
    rest, at = (
        problem.orders[cut.machine, tours.order[cut.machine, places]],
        tours.at[cut.machine, places],
    )
    if not len(rest):
        return None
    lateness, waited = at["time"] - rest["due"], at["idle"] - at["idle"][0]
    paying = (lateness > 0) & (rest["weight"] > 0) & (waited == 0)
    free_until = np.where(paying | (rest["weight"] == 0), np.inf, rest["due"])
    slack = (np.minimum(free_until, rest["deadline"]) - at["time"]).clip(0) + waited
    # An order that was released only just in time cannot follow the others forwards.
    room = at["time"] - rest["release"] - rest["processing"]
    room -= tours.entry["setup"][cut.machine, tours.order[cut.machine, places]]
    relief = np.minimum(lateness, np.minimum.accumulate(np.append(np.inf, room[1:])))
    last = rest[0].copy()
    last["deadline"], last["weight"] = at["time"][0] + slack.min(), rest["weight"][paying].sum()
    last["due"] = at["time"][0] - relief[paying].min(initial=at["time"][0])
    last["required"] = last["endless"] = True
    return last

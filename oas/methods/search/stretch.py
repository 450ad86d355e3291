"""Annealing one stretch of a long sequence as a problem of its own.

A move costs time in proportion to the sequence, and one late order anywhere raises the warp price
everywhere. A stretch has neither fault, and several threads can each work on one.
"""

from collections.abc import Iterator

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.problem import NEVER, Problem
from oas.methods.search.annealing import Cooling, best_sequence, cool
from oas.methods.search.tour import PROHIBITIVE, load, new_tour, reprice


def improve_stretch(
    incumbent: Incumbent, length: int, run: Cooling, rng: np.random.Generator
) -> Iterator[float]:
    """Anneal about `length` orders in a row of the best sequence, and offer the result."""
    sequence = incumbent.sequence
    middle = int(rng.integers(len(sequence) + 1))
    first, stop = max(0, middle - length // 2), min(len(sequence), middle + length // 2)
    old = sequence[first : stop + 1]
    part, orders = cut_out(incumbent.problem, sequence, first, stop, rng)
    tour = new_tour(part, int(rng.integers(1 << 62)))
    yield from cool(part, tour, np.arange(len(old)), run)
    # Another thread may have changed the sequence meanwhile. The evaluator has the last word.
    sequence = incumbent.sequence
    places = np.flatnonzero(np.isin(sequence, old))
    if len(places):
        before, after = sequence[: places[0]], sequence[places[-1] + 1 :]
        incumbent.offer(np.concatenate([before, orders[best_sequence(tour)], after]))


def cut_out(
    problem: Problem, sequence: np.ndarray, first: int, stop: int, rng: np.random.Generator
) -> tuple[Problem, np.ndarray]:
    """Return the problem of refilling sequence[first:stop], and the orders that it holds.

    They are the stretch, the order after it, and some rejected ones. The order after it must come
    last, and early enough to cost the rest of the sequence nothing.
    """
    tour = new_tour(problem, 0)
    load(problem, tour, sequence)
    tour.state["warp_price"] = PROHIBITIVE
    reprice(problem, tour)
    rest, places = sequence[stop:], slice(stop + 1, len(sequence) + 1)
    begin, end = tour.time[first], NEVER
    if len(rest):
        slack = np.minimum(problem.due, problem.deadline)[rest] - tour.time[places]
        end = tour.time[stop + 1] + (slack.clip(0) + tour.idle[places] - tour.idle[stop + 1]).min()

    rejected = tour.order[len(sequence) + 2 :].astype(np.int64)
    rejected = rejected[(problem.release[rejected] < end) & (problem.deadline[rejected] > begin)]
    guests = rng.permutation(rejected)[: (stop - first) // 2 + 10]
    orders = np.concatenate([sequence[first : stop + 1], guests])
    taken = np.append(orders, problem.n)
    part = Problem(
        n=len(orders),
        whole=problem.whole,
        processing=problem.processing[taken],
        due=problem.due[taken],
        deadline=np.append(np.minimum(problem.deadline[orders], end), NEVER),
        revenue=problem.revenue[taken],
        weight=problem.weight[taken],
        release=np.maximum(problem.release[taken], begin),
        required=problem.required[taken],
        setup=problem.setup[np.ix_(np.append(orders, tour.order[first]), taken)],
        least_setup=problem.least_setup[taken],
    )
    if len(rest):
        part.required[stop - first] = True
        part.setup[stop - first, :-1] = end - begin
    return part, orders

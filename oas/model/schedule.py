"""The evaluator: what a schedule earns, computed without any method's help."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from oas.model.amendments import FIRST
from oas.model.names import START
from oas.model.shop import DEADLINE_TOLERANCE, END_OF_TIME, Shop, latest_completion

# For each machine, the indices of its orders as they run.
Sequences = Sequence[Sequence[int] | np.ndarray]
EVERY = slice(None)


def completion(shop: Shop, machine: Any, clock: Any, last: Any, order: Any = EVERY) -> Any:
    """Return when `order` completes if it follows `last`, which completed at `clock`."""
    begin = np.maximum(clock, shop.release[machine, order])
    return begin + shop.setup[machine, last + 1, order] + shop.processing[machine, order]


def tardiness(shop: Shop, machine: Any, end: Any, order: Any = EVERY) -> Any:
    """Return how late `order` is if it completes at `end`."""
    due = shop.due[machine, order]
    return np.where(end > due * (1 + DEADLINE_TOLERANCE), np.minimum(end, END_OF_TIME) - due, 0.0)


def earned(shop: Shop, machine: Any, end: Any, last: Any, order: Any = EVERY) -> Any:
    """Return the revenue of `order`, less the costs of following `last` and completing at `end`."""
    lost = shop.weight[machine, order] * tardiness(shop, machine, end, order)
    return shop.revenue[order] - lost - shop.setup_cost[machine, last + 1, order]


class Schedule(NamedTuple):
    """A timed sequence for each machine. `faults` is empty if it is valid.

    The arrays have an entry for each accepted order, a machine at a time and in sequence.
    """

    sequences: tuple[tuple[int, ...], ...]
    order: np.ndarray
    machine: np.ndarray
    predecessor: np.ndarray
    position: np.ndarray
    setup_start: np.ndarray
    start: np.ndarray
    completion: np.ndarray
    tardiness: np.ndarray
    earned: np.ndarray
    objective: float
    faults: list[str]

    @property
    def setup_time(self) -> float:
        """The total time spent on setups."""
        return math.fsum(self.start - self.setup_start)

    @property
    def arcs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each entry's index into the setup matrices."""
        return self.machine, self.predecessor + 1, self.order

    def up_to(self, entry: int) -> slice:
        """Return the entries of one machine, from its first as far as this one."""
        return slice(entry + 1 - self.position[entry], entry + 1)

    def ends(self, shop: Shop) -> tuple[np.ndarray, np.ndarray]:
        """Return when each machine comes free, and the order that it ran last."""
        clock = shop.available.copy()
        np.maximum.at(clock, self.machine, self.completion)
        return clock, np.array([run[-1] if run else FIRST for run in self.sequences])


def evaluate(shop: Shop, sequences: Sequences, not_before: np.ndarray | None = None) -> Schedule:
    """Run each order as early as its machine's sequence lets it, and list what is broken.

    `not_before` has, by order, a time before which its setup may not begin, or NaN.
    """
    runs = [np.asarray(run, dtype=np.int64) for run in sequences]
    order, lengths = np.concatenate(runs), [len(run) for run in runs]
    machine = np.repeat(np.arange(len(shop.machines)), lengths)
    position = np.concatenate([np.arange(1, length + 1) for length in lengths])
    predecessor = np.where(position > 1, np.append(FIRST, order)[:-1], FIRST)
    setup, processing = shop.setup[machine, predecessor + 1, order], shop.processing[machine, order]

    release = np.maximum(shop.release[machine, order], shop.available[machine])
    if not_before is not None:
        release = np.fmax(release, not_before[order])
    setup_start = _earliest_starts(position, release, setup, processing)
    start = setup_start + setup
    end = start + processing

    money = earned(shop, machine, end, predecessor, order)
    penalties = np.delete(shop.rejection_penalty, order)
    schedule = Schedule(
        sequences=tuple(tuple(run.tolist()) for run in runs),
        order=order,
        machine=machine,
        predecessor=predecessor,
        position=position,
        setup_start=setup_start,
        start=start,
        completion=end,
        tardiness=tardiness(shop, machine, end, order),
        earned=money,
        objective=math.fsum(np.append(money, -penalties[penalties != 0]).tolist()),
        faults=[],
    )
    return schedule._replace(faults=list(_faults(shop, schedule)))


def _earliest_starts(
    position: np.ndarray, release: np.ndarray, setup: np.ndarray, processing: np.ndarray
) -> np.ndarray:
    """Return when each entry's setup begins: at its release, or when the entry before it ends."""
    # Python's own floats are far quicker in a loop than NumPy's.
    steps = (values.tolist() for values in (position, release, setup, processing))
    clock, starts = 0.0, []
    for place, released, setup_time, processing_time in zip(*steps, strict=True):
        if place == 1 or clock < released:
            clock = released
        starts.append(clock)
        clock = clock + setup_time + processing_time
    return np.array(starts, dtype=float)


def missed_deadlines(shop: Shop, schedule: Schedule) -> np.ndarray:
    """Return the entries of a schedule that complete too late, or never."""
    deadline = shop.deadline[schedule.machine, schedule.order]
    return np.flatnonzero(schedule.completion > latest_completion(deadline))


def _faults(shop: Shop, schedule: Schedule) -> Iterator[str]:
    for entry in missed_deadlines(shop, schedule):
        order, machine = schedule.order[entry], schedule.machine[entry]
        label, last = shop.labels[order], schedule.predecessor[entry]
        if np.isinf(shop.processing[machine, order]):
            yield f"order {label!r} cannot run on machine {shop.machines[machine]!r}"
        elif np.isinf(shop.setup[machine, last + 1, order]):
            yield f"order {label!r} may not follow {[START, *shop.labels][last + 1]!r}"
        elif np.isfinite(end := schedule.completion[entry]):
            deadline = shop.deadline[machine, order]
            yield f"order {label!r} completes at {end:.12g}, after its deadline {deadline:.12g}"
    visits = np.bincount(schedule.order, minlength=len(shop.labels))
    for broken, fault in (
        (visits > 1, "runs more than once"),
        (shop.required & (visits == 0), "is required but not accepted"),
        (shop.excluded & (visits > 0), "must be rejected but is accepted"),
    ):
        yield from (f"order {shop.labels[order]!r} {fault}" for order in np.flatnonzero(broken))
    if any(
        run[: len(head)] != head for run, head in zip(schedule.sequences, shop.heads, strict=True)
    ):
        yield "the sequence does not begin with the frozen orders"

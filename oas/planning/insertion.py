"""The insertion heuristic: one more order goes into a schedule, and the others keep their sequence.

Many orders are tried at once, each by itself. The places are chosen by delta evaluation. A figure
that is reported comes from the evaluator's own rules, which `Insertions.evaluated` applies to one
insertion and `Insertions.outcomes` applies to all of them at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oas.model.amendments import FIRST
from oas.model.schedule import Schedule, completion, earned, evaluate
from oas.model.shop import END_OF_TIME, Shop
from oas.planning.promises import Hours

# The numbers of consecutive orders that an inserted order may displace.
DISPLACED = np.unique(np.append(np.arange(8), 8 * 1.5 ** np.arange(20)).astype(np.int64))

Orders = Sequence[int] | np.ndarray


class Insertions(NamedTuple):
    """The best place that was found for each order.

    The order takes the place of its machine's entries from `begin` to before `end`. `value` is
    the gain or the completion that ranks the place, and is infinite if the order has no place.
    """

    order: np.ndarray
    machine: np.ndarray
    begin: np.ndarray
    end: np.ndarray
    value: np.ndarray

    @classmethod
    def nowhere(cls, orders: Orders, value: float) -> "Insertions":
        """Return the table before any place is found."""
        machine, begin, end = np.zeros((3, len(orders)), np.int64)
        return cls(np.asarray(orders, np.int64), machine, begin, end, np.full(len(orders), value))

    def applied(self, schedule: Schedule, row: int) -> list[tuple[int, ...]]:
        """Return the schedule's sequences with one of the insertions made."""
        runs, machine = list(schedule.sequences), self.machine[row]
        run = runs[machine]
        runs[machine] = (*run[: self.begin[row]], int(self.order[row]), *run[self.end[row] :])
        return runs

    def evaluated(self, shop: Shop, schedule: Schedule, row: int) -> Schedule | None:
        """Return the schedule with one of the insertions made, if the evaluator finds it valid."""
        if np.isinf(self.value[row]):
            return None
        inserted = evaluate(shop, self.applied(schedule, row))
        return None if inserted.faults else inserted

    def outcomes(self, shop: Shop, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
        """Return when each inserted order completes, and what its insertion adds to the objective.

        Both are NaN if the order has no place, or if the insertion makes the schedule invalid.
        `schedule` itself must be valid.
        """
        outcomes = np.full((2, len(self.order)), np.nan)
        placed = np.flatnonzero(np.isfinite(self.value))
        placed = placed[np.argsort(self.end[placed])]
        for machine in np.unique(self.machine[placed]).tolist():
            rows = placed[self.machine[placed] == machine]
            line = _Line(shop, schedule, machine)
            outcomes[:, rows] = line.retimed(self.order[rows], self.begin[rows], self.end[rows])
        return outcomes[0], outcomes[1]


def soonest_insertions(shop: Shop, schedule: Schedule, orders: Orders, hours: Hours) -> Insertions:
    """Return where each order completes first, whatever its deadline, with no order displaced."""
    found, soonest = Insertions.nowhere(orders, np.inf), np.full(len(orders), np.inf)
    for machine in range(len(shop.machines)):
        line = _Line(shop, schedule, machine)
        ends = line.completions(found.order)
        delay = line.delay(np.arange(len(line.run))[:, None], found.order, ends[:-1])
        ends[:-1][delay > line.slack[:, None]] = np.inf
        place, end = ends.argmin(axis=0), ends.min(axis=0)
        moment = hours.on_the_clock(np.full(len(end), machine), end)
        better = moment < soonest
        soonest[better], found.value[better] = moment[better], end[better]
        found.machine[better] = machine
        found.begin[better] = found.end[better] = place[better]
    return found


def best_insertions(
    shop: Shop, schedule: Schedule, orders: Orders, *, displacing: bool = True, stride: int = 1
) -> Insertions:
    """Return where each order adds most to the objective, with every deadline met.

    Only one place in every `stride` is tried, counting back from the end of each sequence.
    """
    found = Insertions.nowhere(orders, -np.inf)
    counts = DISPLACED if displacing else DISPLACED[:1]
    for machine in range(len(shop.machines)):
        line = _Line(shop, schedule, machine)
        ends = line.completions(found.order)
        fits = ends <= line.limit[found.order]
        own = earned(shop, machine, ends, line.last[:, None], found.order)
        own += shop.rejection_penalty[found.order] + line.worth[:, None]
        for end in range(len(line.run), line.first - 1, -stride)[::-1]:
            earliest = line.after_required[end]
            begins = np.maximum(
                end - counts[: 1 + np.searchsorted(counts, end - earliest)], earliest
            )
            which, rows = np.nonzero(fits[begins])
            begin = begins[which]
            gain = own[begin, rows] - line.worth[end]
            if end < len(line.run) and len(rows):
                gain += line.effect(end, found.order[rows], ends[begin, rows])
            better = np.flatnonzero(gain > found.value[rows])
            np.maximum.at(found.value, rows[better], gain[better])
            best = better[gain[better] == found.value[rows[better]]]
            found.machine[rows[best]], found.end[rows[best]] = machine, end
            found.begin[rows[best]] = begin[best]
    return found


class _Line:
    """One machine's entries, with the sums from which the effect of an insertion follows.

    Place p is the gap before entry p, and the last place is after all the entries.
    """

    def __init__(self, shop: Shop, schedule: Schedule, machine: int) -> None:
        own = schedule.machine == machine
        self.shop, self.machine, self.limit = shop, machine, shop.limit[machine]
        self.run, self.end = run, end = schedule.order[own], schedule.completion[own]
        self.first = len(shop.heads[machine])
        self.last, self.clock = np.append(FIRST, run), np.append(shop.available[machine], end)
        self.earned = schedule.earned[own]
        # What the entries before each place add to the objective.
        self.worth = np.append(0, np.cumsum(self.earned + shop.rejection_penalty[run]))
        # For each place, the nearest place at or before it that follows a required order.
        firm = np.append(0, np.arange(1, len(run) + 1) * shop.required[run])
        self.after_required = np.maximum.accumulate(firm)
        # Idle time absorbs a delay, and an entry cannot move earlier than its release.
        self.waited = np.cumsum(schedule.setup_start[own] - self.clock[:-1])
        self.since_release = schedule.setup_start[own] - shop.release[machine, run]
        # The forward time slack: the longest delay of each entry at which no deadline is missed.
        room = self.limit[run] - end + self.waited
        self.slack = np.minimum.accumulate(room[::-1])[::-1] - self.waited
        self.late_after = np.maximum(shop.due[machine, run] - end, 0) + self.waited
        self.weight, self.tardiness = shop.weight[machine, run], schedule.tardiness[own]

    def completions(self, orders: np.ndarray) -> np.ndarray:
        """Return when each order completes at each place, or infinity before a frozen order."""
        ends = completion(self.shop, self.machine, self.clock[:, None], self.last[:, None], orders)
        ends[: self.first] = np.inf
        return ends

    def delay(self, entry: np.ndarray | int, orders: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return how much later an entry completes if it follows each order at its end."""
        return completion(self.shop, self.machine, ends, orders, self.run[entry]) - self.end[entry]

    def effect(self, entry: int, orders: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return what the entries from this one on gain if it follows each order at its end.

        The gain is minus infinity if one of those entries then misses its deadline.
        """
        delay = self.delay(entry, orders, ends).clip(max=2 * END_OF_TIME)
        effect, feasible = np.full(len(orders), -np.inf), delay <= self.slack[entry]
        if not feasible.any():
            return effect
        delay, orders = delay[feasible], orders[feasible]
        costs = self.shop.setup_cost[self.machine, :, self.run[entry]]
        gain, weight = costs[self.last[entry] + 1] - costs[orders + 1], self.weight[entry:]
        gain -= _hinges(self.late_after[entry:] - self.waited[entry], weight, delay)
        if (sooner := delay < 0).any():
            free = np.minimum.accumulate(np.append(np.inf, self.since_release[entry + 1 :]))
            most, advance = np.minimum(self.tardiness[entry:], free), -delay[sooner]
            weight, most = weight[most > 0], most[most > 0]
            gain[sooner] += advance * weight.sum() - _hinges(most, weight, advance)
        effect[feasible] = gain
        return effect

    def retimed(self, orders: np.ndarray, begin: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Return `Insertions.outcomes` for insertions on this machine, which are sorted by `end`.

        This uses no delta evaluation. Each insertion has a clock of its own, and one pass over the
        entries advances all the clocks, by the evaluator's rule, from each insertion onwards.
        """
        shop, machine, last = self.shop, self.machine, self.last[begin]
        inserted = completion(shop, machine, self.clock[begin], last, orders)
        gain = earned(shop, machine, inserted, last, orders) + shop.rejection_penalty[orders]
        gain -= self.worth[end] - self.worth[begin]
        valid = (inserted <= self.limit[orders]) & ~shop.excluded[orders]
        valid &= begin >= np.maximum(self.first, self.after_required[end])
        clock, last = inserted.copy(), orders.copy()
        for entry in range(end[0], len(self.run)):
            order, earlier = self.run[entry], slice(end.searchsorted(entry, "right"))
            clock[earlier] = ends = completion(shop, machine, clock[earlier], last[earlier], order)
            valid[earlier] &= ends <= self.limit[order]
            gain[earlier] += earned(shop, machine, ends, last[earlier], order) - self.earned[entry]
            last[earlier] = order
        return np.where(valid, [inserted, gain], np.nan)


def _hinges(kinks: np.ndarray, slopes: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return the sum of slope · max(0, x − kink), for each x."""
    reached = np.flatnonzero(kinks < x.max())
    if not len(reached):
        return np.zeros(len(x))
    rising = reached[np.argsort(kinks[reached])]
    kinks, slopes = kinks[rising], slopes[rising]
    passed = np.searchsorted(kinks, x)
    slope, offset = (np.append(0, np.cumsum(terms)) for terms in (slopes, slopes * kinks))
    return x * slope[passed] - offset[passed]

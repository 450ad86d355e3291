"""Putting one more order into a schedule, with the others left in sequence.

Many orders are tried at once, each by itself. Every figure is exact for the insertion named.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oas.model.amendments import FIRST
from oas.model.schedule import Schedule, completion, earned
from oas.model.shop import END_OF_TIME, Shop
from oas.model.solution import dates_on
from oas.planning.promises import Hours

# An order may take the place of so many neighbours in a row.
DISPLACED = np.unique(np.append(np.arange(8), 8 * 1.5 ** np.arange(20)).astype(np.int64))

Orders = Sequence[int] | np.ndarray


class Insertions(NamedTuple):
    """For each order: it takes the place of its machine's entries from `begin` to before `end`.

    `value` is a gain or a completion, and is infinite where the order has no place.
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

    def applied(self, schedule: Schedule, row: int) -> list[list[int]]:
        """Return the schedule's sequences with one of the insertions made."""
        runs = [list(run) for run in schedule.sequences]
        runs[self.machine[row]][self.begin[row] : self.end[row]] = [int(self.order[row])]
        return runs


def soonest_insertions(shop: Shop, plan: Schedule, orders: Orders, hours: Hours) -> Insertions:
    """Return where each order completes first, whatever its deadline, with none displaced."""
    found, first = Insertions.nowhere(orders, np.inf), np.full(len(orders), np.inf)
    for machine in range(len(shop.machines)):
        line = _Line(shop, plan, machine)
        ends = line.completions(found.order)
        delay = line.delay(np.arange(len(line.run))[:, None], found.order, ends[:-1])
        ends[:-1][delay > line.slack[:, None]] = np.inf
        place, end = ends.argmin(axis=0), ends.min(axis=0)
        moment = end
        if hours.calendars and len(hours.groups) > 1:
            dates = dates_on(hours.calendars, np.full(len(end), machine), end, True)
            moment = np.where(np.isnat(dates), np.inf, dates.astype(np.int64))
        better = moment < first
        first[better], found.value[better] = moment[better], end[better]
        found.machine[better] = machine
        found.begin[better] = found.end[better] = place[better]
    return found


def best_insertions(
    shop: Shop, plan: Schedule, orders: Orders, *, displacing: bool = True, stride: int = 1
) -> Insertions:
    """Return where each order adds most to the objective, with every deadline met.

    With a `stride`, only every so-manyth place is tried, counting back from the end.
    """
    found = Insertions.nowhere(orders, -np.inf)
    counts = DISPLACED if displacing else DISPLACED[:1]
    for machine in range(len(shop.machines)):
        line = _Line(shop, plan, machine)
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
    """One machine's entries. Place p is the gap before entry p, and the last is after them all."""

    def __init__(self, shop: Shop, plan: Schedule, machine: int) -> None:
        own = plan.machine == machine
        self.shop, self.machine, self.limit = shop, machine, shop.limit[machine]
        self.run, self.end = run, end = plan.order[own], plan.completion[own]
        self.first = len(shop.heads[machine])
        self.last, self.clock = np.append(FIRST, run), np.append(shop.available[machine], end)
        # What the entries before each place bring in, and the last place that follows a firm one.
        self.worth = np.append(0, np.cumsum(plan.earned[own] + shop.rejection_penalty[run]))
        firm = np.append(0, np.arange(1, len(run) + 1) * shop.required[run])
        self.after_required = np.maximum.accumulate(firm)
        # A delay shrinks by each wait that it meets, and an advance ends at a release.
        self.waited = np.cumsum(plan.setup_start[own] - self.clock[:-1])
        self.since_release = plan.setup_start[own] - shop.release[machine, run]
        room = self.limit[run] - end + self.waited
        self.slack = np.minimum.accumulate(room[::-1])[::-1] - self.waited
        self.late_after = np.maximum(shop.due[machine, run] - end, 0) + self.waited
        self.weight, self.tardiness = shop.weight[machine, run], plan.tardiness[own]

    def completions(self, orders: np.ndarray) -> np.ndarray:
        """Return when each order completes at each place; never, before a frozen order."""
        ends = completion(self.shop, self.machine, self.clock[:, None], self.last[:, None], orders)
        ends[: self.first] = np.inf
        return ends

    def delay(self, entry: np.ndarray | int, orders: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return how much later an entry completes if it follows orders that end then."""
        return completion(self.shop, self.machine, ends, orders, self.run[entry]) - self.end[entry]

    def effect(self, entry: int, orders: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return what the entries from this one on gain by that; minus infinity if one fails."""
        delay = self.delay(entry, orders, ends).clip(max=2 * END_OF_TIME)
        costs = self.shop.setup_cost[self.machine, :, self.run[entry]]
        gain, weight = costs[self.last[entry] + 1] - costs[orders + 1], self.weight[entry:]
        gain -= _hinges(self.late_after[entry:] - self.waited[entry], weight, delay)
        if (sooner := delay < 0).any():
            free = np.minimum.accumulate(np.append(np.inf, self.since_release[entry + 1 :]))
            most, advance = np.minimum(self.tardiness[entry:], free), -delay[sooner]
            weight, most = weight[most > 0], most[most > 0]
            gain[sooner] += advance * weight.sum() - _hinges(most, weight, advance)
        return np.where(delay <= self.slack[entry], gain, -np.inf)


def _hinges(kinks: np.ndarray, slopes: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return the sum of slope · max(0, x − kink), for each x."""
    rising = np.argsort(kinks)
    kinks, slopes = kinks[rising], slopes[rising]
    passed = np.searchsorted(kinks, x)
    slope, offset = (np.append(0, np.cumsum(terms)) for terms in (slopes, slopes * kinks))
    return x * slope[passed] - offset[passed]

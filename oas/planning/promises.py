"""What a plan has promised, and how machines that keep different hours compare their times."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.model.calendar import Calendar
from oas.model.instance import calendars
from oas.model.schedule import Schedule
from oas.model.shop import DEADLINE_TOLERANCE, Shop
from oas.model.solution import dates_on


class Hours(NamedTuple):
    """The working hours of a shop's machines.

    `calendars` has each machine's calendar, and is None if there are no dates. Each of `groups`
    lists machines that share a calendar, and whose working times therefore compare as numbers.
    """

    calendars: list[Calendar] | None
    groups: list[np.ndarray]

    @classmethod
    def of(cls, instance: xr.Dataset) -> "Hours":
        """Return the hours of a validated instance."""
        if (each := calendars(instance)) is None:
            return cls(None, [np.arange(instance.sizes.get("machine", 1))])
        return cls(
            each, [np.flatnonzero([own == it for own in each]) for it in dict.fromkeys(each)]
        )

    def promised_dates(self, machine: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return the date of each completion on the machine beside it, or NaT if it has none.

        A date has whole seconds. It is rounded up, so that the order is complete by then.
        """
        if self.calendars is None:
            return np.full(len(times), np.datetime64("NaT", "ns"))
        unit = np.array([calendar.unit_seconds for calendar in self.calendars])[machine]
        seconds = np.ceil(times * unit * (1 - DEADLINE_TOLERANCE / 2))
        return dates_on(self.calendars, machine, seconds / unit, True)

    def on_the_clock(self, machine: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return numbers by which completions on any machines compare as their dates do."""
        if len(self.groups) == 1:
            return times
        dates = self.promised_dates(machine, times)
        return np.where(np.isnat(dates), np.inf, dates.astype("datetime64[s]").astype(np.int64))

    def everywhere(self, machine: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return each time, which counts on the machine beside it, in every machine's hours."""
        converted = np.tile(times, (sum(map(len, self.groups)), 1))
        if self.calendars and len(self.groups) > 1:
            dates = dates_on(self.calendars, machine, times, True)
            for group in self.groups:
                foreign = np.flatnonzero(~np.isin(machine, group))
                own = self.calendars[group[0]].to_time(dates[foreign])
                converted[np.ix_(group, foreign)] = np.where(np.isnan(own), np.inf, own)
        return converted


class Completion(NamedTuple):
    """A machine, and a working time on it. A time of infinity means never."""

    machine: int = 0
    time: float = math.inf

    @classmethod
    def of(cls, schedule: Schedule | None, order: int) -> "Completion":
        """Return where and when an order completes, if the schedule is valid and runs it."""
        if schedule is None or schedule.faults or order not in schedule.order:
            return cls()
        (entry,) = np.flatnonzero(schedule.order == order)
        return cls(int(schedule.machine[entry]), float(schedule.completion[entry]))

    @property
    def time_or_nan(self) -> float:
        """The time as a result shows it, which is NaN for never."""
        return self.time if self.time < math.inf else math.nan

    def machine_name(self, shop: Shop) -> str:
        """Return the machine's label, or "" for never."""
        return shop.machines[self.machine] if self.time < math.inf else ""

    def date(self, hours: Hours) -> np.datetime64:
        """Return the date that can be promised, or NaT."""
        return hours.promised_dates(*self._as_arrays())[0]

    def on_the_clock(self, hours: Hours) -> float:
        """Return a number by which this completion compares with one on any other machine."""
        return float(hours.on_the_clock(*self._as_arrays())[0])

    def everywhere(self, hours: Hours) -> np.ndarray:
        """Return the same moment in each machine's working time."""
        return hours.everywhere(*self._as_arrays())[:, 0]

    def _as_arrays(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array([self.machine]), np.array([self.time])


def with_promises(shop: Shop, schedule: Schedule, hours: Hours) -> Shop:
    """Return the shop whose valid schedules are those that break no promise of this schedule.

    Each order that the schedule accepts is required, by the later of its due date and its planned
    completion.
    """
    accepted, deadline = schedule.order, shop.deadline.copy()
    planned = hours.everywhere(schedule.machine, schedule.completion)
    deadline[:, accepted] = np.minimum(
        deadline[:, accepted], np.maximum(planned, shop.due[:, accepted])
    )
    required = shop.required.copy()
    required[accepted] = True
    return shop._replace(deadline=deadline, required=required)

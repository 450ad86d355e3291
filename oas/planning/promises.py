"""What a plan has promised, and how machines that keep different hours compare their times."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.model.calendar import Calendar
from oas.model.instance import calendars
from oas.model.schedule import Schedule
from oas.model.shop import Shop
from oas.model.solution import dates_on


class Hours(NamedTuple):
    """Each machine's calendar, or None if there are no dates; and the machines that share one.

    A time of infinity, or one too far off to have a date, is never.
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

    def date(self, machine: int, time: float) -> np.datetime64:
        """Return when something ends that ends at a machine's working time, or NaT."""
        if self.calendars is None:
            return np.datetime64("NaT", "ns")
        return self.calendars[machine].to_dates([time], True)[0]

    def moment(self, machine: int, time: float) -> float:
        """Return a number by which the ends of work on any machines compare as on the clock."""
        if len(self.groups) == 1:
            return time
        date = self.date(machine, time)
        return np.inf if np.isnat(date) else float(date.astype("datetime64[s]").astype(np.int64))

    def everywhere(self, machine: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return, by machine, the last working time that is no later than each machine's time."""
        converted = np.tile(times, (sum(map(len, self.groups)), 1))
        if self.calendars and len(self.groups) > 1:
            dates = dates_on(self.calendars, machine, times, True)
            for group in self.groups:
                foreign = np.flatnonzero(~np.isin(machine, group))
                own = self.calendars[group[0]].to_time(dates[foreign])
                converted[np.ix_(group, foreign)] = np.where(np.isnan(own), np.inf, own)
        return converted


def promised_deadlines(shop: Shop, plan: Schedule, hours: Hours) -> np.ndarray:
    """Return the deadlines, by machine and order, under which no promise of the plan is broken.

    An accepted order is promised for the later of its due date and its planned completion.
    """
    deadline = shop.deadline.copy()
    promised = np.maximum(hours.everywhere(plan.machine, plan.completion), shop.due[:, plan.order])
    deadline[:, plan.order] = np.minimum(deadline[:, plan.order], promised)
    return deadline

"""Today's book at the moment of a re-plan, on one clock with the earlier plan."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.errors import InputError, warn
from oas.model.calendar import Calendar
from oas.model.instance import calendars, machine_labels
from oas.model.shop import DEADLINE_TOLERANCE, Shop
from oas.notices import Keyword
from oas.planning.daily.now import Moment, machine_hours, working_times


class Today(NamedTuple):
    """The state of the shop that the book and the machine table give.

    Attributes
    ----------
    instance, book
        Today's instance, and its arrays as the book gives them.
    orders
        The position of each order, by label.
    now
        The moment of the re-plan, in each machine's working time.
    down
        Whether each machine cannot work now, although the shop's hours would let it.
    """

    instance: xr.Dataset
    book: Shop
    orders: dict[str, int]
    now: np.ndarray
    down: np.ndarray

    @classmethod
    def of(cls, instance: xr.Dataset, moment: Moment) -> "Today":
        """Return the state of a validated instance at a moment."""
        book, now = Shop.as_booked(instance), working_times(instance, moment).clip(0)
        down = (book.available > now * (1 + DEADLINE_TOLERANCE)) | _closed(instance, moment)
        orders = {label: at for at, label in enumerate(book.labels)}
        return cls(instance, book, orders, now, down)

    def is_released(self, machine: int, order: int) -> bool:
        """Say whether the order's release has come."""
        return bool(self.book.release[machine, order] <= self.now[machine])


def with_calendar_of(instance: xr.Dataset, plan: xr.Dataset) -> xr.Dataset:
    """Return the instance with the plan's calendar if it has none, and refuse another unit."""
    own, planned = Calendar.of(instance), Calendar.of(plan)
    units = [dataset.attrs.get("time_unit") for dataset in (instance, plan)]
    if all(units) and units[0] != units[1] and not (own and planned):
        text = f"the book counts in {units[0]} and the warm start in {units[1]}; read it with "
        raise InputError(text, Keyword("unit", units[1]), code="unit")
    if own and planned and planned.shifts and not own.shifts and "machine_shifts" not in instance:
        text = f"the warm start has the shifts {planned.shifts!r} and the book has none; "
        warn(text, "read it with ", Keyword("warm_start"), " to keep them", code="calendar")
    if own or not planned:
        return instance
    instance = instance.assign_attrs(planned.attrs)
    known = dict(zip(machine_labels(plan), machine_hours(plan), strict=False))
    for name in ("shifts", "closed"):
        if f"machine_{name}" in plan and "machine" in instance.dims:
            texts = [getattr(known.get(x, planned), name) for x in machine_labels(instance)]
            instance[f"machine_{name}"] = ("machine", np.array(texts, dtype=object))
    return instance


def from_start_of(
    instance: xr.Dataset, moment: Moment, plan: xr.Dataset
) -> tuple[xr.Dataset, Moment]:
    """Return the instance and the moment, counted from the plan's start if that is earlier.

    No setup can begin at a negative time, so only then can the instance hold the plan's past.
    """
    own, planned, hours = Calendar.of(instance), Calendar.of(plan), calendars(instance)
    if not (own and planned and hours) or planned.origin >= own.origin:
        return instance, moment

    def lead(calendar: Calendar) -> float:
        return float(replace(calendar, origin=planned.origin).to_time(calendar.origin))

    leads = np.array([lead(calendar) for calendar in hours])
    shift = xr.Variable("machine", leads) if np.ptp(leads) else xr.Variable((), leads[0])
    later = {name: shift + instance[name].variable for name in ("due", "deadline")}
    for name in {"release", "available"} & instance.variables.keys():
        later[name] = shift * (instance[name].variable > 0) + instance[name].variable
    moment = moment + lead(own) if isinstance(moment, float) else max(moment, own.origin)
    return instance.assign(later).assign_attrs(time_origin=str(planned.origin)), moment


def _closed(instance: xr.Dataset, moment: Moment) -> np.ndarray:
    """Say of each machine whether a closure of its own delays its next working moment."""
    shop, hours = Calendar.of(instance), calendars(instance)
    if not (shop and hours and "machine_closed" in instance):
        return np.zeros(instance.sizes.get("machine", 1), dtype=bool)
    date = shop.to_dates([moment]) if isinstance(moment, float) else [moment]

    def opening(calendar: Calendar) -> np.datetime64:
        return calendar.to_dates(calendar.to_time(date))[0]

    usual = (Calendar.parse(x.origin, x.unit, x.shifts, shop.closed) for x in hours)
    return np.array([opening(x) > opening(y) for x, y in zip(hours, usual, strict=True)])

"""An earlier plan's times, in the working time of today's machines."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.errors import InputError
from oas.model.calendar import Calendar, converted
from oas.model.instance import labels, validate
from oas.model.schedule import Schedule, evaluate
from oas.model.shop import Shop
from oas.model.solution import stored_schedule
from oas.model.sweeps import without_padding
from oas.planning.daily.now import machine_hours
from oas.planning.warm_start import EarlierPlan, WarmStart

# The attribute that names, by machine, the order that ran last there, if the plan's past does not
# end with that order: it has left the book, or has been taken off the machine.
RAN_LAST = "ran_last"


class Booking(NamedTuple):
    """An order's time on a machine. `settled` says that it had begun when the plan was made."""

    label: str
    begin: float
    setup: float = 0.0
    processing: float = 0.0
    cost: float = 0.0
    settled: bool = True

    @property
    def end(self) -> float:
        """When the order completes."""
        return self.begin + self.setup + self.processing


class PlannedRun(NamedTuple):
    """What the earlier plan had on one machine.

    Attributes
    ----------
    labels
        The orders, in sequence.
    begun
        The times of those that have begun by now, if the plan was followed.
    ran_last_at
        The position in `labels` of the order that the plan's attribute `ran_last` names, if any.
        That entry only says what the machine was set up for.
    """

    labels: list[str]
    begun: dict[str, Booking]
    ran_last_at: int | None = None


class TimedPlan(NamedTuple):
    """A plan on its own instance. `homes` says which of today's machines each of its own is."""

    instance: xr.Dataset
    shop: Shop
    schedule: Schedule
    homes: list[int]

    @classmethod
    def of(cls, plan: WarmStart, earlier: EarlierPlan, today: xr.Dataset) -> "TimedPlan":
        """Return a solution with its own times. A list of labels gets the times of today's book."""
        if not isinstance(plan, xr.Dataset):
            shop = Shop.of(today)
            schedule = evaluate(shop, earlier.repaired(shop, with_new=False))
            return cls(today, shop, schedule, list(range(len(shop.machines))))
        if plan["status"].item() in ("infeasible", "unknown"):
            raise InputError("the warm start has no schedule; give the last plan that had one")
        instance = validate(plan := without_padding(plan), "the warm start")
        shop = Shop.of(instance)
        return cls(instance, shop, stored_schedule(plan, shop), earlier.homes)

    def times(self, today: xr.Dataset, name: str) -> np.ndarray:
        """Return one of the schedule's times by today's machine and order, or infinity."""
        index = {label: at for at, label in enumerate(labels(today))}
        order = np.array([index.get(self.shop.labels[x], -1) for x in self.schedule.order], int)
        targets, planned = machine_hours(today), getattr(self.schedule, name)
        times = np.full((len(targets), len(index)), np.inf)
        for machine, source in enumerate(machine_hours(self.instance)):
            own = (self.schedule.machine == machine) & (order >= 0)
            found = {x: converted(planned[own], source, x) for x in {*targets}}
            times[:, order[own]] = [found[target] for target in targets]
        return times

    def run(self, machine: int, now: float, hours: Calendar | None) -> PlannedRun:
        """Return the orders of one of the plan's machines. `now` and the times are in `hours`."""
        begun = {booking.label: booking for booking in self._begun(machine, now, hours)}
        names = [self.shop.labels[order] for order in self.schedule.sequences[machine]]
        if (last := ran_last(self.instance).get(self.shop.machines[machine])) is None:
            return PlannedRun(names, begun)
        settled = sum(booking.settled for booking in begun.values())
        return PlannedRun([*names[:settled], last[0], *names[settled:]], begun, settled)

    def _begun(self, machine: int, now: float, hours: Calendar | None) -> Iterator[Booking]:
        shop, schedule, source = self.shop, self.schedule, machine_hours(self.instance)[machine]
        planned_now = converted([now], hours, source)[0]
        settled = np.zeros(len(shop.labels), dtype=bool)
        if "past_rank" in self.instance:
            made_at = np.broadcast_to(self.instance["replan_now"], len(shop.machines))[machine]
            settled = (self.instance["past_rank"].values > 0) & (made_at <= planned_now)
        begun = (schedule.setup_start < planned_now) | settled[schedule.order]
        for entry in np.flatnonzero((schedule.machine == machine) & begun):
            order, arc = schedule.order[entry], tuple(axis[entry] for axis in schedule.arcs)
            begin, setup = schedule.setup_start[entry], shop.setup[arc]
            processing = shop.processing[machine, order]
            if source and hours and source != hours:
                # Work that is done keeps its dates, and work that is still to do keeps its length.
                times = np.array([begin, schedule.start[entry], schedule.completion[entry]])
                ahead = (times - planned_now).clip(0) * source.unit_seconds / hours.unit_seconds
                times = converted(times.clip(max=planned_now), source, hours).clip(0) + ahead
                begin, (setup, processing) = times[0], np.diff(times).clip(0)
            cost = (shop.stated or shop).setup_cost[arc]
            if processing > 0:
                yield Booking(shop.labels[order], begin, setup, processing, cost, settled[order])


def ran_last(dataset: xr.Dataset) -> dict[str, list[str]]:
    """Return the attribute `ran_last`: by machine, an order's label, family and product."""
    try:
        found = json.loads(dataset.attrs.get(RAN_LAST, "{}")).items()
        return {machine: [str(x), str(y), str(z)] for machine, (x, y, z) in found}
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"the plan's attribute {RAN_LAST!r} is damaged") from None


def kinds_of(dataset: xr.Dataset) -> dict[str, list[str]]:
    """Return the family and the product of each order, and of each order that ran last."""
    blank = [""] * dataset.sizes["order"]
    columns = (dataset[x].values if x in dataset else blank for x in ("family", "product"))
    kinds = {label: kind for label, *kind in ran_last(dataset).values()}
    rows = zip(labels(dataset), *columns, strict=True)
    return kinds | {label: [str(family), str(product)] for label, family, product in rows}

"""An earlier plan's times, in the working time of today's machines."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.errors import InputError
from oas.model.calendar import Calendar, converted
from oas.model.decisions import find_orders
from oas.model.instance import labels, validate
from oas.model.own import held_until
from oas.model.schedule import Schedule, evaluate
from oas.model.shop import Shop
from oas.model.solution import sequences
from oas.model.sweeps import without_padding
from oas.planning.daily.now import machine_hours
from oas.planning.warm_start import EarlierPlan, WarmStart

# The attribute that says, by machine, what ran last there if that order has left the book.
RAN_LAST = "ran_last"


class Booking(NamedTuple):
    """An order's turn on a machine. `settled` says that it had begun when the plan was made."""

    label: str
    begin: float = 0.0
    setup: float = 0.0
    processing: float = 0.0
    cost: float = 0.0
    settled: bool = True

    @property
    def end(self) -> float:
        """When the order completes."""
        return self.begin + self.setup + self.processing


class TimedPlan(NamedTuple):
    """A plan on its own instance. `homes` says which of today's machines each of its own is."""

    instance: xr.Dataset
    shop: Shop
    schedule: Schedule
    homes: list[int]

    @classmethod
    def of(cls, plan: WarmStart, earlier: EarlierPlan, today: xr.Dataset) -> "TimedPlan":
        """Return a solution with its own times. Mere labels get the times of today's book."""
        if not isinstance(plan, xr.Dataset):
            shop = Shop.of(today)
            schedule = evaluate(shop, earlier.repaired(shop, with_new=False))
            return cls(today, shop, schedule, list(range(len(shop.machines))))
        if plan["status"].item() in ("infeasible", "unknown"):
            raise InputError("the warm start has no schedule; give the last plan that had one")
        instance = validate(plan := without_padding(plan), "the warm start")
        runs = [find_orders(instance, run, "start from") for run in sequences(plan).values()]
        shop = Shop.of(instance)
        return cls(instance, shop, evaluate(shop, runs, held_until(plan)), earlier.homes)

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

    def begun(self, machine: int, now: float, hours: Calendar | None) -> Iterator[Booking]:
        """Yield one of the plan's machines' orders that have begun by now, in today's `hours`."""
        shop, plan, source = self.shop, self.schedule, machine_hours(self.instance)[machine]
        then, same = converted([now], hours, source)[0], not source or not hours or source == hours
        settled = np.zeros(len(shop.labels), dtype=bool)
        if "past_rank" in self.instance:
            made_at = np.broadcast_to(self.instance["replan_now"], len(shop.machines))[machine]
            settled = (self.instance["past_rank"].values > 0) & (made_at <= then)
        begun = (plan.setup_start < then) | settled[plan.order]
        for entry in np.flatnonzero((plan.machine == machine) & begun):
            order, arc = plan.order[entry], tuple(axis[entry] for axis in plan.arcs)
            begin, setup = plan.setup_start[entry], shop.setup[arc]
            processing = shop.processing[machine, order]
            if source and hours and not same:
                # What is over keeps its dates, and what is not still takes as long.
                times = np.array([begin, plan.start[entry], plan.completion[entry]])
                ahead = (times - then).clip(0) * source.unit_seconds / hours.unit_seconds
                times = converted(times.clip(max=then), source, hours).clip(0) + ahead
                begin, (setup, processing) = times[0], np.diff(times).clip(0)
            cost = (shop.stated or shop).setup_cost[arc]
            if processing > 0:
                yield Booking(shop.labels[order], begin, setup, processing, cost, settled[order])


def ran_last(dataset: xr.Dataset) -> dict[str, list[str]]:
    """Return by machine the label, family and product of a last order that has left the book."""
    try:
        found = json.loads(dataset.attrs.get(RAN_LAST, "{}")).items()
        return {machine: [str(x), str(y), str(z)] for machine, (x, y, z) in found}
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"the plan's attribute {RAN_LAST!r} is damaged") from None


def kinds_of(dataset: xr.Dataset) -> dict[str, list[str]]:
    """Return the family and the product of each order, and of each that ran last and has left."""
    blank = [""] * dataset.sizes["order"]
    columns = (dataset[x].values if x in dataset else blank for x in ("family", "product"))
    kinds = {label: kind for label, *kind in ran_last(dataset).values()}
    rows = zip(labels(dataset), *columns, strict=True)
    return kinds | {label: [str(family), str(product)] for label, family, product in rows}

"""What today's book takes from yesterday's plan, where nothing else supplies it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import InputError
from oas.io.book.columns.rows import Listing
from oas.io.book.machines import Machines
from oas.model.calendar import Calendar, converted
from oas.model.instance import labels, machine_labels, speeds
from oas.model.solution import is_solution, sequence
from oas.notices import Keyword
from oas.planning.daily.bookings import kinds_of, ran_last
from oas.planning.daily.now import When, as_moment, machine_hours


@dataclass(frozen=True)
class Inheritance:
    """A plan, the keywords of `oas.read` that it supplies, and the order number of each it runs."""

    settings: dict[str, Any]
    plan: xr.Dataset | None = None
    numbers: dict[str, str] = field(default_factory=dict)
    replanning: bool = False

    @classmethod
    def of(cls, plan: xr.Dataset | None, now: When) -> "Inheritance":
        """Return what a warm start supplies, or else what a dated `now` does."""
        moment = None if now is None else as_moment(now)
        if plan is None:
            return cls({"start": str(moment)} if isinstance(moment, np.datetime64) else {})
        if not isinstance(plan, xr.Dataset) or not is_solution(plan):
            text = " must be an earlier plan, as oas.solve or oas.read returns it"
            raise InputError(Keyword("warm_start"), text, code="option")
        settings: dict[str, Any] = {}
        if calendar := Calendar.of(plan):
            settings = {name: getattr(calendar, name) for name in ("unit", "shifts", "closed")}
            # With nothing to hold the past in place, an old start would let it be planned anew.
            if now is not None or calendar.origin >= Calendar.parse("today").origin:
                settings["start"] = str(calendar.origin)
        names = labels(plan)
        numbers = map(str, plan["order_number"].values) if "order_number" in plan else names
        number_of = dict(zip(names, numbers, strict=True))
        return cls(settings, plan, {x: number_of[x] for x in sequence(plan)}, now is not None)

    @property
    def names(self) -> list[str]:
        """The machines of a plan that is being carried on."""
        return machine_labels(self.plan) if self.plan is not None and self.replanning else []

    def machines(self, machines: Machines, table: Listing | None) -> Machines:
        """Return today's machines, with the plan's facts for each column that their table lacks."""
        if self.plan is None:
            return machines
        plan, names = self.plan, machine_labels(self.plan) or [""]
        lacking = [x for x in ("shifts", "closed", "available") if table is None or x not in table]
        shop, hours = Calendar.of(plan), machine_hours(plan)
        own, speed = list(machines.calendars), machines.speed.copy()
        free = np.zeros(len(own)) if machines.available is None else machines.available.copy()
        for at, name in enumerate(machines.names):
            if name not in names:
                continue
            old, today = names.index(name), own[at]
            if shop and today and (before := hours[old]):
                own[at] = _with_own_hours(today, before, shop, lacking)
            if self.replanning and "available" in lacking and "available" in plan:
                time = np.broadcast_to(plan["available"], len(names))[old]
                free[at] = converted([time], hours[old], own[at]).clip(0)[0]
            if self.replanning and table is None:
                speed[at] = speeds(plan)[old]
        available = free if free.any() else machines.available
        return replace(machines, calendars=own, speed=speed, available=available)

    def departed(self, present: Collection[str]) -> dict[str, list[str]]:
        """Return the label, family and product of each of the plan's orders that the book lacks."""
        if self.plan is None:
            return {}
        kinds, last = kinds_of(self.plan), [x[0] for x in ran_last(self.plan).values()]
        return {x: [x, *kinds[x]] for x in sorted({*self.numbers, *last} - {*present})}

    def fates(self, departed: Collection[str], endings: Mapping[str, set[bool]]) -> dict[str, bool]:
        """Return whether each departed order was made, where its rows in the book agree on that."""
        found = {label: endings.get(self.numbers.get(label, ""), set()) for label in departed}
        return {label: any(made) for label, made in found.items() if len(made) == 1}


def _with_own_hours(
    today: Calendar, before: Calendar, shop: Calendar, lacking: Collection[str]
) -> Calendar:
    """Return a machine's calendar with what set it apart from the whole `shop`'s `before`."""
    shifts, closed = today.shifts, today.closed
    if "shifts" in lacking and before.shifts != shop.shifts:
        shifts = before.shifts
    if "closed" in lacking and (stops := before.closed.removeprefix(shop.closed).strip("; ")):
        closed = f"{closed}; {stops}"
    return Calendar.parse(today.origin, today.unit, shifts, closed)

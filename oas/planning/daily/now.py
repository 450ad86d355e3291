"""The moment of a re-plan, and the clock that today's book shares with the earlier plan."""

from dataclasses import replace
from datetime import date
from numbers import Real

import numpy as np
import xarray as xr

from oas.errors import InputError, warn
from oas.model.calendar import Calendar, converted
from oas.model.instance import calendars, machine_labels
from oas.model.limits import MAX_MAGNITUDE
from oas.model.shifts import parse_moment
from oas.notices import Keyword

When = float | str | date | np.datetime64 | None


def as_moment(when: When, keyword: str = "now", *, end: bool = False) -> float | np.datetime64:
    """Return a working time or a date. A bare date is the start of its day, or else its `end`."""
    text = str(when).strip()
    if text.lower() in ("now", "today"):
        moment, bare = Calendar.parse(text).origin, text.lower() == "today"
    else:
        try:
            time = float(text if not isinstance(when, Real) or isinstance(when, bool) else when)
        except ValueError:
            seconds, bare = parse_moment(text, keyword)
            moment = np.datetime64(seconds, "s")
        else:
            if not 0 <= time <= MAX_MAGNITUDE:
                advice = f" must be a date, or a time from 0 to {MAX_MAGNITUDE:g}"
                raise InputError(Keyword(keyword, when), advice, code="option")
            return time
    return moment + np.timedelta64(int(end and bare), "D")


def working_times(
    instance: xr.Dataset, when: When, keyword: str = "now", *, end: bool = False
) -> np.ndarray:
    """Return a moment in each machine's working time. A number counts in the shop's hours."""
    moment, hours = as_moment(when, keyword, end=end), calendars(instance)
    if hours is None:
        if not isinstance(moment, float):
            text = " is a date, but the plan has none; give a number, or plan with "
            raise InputError(Keyword(keyword, str(when)), text, Keyword("start"), code="option")
        return np.full(instance.sizes.get("machine", 1), moment)
    if isinstance(moment, float):
        return np.array([converted([moment], Calendar.of(instance), x, end)[0] for x in hours])
    return np.array([float(own.to_time(moment)) for own in hours])


def machine_hours(dataset: xr.Dataset) -> list[Calendar | None]:
    """Return each machine's calendar, which is None if there are no dates."""
    hours = calendars(dataset)
    return [*hours] if hours else [None] * dataset.sizes.get("machine", 1)


def on_the_clock_of(instance: xr.Dataset, plan: xr.Dataset) -> xr.Dataset:
    """Return the instance with the plan's calendar if it has none, or refuse another unit."""
    own, its = Calendar.of(instance), Calendar.of(plan)
    units = [dataset.attrs.get("time_unit") for dataset in (instance, plan)]
    if all(units) and units[0] != units[1] and not (own and its):
        text = f"the book counts in {units[0]} and the warm start in {units[1]}; read it with "
        raise InputError(text, Keyword("unit", units[1]), code="unit")
    if own and its and its.shifts and not own.shifts and "machine_shifts" not in instance:
        text = f"the warm start has the shifts {its.shifts!r} and the book has none; read it with "
        warn(text, Keyword("warm_start"), " to keep them", code="calendar")
    if own or not its:
        return instance
    instance = instance.assign_attrs(its.attrs)
    known = dict(zip(machine_labels(plan), machine_hours(plan), strict=False))
    for name in ("shifts", "closed"):
        if f"machine_{name}" in plan and "machine" in instance.dims:
            texts = [getattr(known.get(label, its), name) for label in machine_labels(instance)]
            instance[f"machine_{name}"] = ("machine", np.array(texts, dtype=object))
    return instance


def begun_with(instance: xr.Dataset, plan: xr.Dataset) -> tuple[xr.Dataset, np.ndarray]:
    """Return the instance counted from the plan's start if that is earlier, and by how much.

    No time is negative, so only then can it hold the plan's past.
    """
    own, its = calendars(instance), Calendar.of(plan)
    if not own or not its or its.origin >= own[0].origin:
        return instance, np.zeros(instance.sizes.get("machine", 1))
    lead = np.array([float(replace(x, origin=its.origin).to_time(x.origin)) for x in own])
    shift = xr.Variable("machine", lead) if np.ptp(lead) else xr.Variable((), lead[0])
    later = {name: instance[name].variable + shift for name in ("due", "deadline")}
    for name in {"release", "available"} & instance.variables.keys():
        later[name] = instance[name].variable + shift * (instance[name].variable > 0)
    return instance.assign(later).assign_attrs(time_origin=str(its.origin)), lead

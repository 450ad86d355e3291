"""Charging money for setup time."""

import numpy as np
import xarray as xr

from oas.errors import InputError, warn
from oas.io.book.machines import shared
from oas.io.options import SetupRate
from oas.model.calendar import CLOCK_SECONDS, unit_seconds
from oas.model.goals import goal_of
from oas.model.instance import calendars, validate
from oas.model.shifts import parse_shifts
from oas.notices import Keyword


def with_setup_rate(instance: xr.Dataset, rate: SetupRate | None) -> xr.Dataset:
    """Return a validated instance in which each setup costs its time at this rate, and its own."""
    if rate is None:
        return instance
    if goal_of(instance) == "count":
        warn(Keyword("setup_cost"), " is not used, since orders are only counted", code="goal")
        return instance
    setup = instance["setup"].variable
    cost = setup.where(np.isfinite(setup), 0) * shared(setup_rates(instance, rate))
    own = instance["setup_cost"].variable if "setup_cost" in instance else 0
    return validate(instance.assign(setup_cost=cost + own))


def setup_rates(instance: xr.Dataset, rate: SetupRate | None) -> np.ndarray:
    """Return the money for a unit of setup time: on each machine, or one for all."""
    if rate is None or goal_of(instance) == "count":
        return np.zeros(1)
    unit = str(instance.attrs.get("time_unit"))
    if rate.unit and unit not in CLOCK_SECONDS:
        text = f" is by the {rate.unit[:-1]}, but the times have no unit; name theirs, as in "
        raise InputError(Keyword("setup_cost"), text, Keyword("unit", "hours"), code="unit")
    weeks = [calendar.week for calendar in calendars(instance) or ()] or [parse_shifts("")]
    factors = [
        unit_seconds(unit, x) / unit_seconds(rate.unit, x) if rate.unit else 1 for x in weeks
    ]
    return rate.money * np.array(factors)

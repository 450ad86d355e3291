"""Each machine's part of a plan: its orders, its hours and its load."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from oas.model.calendar import Calendar
from oas.model.instance import calendars
from oas.report.orders import machine_names


@dataclass(frozen=True)
class Workload:
    """A machine and the rows of the orders that it runs, in sequence.

    `span` is its working time from the start until the last order of the whole plan is complete.
    `now` is that of a re-plan.
    """

    name: str
    calendar: Calendar | None
    available: float
    orders: pd.DataFrame
    span: float
    now: float | None = None

    @property
    def times(self) -> dict[str, float]:
        """Where the `span` goes."""
        run, free = self.orders, max(self.available, self.now or 0.0)
        # Adding up the waits, and not taking what is left over, gives exactly 0 if there are none.
        waits = np.array(
            [np.append(0, run["completion"]), np.append(run["setup_start"], self.span)]
        )
        return {
            "processing_time": math.fsum(run["processing"]),
            "setup_time": math.fsum(run["setup"]),
            "idle_time": math.fsum(np.diff(waits.clip(min=free), axis=0)[0]),
            "unavailable_time": math.fsum(np.diff(waits.clip(max=free), axis=0)[0]),
        }

    @property
    def load(self) -> float:
        """The share of the time in which it is free that goes to processing and setups."""
        times = self.times
        busy = times["processing_time"] + times["setup_time"]
        return busy / (busy + times["idle_time"]) if busy else 0.0


def machines_of(dataset: xr.Dataset, accepted: pd.DataFrame) -> list[Workload]:
    """Return the machines of a solution, given the rows of its accepted orders."""
    names = machine_names(dataset)
    hours: Sequence[Calendar | None] = calendars(dataset) or [None] * len(names)
    runs = [accepted[accepted["machine"] == name] for name in names]
    ends: dict[Calendar | None, float] = {}
    for calendar, run in zip(hours, runs, strict=True):
        ends[calendar] = max([ends.get(calendar, 0.0), *run["completion"]])
    if len(ends) > 1:
        last = accepted["completion_at"].max().to_datetime64()
        ends = {own: float(np.fmax(end, own.to_time(last))) for own, end in ends.items() if own}
    nows = np.broadcast_to(dataset.get("replan_now", np.array(None)), len(names)).tolist()
    return [
        Workload(name, calendar, available, run, ends[calendar], now)
        for name, calendar, available, run, now in zip(
            names, hours, available_times(dataset), runs, nows, strict=True
        )
    ]


def available_times(dataset: xr.Dataset) -> list[float]:
    """Return when each machine comes free."""
    given = "available" in dataset and "order" not in dataset["available"].dims
    times = dataset["available"].values if given else 0.0
    return np.broadcast_to(times, dataset.sizes.get("machine", 1)).astype(float).tolist()


def machine_table(machines: list[Workload]) -> pd.DataFrame:
    """Return a row for each machine: its counts, times and load, and when its work is complete."""
    table = pd.DataFrame(
        {
            "machine": machine.name,
            "orders": len(machine.orders),
            "late": int((machine.orders["lateness"] > 0).sum()),
            **machine.times,
            "load": machine.load,
            "completion": machine.orders["completion"].max(),
        }
        for machine in machines
    )
    if machines[0].calendar:
        table["completion_at"] = [machine.orders["completion_at"].max() for machine in machines]
    return table

"""Where everything lies on the Gantt chart, whether matplotlib or the page draws it."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import dates

from oas.model.names import DATED
from oas.report import wording
from oas.report.chart import palette
from oas.report.chart.axis import Axis
from oas.report.machines import Workload
from oas.report.plan import Plan
from oas.report.text import shortened

# The axis shows this much past the schedule, so that one distant deadline cannot squash it.
OVERHANG = 0.35
# The heights of bars, as shares of a row.
BAR, THIN_BAR = 0.8, 0.36


class Layer(NamedTuple):
    """One kind of bar. `height` is a share of a row, and each bar is (row, left, right)."""

    name: str
    colour: str
    height: float
    bars: np.ndarray


class ChartRow(NamedTuple):
    """An order, under its index in the plan's table; or else a heading, whose `order` is None."""

    label: str
    colour: str
    order: int | None = None


class Group(NamedTuple):
    """The rows of one machine's orders or of the rejected ones, and the breaks drawn over them."""

    rows: range
    closed: np.ndarray


class Lane(NamedTuple):
    """A machine. Its bars name the rows of their orders, and it is not free before `free_from`."""

    label: str
    layers: list[Layer]
    closed: np.ndarray
    free_from: float


@dataclass(frozen=True)
class Timeline:
    """The chart's content: a lane for each machine, and below them a row for each order."""

    axis: Axis
    lanes: list[Lane]
    rows: list[ChartRow]
    groups: list[Group]
    layers: list[Layer]
    now: float | None

    @classmethod
    def of(cls, plan: Plan) -> "Timeline":
        """Lay out a plan."""
        x = _coordinates(plan)
        origin = float(dates.date2num(plan.calendar.origin)) if plan.calendar else 0.0
        now = float(dates.date2num(plan.now)) if isinstance(plan.now, datetime) else plan.now
        axis = Axis.of(_limits(x, origin, now), bool(plan.calendar), plan.unit)
        rows, groups = _rows(plan, axis)
        x = x.assign(late=plan.orders["lateness"] > 0, open=np.isinf(plan.orders["deadline"]))
        x = x.rename({row.order: place for place, row in enumerate(rows)})
        lanes = [
            Lane(
                shortened(wording.machine(machine.name)) if plan.named else "Machine",
                _lane_layers(x[x.index.isin(group.rows)], axis),
                group.closed,
                _free_from(machine, axis),
            )
            for machine, group in zip(plan.machines, groups, strict=False)
        ]
        return cls(axis, lanes, rows, groups, _row_layers(x, axis), now)

    @property
    def labels(self) -> list[str]:
        """Every text in the left margin."""
        return [lane.label for lane in self.lanes] + [row.label for row in self.rows]

    @property
    def legend(self) -> dict[str, str]:
        """The colour of each thing that is drawn, under its name."""
        found = {layer.name: layer.colour for layer in self.layers if len(layer.bars)}
        if any(lane.free_from > self.axis.limits[0] for lane in self.lanes):
            found["Not yet free"] = palette.REJECTED
        if any(len(lane.closed) for lane in self.lanes):
            found["Not working"] = palette.CLOSED
        if self.now is not None:
            found |= {"Past": palette.PAST, "Now": palette.INK}
        return found


def _rows(plan: Plan, axis: Axis) -> tuple[list[ChartRow], list[Group]]:
    """Return the rows, and their groups: one for each machine, and then the rejected orders."""
    hours = [machine.calendar for machine in plan.machines]
    closed = {calendar: axis.closed([calendar]) for calendar in set(hours)}
    parts = [
        (wording.machine(own.name) if plan.several else "", own.orders, closed[own.calendar])
        for own in plan.machines
    ]
    parts.append(("Rejected" if plan.scheduled else "", plan.rejected, axis.closed(hours)))
    rows: list[ChartRow] = []
    groups = []
    for title, orders, breaks in parts:
        first = len(rows)
        if title and len(orders):
            rows.append(ChartRow(shortened(title), palette.INK))
        colours = np.where(orders["accepted"], palette.INK, palette.MUTED)
        colours = np.where(orders["lateness"] > 0, palette.LATE, colours)
        rows += map(ChartRow, map(shortened, orders["order"]), colours.tolist(), orders.index)
        groups.append(Group(range(first, len(rows)), breaks))
    return rows, groups


def _coordinates(plan: Plan) -> pd.DataFrame:
    times = plan.orders[list(DATED)]
    if not plan.calendar:
        return times
    x = pd.DataFrame(
        {name: dates.date2num(plan.orders[f"{name}_at"].to_numpy()) for name in DATED}, times.index
    )
    # A time beyond the calendar's horizon has no date, but still lies to one side.
    return x.mask(x.isna() & times.notna(), np.copysign(np.inf, times))


def _limits(x: pd.DataFrame, origin: float, now: float | None) -> tuple[float, float]:
    finite = x.replace([np.inf, -np.inf], np.nan)
    first, last, latest = (
        finite["setup_start"].min(),
        finite["completion"].max(),
        finite.max().max(),
    )
    left = first - (last - first) * OVERHANG if first - origin > last - first else origin
    right = np.fmin(latest, last + (last - left) * OVERHANG)
    if now is not None:
        left, right = min(left, now), np.fmax(right, now)
    return float(left), float(right + (right - left) / 100 if right > left else left + 1)


def _free_from(machine: Workload, axis: Axis) -> float:
    x = machine.available
    if x and machine.calendar:
        x = dates.date2num(machine.calendar.to_dates([x], end=True))[0]
    return float(np.fmin(max(x, axis.limits[0]), axis.limits[1])) if x else axis.limits[0]


def _bars(left: pd.Series, right: pd.Series, axis: Axis) -> np.ndarray:
    spans = np.column_stack([left, right]).clip(*axis.limits)
    return np.column_stack([left.index, spans])[spans[:, 1] > spans[:, 0]]


def _work(x: pd.DataFrame, height: float, late_from: pd.Series, axis: Axis) -> list[Layer]:
    late_until = x["completion"].where(x["late"])
    return [
        Layer("Setup", palette.SETUP, height, _bars(x["setup_start"], x["start"], axis)),
        Layer("Processing", palette.PROCESSING, height, _bars(x["start"], x["completion"], axis)),
        Layer("Lateness", palette.LATE, THIN_BAR, _bars(late_from, late_until, axis)),
    ]


def _row_layers(x: pd.DataFrame, axis: Axis) -> list[Layer]:
    """Return the layers from back to front. With no deadline, there is no window to end."""
    grace = _bars(x["due"], x["deadline"].mask(x["open"]), axis)
    return [
        Layer("Release to due date", palette.WINDOW, BAR, _bars(x["release"], x["due"], axis)),
        Layer("Due date to deadline", palette.GRACE, BAR, grace),
        *_work(x, BAR, x["due"], axis),
    ]


def _lane_layers(x: pd.DataFrame, axis: Axis) -> list[Layer]:
    """Return a machine's layers, in which only the processing that is done late is marked."""
    return _work(x, 1.0, x[["due", "start"]].max(axis=1), axis)

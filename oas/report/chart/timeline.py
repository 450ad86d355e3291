"""Where everything lies on the Gantt chart, whether matplotlib or the page draws it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from rich.cells import cell_len, set_cell_size

from oas.model.names import DATED
from oas.report.chart import palette
from oas.report.plan import Plan
from oas.report.text import decimals, number, printable

LONGEST_LABEL = 28
MOST_CLOSED_BANDS = 150
# The axis shows this much past the schedule, so that one distant deadline cannot squash it.
OVERHANG = 0.35
# The heights of bars, as shares of a row.
BAR, THIN_BAR = 0.8, 0.36
# From this size on, numbers are so long that only half as many ticks fit.
MOST_TICKS, LONG_NUMBER = 10, 1e6
# The days that an axis must span to be ticked by months, by weeks, by days and by minutes.
BY_MONTHS, BY_WEEKS, BY_DAYS, BY_MINUTES = 100, 21, 3, 0.01


class Layer(NamedTuple):
    """One kind of bar. `height` is a share of a row, and each bar is (row, left, right)."""

    name: str
    colour: str
    height: float
    bars: np.ndarray
    on_machine: bool = False


@dataclass(frozen=True)
class Timeline:
    """The chart's content. Row k is the plan's k-th order; x is time, or days if it is dated."""

    labels: list[str]
    colours: list[str]
    accepted: int
    limits: tuple[float, float]
    layers: list[Layer]
    closed: np.ndarray
    rules: list[float]
    ticks: dict[float, str]
    axis_label: str

    @classmethod
    def of(cls, plan: Plan) -> "Timeline":
        """Lay out a plan."""
        x = _coordinates(plan)
        origin = float(dates.date2num(plan.calendar.origin)) if plan.calendar else 0.0
        limits = _limits(x, origin)
        late = plan.orders["lateness"].to_numpy() > 0
        colours = np.where(plan.orders["accepted"], palette.INK, palette.MUTED)
        rules, ticks = _date_ticks(*limits) if plan.calendar else _number_ticks(*limits)
        return cls(
            labels=[shortened(label) for label in plan.orders["order"]],
            colours=np.where(late, palette.LATE, colours).tolist(),
            accepted=len(plan.accepted),
            limits=limits,
            layers=_layers(x, late, limits),
            closed=_closed(plan, limits),
            rules=rules,
            ticks=ticks,
            axis_label=_axis_label(plan, limits),
        )

    @property
    def legend(self) -> dict[str, str]:
        """The colour of each thing that is drawn, under its name."""
        found = {layer.name: layer.colour for layer in self.layers if len(layer.bars)}
        return found | ({"Not working": palette.CLOSED} if len(self.closed) else {})


def shortened(label: str, most: int = LONGEST_LABEL) -> str:
    """Return a printable label of bounded width. Its end is kept, where order numbers differ."""
    text = printable(label)
    if cell_len(text) <= most:
        return text
    tail = set_cell_size(text[::-1], most // 3)[::-1]
    return f"{set_cell_size(text, most - most // 3 - 1)}…{tail}"


def _coordinates(plan: Plan) -> pd.DataFrame:
    orders = plan.orders.reset_index(drop=True)
    if not plan.calendar:
        return orders[list(DATED)]
    x = pd.DataFrame({name: dates.date2num(orders[f"{name}_at"].to_numpy()) for name in DATED})
    # A time past the calendar's horizon has no date, but still lies to the right.
    return x.mask(x.isna() & orders[list(DATED)].notna(), np.inf)


def _limits(x: pd.DataFrame, origin: float) -> tuple[float, float]:
    finite = x.replace(np.inf, np.nan)
    first, last, latest = (
        finite["setup_start"].min(),
        finite["completion"].max(),
        finite.max().max(),
    )
    left = first - (last - first) * OVERHANG if first - origin > last - first else origin
    right = np.fmin(latest, last + (last - left) * OVERHANG)
    return float(left), float(right + (right - left) / 100 if right > left else left + 1)


def _layers(x: pd.DataFrame, late: np.ndarray, limits: tuple[float, float]) -> list[Layer]:
    """Return the layers from back to front."""

    def bars(left: pd.Series, right: pd.Series) -> np.ndarray:
        spans = np.column_stack([left, right]).clip(*limits)
        return np.column_stack([x.index, spans])[spans[:, 1] > spans[:, 0]]

    overdue = x["completion"].where(late)
    return [
        Layer("Release to due date", palette.WINDOW, BAR, bars(x["release"], x["due"])),
        Layer("Due date to deadline", palette.GRACE, BAR, bars(x["due"], x["deadline"])),
        Layer("Setup", palette.SETUP, BAR, bars(x["setup_start"], x["start"]), True),
        Layer("Processing", palette.PROCESSING, BAR, bars(x["start"], x["completion"]), True),
        Layer("Lateness", palette.LATE, THIN_BAR, bars(x["due"], overdue)),
    ]


def _closed(plan: Plan, limits: tuple[float, float]) -> np.ndarray:
    """Return (left, right) of each break in the work; only the longer ones where they are many."""
    if not plan.calendar:
        return np.empty((0, 2))
    first, last = (dates.num2date(limit, "UTC").replace(tzinfo=None) for limit in limits)
    working = dates.date2num(plan.calendar.working_periods(first, last).ravel())
    breaks = np.concatenate([limits[:1], working, limits[1:]]).reshape(-1, 2)
    seconds = np.rint((breaks[:, 1] - breaks[:, 0]) * dates.SEC_PER_DAY)
    too_short = np.sort(np.append(seconds, [1] * (MOST_CLOSED_BANDS + 1)))[-MOST_CLOSED_BANDS - 1]
    return breaks[seconds > max(1, too_short)]


def _number_ticks(left: float, right: float) -> tuple[list[float], dict[float, str]]:
    most = MOST_TICKS if right < LONG_NUMBER else MOST_TICKS // 2
    values = ticker.MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(left, right)
    places = decimals(np.diff(values))
    rules = [float(value) for value in values if left <= value <= right]
    return rules, {value: number(value, places) for value in rules}


def _date_ticks(left: float, right: float) -> tuple[list[float], dict[float, str]]:
    """Return where to rule the axis, and its labels. A day's label stands at its noon."""
    days, shift = right - left, 0.0
    locator: dates.DateLocator = dates.AutoDateLocator("UTC", minticks=3, maxticks=12)
    if days > BY_MONTHS:
        pattern = "{day} %b\n%Y"
    elif days > BY_WEEKS:
        locator, pattern = dates.WeekdayLocator(dates.MO, tz="UTC"), "%a\n{day} %b"
    elif days > BY_DAYS:
        locator, pattern, shift = dates.DayLocator(tz="UTC"), "%a\n{day} %b", 0.5
    else:
        pattern = ("%H:%M" if days > BY_MINUTES else "%H:%M:%S") + "\n%a {day} %b"
    values = locator.tick_values(*dates.num2date([left - shift, right], "UTC"))
    moments = {x + shift: dates.num2date(x, "UTC") for x in values if left <= x + shift <= right}
    labels = {x: moment.strftime(pattern.format(day=moment.day)) for x, moment in moments.items()}
    return [x for x in values if left <= x <= right], labels


def _axis_label(plan: Plan, limits: tuple[float, float]) -> str:
    if plan.calendar:
        return "–".join(dict.fromkeys(str(dates.num2date(limit, "UTC").year) for limit in limits))
    return f"Time ({plan.unit})" if plan.unit else "Time"

"""An order book as it was understood, for a terminal or a pipe."""

import numpy as np
import pandas as pd
import xarray as xr
from rich.console import Console
from rich.text import Text

from oas.model.instance import calendars, machine_labels
from oas.report.columns import Column, columns, plain
from oas.report.machines import available_times
from oas.report.orders import by_machine, machine_names, order_table
from oas.report.score import Score
from oas.report.terminal.grid import print_line
from oas.report.terminal.tables import MOST_SHOWN, overflows, print_section, table_lines
from oas.report.text import counted, duration, listed, money

# With more machines than this, only an order's shortest time is shown.
MOST_TIME_COLUMNS = 6
_WHAT = ("order", "product", "quantity", "family")
_TERMS = ("release", "due", "deadline", "revenue", "late_penalty", "weight", "rejection_penalty")
_IF_ROOM = ("late_penalty", "weight", "family", "release", "product", "quantity", "able")
_GOALS = {
    "lateness": "Every order is made, with as little weighted lateness as can be.",
    "count": "As many orders are made on time as can be.",
}


def print_instance(instance: xr.Dataset, console: Console, see_all: str = "") -> None:
    """Print a valid instance's orders and machines, and their totals.

    On a terminal, a large book shows only its first orders, if `see_all` is a sentence that tells
    the reader how to get the rest.
    """
    orders, score = order_table(instance), Score.of(instance)
    unit = str(instance.attrs.get("time_unit", ""))
    if score.priced:
        orders = orders.rename(columns={"weight": "late_penalty"})
    most = MOST_SHOWN if see_all and overflows(console, len(orders)) else None
    endless = np.isinf(orders["deadline"])
    hidden = {*score.meaningless, *(["deadline"] if len(orders) and endless.all() else [])}
    table = [
        *columns(orders, _WHAT, unit),
        *_time_columns(instance, orders, unit, short=bool(most)),
        *columns(orders, [name for name in _TERMS if name not in hidden], unit),
    ]
    lines = table_lines(console, [x._replace(values=x.values[:most]) for x in table], _IF_ROOM)
    if most:
        lines.append(Text(f"and {len(orders) - most:,} more. {see_all}"))
    print_section(console, "Orders", lines)
    if machine_labels(instance) or any(available_times(instance)):
        print_section(console, "Machines", table_lines(console, _machine_columns(instance, unit)))
    if score.goal != "lateness" and "required" in instance and instance["required"].any():
        required = orders["order"][instance["required"].values]
        print_line(console, f"Required: {listed(required, most)}")
    for note in filter(None, [_GOALS.get(score.goal), *_notes(instance, orders)]):
        print_line(console, note)
    print_line(console, instance_totals(instance), "bold")


def _time_columns(
    instance: xr.Dataset, orders: pd.DataFrame, unit: str, short: bool
) -> list[Column]:
    times, names = by_machine(instance, "processing"), machine_names(instance)
    (shortest,) = columns(orders, ["processing"], unit)
    if (times == times[0]).all():
        return [shortest]
    if short or len(names) > MOST_TIME_COLUMNS:
        able = Column("able", "Machines", np.isfinite(times).sum(axis=0).tolist())
        return [shortest._replace(heading=f"Shortest {shortest.heading.lower()}"), able]
    suffix = f" ({unit})" if unit else ""
    return [
        Column(f"on {name}", f"On {name}{suffix}", plain(pd.Series(row)))
        for name, row in zip(names, times, strict=True)
    ]


def _machine_columns(instance: xr.Dataset, unit: str) -> list[Column]:
    table = pd.DataFrame(
        {
            "machine": machine_names(instance),
            "orders_it_can_run": np.isfinite(by_machine(instance, "processing")).sum(axis=1),
            "free_from": available_times(instance),
        }
    )
    if hours := calendars(instance):
        moments = zip(hours, table["free_from"], strict=True)
        table["free_from"] = [calendar.to_dates([time])[0] for calendar, time in moments]
        table["shifts"] = [calendar.shifts or "round the clock" for calendar in hours]
        if any(closed := [calendar.closed for calendar in hours]):
            table["closed"] = closed
    return columns(table, table.columns, unit)


def _notes(instance: xr.Dataset, orders: pd.DataFrame) -> list[str]:
    counts = {
        "Overdue at the start": int((orders["due"] < 0).sum()),
        "With no deadline": int(np.isinf(orders["deadline"]).sum()),
    }
    notes = [f"{what}: {counted(count, 'order')}." for what, count in counts.items() if count]
    if banned := int(np.isinf(instance["setup"].values).sum()):
        notes.append(f"Forbidden: {counted(banned, 'changeover')} between orders.")
    if "setup_cost" in instance and (dearest := instance["setup_cost"].values.max(initial=0)):
        notes.append(f"A changeover costs up to {money(dearest)}.")
    return notes


def instance_totals(instance: xr.Dataset) -> str:
    """Return how much there is to plan, in a sentence."""
    orders, unit = order_table(instance), str(instance.attrs.get("time_unit", ""))
    setup = instance["setup"].values
    longest = float(setup.max(initial=0, where=np.isfinite(setup)))
    setups = f"setups of up to {duration(longest, unit)}" if longest else "no setup times"
    worth = f" worth {money(orders['revenue'].sum())}" if Score.of(instance).priced else ""
    count = instance.sizes.get("machine", 1)
    machines = f" on {count:,} machines" if count > 1 else ""
    least = "at least " if "machine" in instance["processing"].dims else ""
    return (
        f"{counted(len(orders), 'order')}{worth}{machines}, with "
        f"{least}{duration(orders['processing'].sum(), unit)} of processing and {setups}."
    )

"""Solutions and instances as text for a terminal or a pipe."""

from collections.abc import Sequence

import xarray as xr
from rich.console import Console
from rich.text import Text

from oas.report import wording
from oas.report.columns import SEQUENCE, Column, columns
from oas.report.plan import Plan, order_table
from oas.report.terminal.grid import print_grid
from oas.report.text import counted, duration, listed, number, printable

_SCHEDULE = [name for name in SEQUENCE if name not in ("deadline", "revenue", "change")]
_REJECTED = ("order", "family", "due", "revenue", "reason")
_BOOK = ("order", "family", "processing", "release", "due", "deadline", "revenue", "weight")
# These let a dated schedule fit 80 columns.
_SHORT_HEADINGS = {
    "Position": "#",
    "Lateness (seconds)": "Late (s)",
    "Lateness (minutes)": "Late (min)",
    "Lateness (hours)": "Late (h)",
}
_STATUS_STYLES = {"optimal": "bold green", "feasible": "bold yellow"}


def print_plan(plan: Plan, console: Console) -> None:
    """Print the schedule, the rejected orders, what changed and, last, the verdict."""
    if len(plan.accepted):
        styles = ["yellow" if lateness else "" for lateness in plan.accepted["lateness"]]
        table = columns(plan.accepted, _SCHEDULE, plan.unit)
        _print_table(console, "Schedule", table, ("Start", "Due", "Family", "Setup start"), styles)
    if plan.scheduled and len(plan.rejected):
        table = columns(plan.rejected, _REJECTED, plan.unit)
        _print_table(console, "Rejected", table, ("Due", "Family"))
    if plan.changes is not None:
        print_line(console, "Against the earlier plan", "bold cyan")
        lines = [f"{kind}: {listed(names)}" for kind, names in wording.changes(plan).items()]
        for line in lines or [wording.UNCHANGED]:
            print_line(console, line)
        console.print()
    for note in filter(None, [*wording.notes(plan), wording.advice(plan)]):
        print_line(console, note)
    print_line(console, wording.verdict(plan), _STATUS_STYLES.get(plan.status, "bold red"))


def print_instance(instance: xr.Dataset, console: Console) -> None:
    """Print a valid instance's orders as they were understood, and their totals."""
    orders, unit = order_table(instance), str(instance.attrs.get("time_unit", ""))
    _print_table(console, "Orders", columns(orders, _BOOK, unit), ("Weight", "Family", "Release"))
    if "required" in instance and instance["required"].any():
        print_line(console, f"Required: {listed(orders['order'][instance['required'].values])}")
    longest = float(instance["setup"].values.max(initial=0))
    setups = f"setups of up to {duration(longest, unit)}" if longest else "no setup times"
    print_line(
        console,
        f"{counted(len(orders), 'order')} worth {number(orders['revenue'].sum())}, with "
        f"{duration(orders['processing'].sum(), unit)} of processing and {setups}.",
        "bold",
    )


def print_line(console: Console, text: str, style: str = "") -> None:
    """Print one line as it is, whatever markup or control characters it holds."""
    console.print(Text(printable(text), style), soft_wrap=True)


def _print_table(
    console: Console,
    title: str,
    table: list[Column],
    optional: Sequence[str],
    styles: Sequence[str] = (),
) -> None:
    header = [_SHORT_HEADINGS.get(column.heading, column.heading) for column in table]
    right = [name for name, column in zip(header, table, strict=True) if column.numeric]
    rows = list(zip(*(column.texts for column in table), strict=True))
    print_line(console, title, "bold cyan")
    print_grid(console, header, rows, right=right, optional=optional, styles=styles)
    console.print()

"""A large plan on one screen: each machine's load, and the orders that lose the most."""

import pandas as pd
from rich.console import Console
from rich.text import Text

from oas.model.reasons import UNREACHABLE
from oas.report.columns import columns, load_columns
from oas.report.plan import Plan
from oas.report.terminal.tables import MOST_SHOWN, print_section, rejected_lines, table_lines
from oas.report.text import counted, money

_LOAD_IF_ROOM = ("unavailable_time", "idle_time", "processing_time", "setup_time")
_LATE = ("order", "product", "family", "machine", "due", "completion", "lateness")
_LATE_IF_ROOM = ("family", "product", "completion", "machine")
# These leave room for the revenue in 80 columns.
_SHORT_REASONS = {UNREACHABLE: "cannot be in time"}


def print_overview(plan: Plan, console: Console) -> None:
    """Print a row for each machine, and the late and the rejected orders that matter most."""
    loads = [
        column._replace(heading=column.heading.replace(" time", ""))
        for column in load_columns(plan)
        if plan.named or column.name != "machine"
    ]
    print_section(console, "Load", table_lines(console, loads, _LOAD_IF_ROOM))
    orders = by_loss(plan)
    if len(late := orders[orders["lateness"] > 0]):
        cost = "lateness_cost" if plan.score.priced else "weighted_lateness"
        table = columns(late[:MOST_SHOWN], plan.shown((*_LATE, cost)), plan.unit)
        lines = table_lines(console, table, _LATE_IF_ROOM)
        print_section(console, _title("Late", plan, late), [*lines, *_others(plan, late)])
    if len(rejected := orders[~orders["accepted"]]):
        shown = rejected[:MOST_SHOWN].replace({"reason": _SHORT_REASONS})
        lines = rejected_lines(plan, shown, console, _others(plan, rejected))
        print_section(console, _title("Rejected", plan, rejected), lines)


def by_loss(plan: Plan) -> pd.DataFrame:
    """Return the orders with a column `loss`, the greatest first and then the latest.

    An accepted order loses what its lateness costs, and a rejected one its revenue and its penalty.
    """
    orders = plan.orders
    forgone = orders.filter(["revenue", "rejection_penalty"]).sum(axis=1)
    loss = orders["lateness_cost"].where(orders["accepted"], forgone)
    return orders.assign(loss=loss).sort_values(["loss", "lateness"], ascending=False)


def _title(what: str, plan: Plan, orders: pd.DataFrame) -> str:
    return f"{what}: {counted(len(orders), 'order')}{_losing(plan, orders)}"


def _others(plan: Plan, orders: pd.DataFrame) -> list[Text]:
    """Return a line on the orders that are not shown, if there are any."""
    rest = orders[MOST_SHOWN:]
    return [Text(f"and {len(rest):,} more{_losing(plan, rest)}")] if len(rest) else []


def _losing(plan: Plan, orders: pd.DataFrame) -> str:
    return f", losing {money(orders['loss'].sum())}" if plan.score.priced else ""

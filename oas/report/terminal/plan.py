"""A solution as text for a terminal or a pipe."""

from rich.console import Console
from rich.text import Text

from oas.report import wording
from oas.report.columns import columns
from oas.report.plan import Plan
from oas.report.terminal.grid import grid_lines, print_line
from oas.report.terminal.tables import print_section, table_lines
from oas.report.text import listed, number, printable

_SCHEDULE = (
    *("position", "order", "product", "quantity", "family", "setup_start", "start", "completion"),
    *("due", "lateness", "weighted_lateness", "earned"),
)
_SCHEDULE_IF_ROOM = ("start", "due", "family", "product", "quantity", "setup_start")
_REJECTED = ("order", "family", "due", "revenue", "rejection_penalty", "reason")
_HINTS = ("earliest_promise", "asking_price")
NOTE_WIDTH = 100
_STATUS_STYLES = {"optimal": "bold green", "feasible": "bold yellow"}


def print_plan(plan: Plan, console: Console) -> None:
    """Print each machine's orders, the rejected ones, what changed and, last, the verdict."""
    _print_orders(plan, console)
    if plan.changes is not None:
        said = [f"{kind}: {listed(names)}" for kind, names in wording.changes(plan).items()]
        said = [*(said or [wording.unchanged(plan)]), wording.gain(plan)]
        texts = [Text(printable(line)) for line in said if line]
        print_section(console, "Against the earlier plan", texts)
    if plan.scheduled and plan.score.costs:
        _print_statement(plan, console)
    if notice := wording.in_part(plan):
        print_line(console, notice, "yellow")
    for note in filter(None, [*wording.notes(plan), wording.advice(plan)]):
        print_line(console, note)
    if plan.score.goal == "lateness" and plan.totals["late"]:
        print_line(console, f"Worst case: {wording.worst_case(plan)}.")
    print_line(console, wording.verdict(plan), _STATUS_STYLES.get(plan.status, "bold red"))


def print_first_plan(plan: Plan, console: Console) -> None:
    """Print a plan that a better one is to follow."""
    _print_orders(plan, console)
    print_line(console, wording.first_plan(plan), "bold yellow")


def _print_orders(plan: Plan, console: Console) -> None:
    if len(plan.accepted):
        _print_schedule(plan, console)
    if plan.scheduled and len(plan.rejected):
        table = columns(plan.rejected, plan.shown((*_REJECTED, *_HINTS)), plan.unit)
        lines = table_lines(console, table, ("family", "due", "rejection_penalty", "revenue"))
        if note := wording.hints(plan):
            lines += Text(note).wrap(console, min(console.width, NOTE_WIDTH))
        print_section(console, "Rejected", lines)


def _print_schedule(plan: Plan, console: Console) -> None:
    """Print a work list for each machine. They are laid out as one table, so that they line up."""
    run = plan.accepted
    styles = ["yellow" if lateness else "" for lateness in run["lateness"]]
    table = columns(run, plan.shown(_SCHEDULE), plan.unit)
    header, *lines = table_lines(console, table, _SCHEDULE_IF_ROOM, styles)
    line_of = dict(zip(run.index, lines, strict=True))
    for machine in plan.machines:
        title = f"{wording.machine(machine.name)}: {wording.load(machine, plan.unit)}"
        own = [line_of[row] for row in machine.orders.index]
        print_section(console, title if plan.named else "Schedule", [header, *own] if own else [])


def _print_statement(plan: Plan, console: Console) -> None:
    amounts = wording.statement(plan)
    places = plan.score.decimals(amounts.values())
    rows = [(name, number(amount, places)) for name, amount in amounts.items()]
    styles = [*[""] * (len(rows) - 1), "bold"]
    _, *lines = grid_lines(console.width, ["", "="], rows, right=["="], styles=styles)
    print_section(console, "Summary", lines)

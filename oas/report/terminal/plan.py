"""A solution as text for a terminal or a pipe."""

from rich.console import Console
from rich.text import Text

from oas.report import wording
from oas.report.columns import columns
from oas.report.plan import Plan
from oas.report.terminal.grid import grid_lines, print_line, print_lines
from oas.report.terminal.overview import by_loss, print_overview
from oas.report.terminal.tables import (
    MOST_SHOWN,
    overflows,
    print_section,
    rejected_lines,
    table_lines,
    wrapped,
)
from oas.report.text import listed, number, printable

_SCHEDULE = (
    *("position", "order", "product", "quantity", "family", "setup_start", "start", "completion"),
    *("due", "lateness", "weighted_lateness", "earned"),
)
_SCHEDULE_IF_ROOM = ("start", "due", "family", "product", "quantity", "setup_start")
_STATUS_STYLES = {"optimal": "bold green", "feasible": "bold yellow"}


def print_plan(plan: Plan, console: Console, see_all: str = "") -> None:
    """Print each machine's orders, the rejected ones, what changed and, last, the verdict.

    On a terminal, a large plan's verdict speaks of its loss. Such a plan is also shortened to an
    overview, if `see_all` is a sentence that tells the reader how to get the rest.
    """
    large = plan.scheduled and overflows(console, len(plan.orders))
    short = large and bool(see_all)
    (print_overview if short else _print_orders)(plan, console)
    if plan.changes is not None:
        _print_changes(plan, console, short)
    if plan.scheduled and plan.score.costs:
        _print_statement(plan, console)
    if notice := wording.in_part(plan, MOST_SHOWN if short else None):
        print_line(console, notice, "yellow")
    for note in filter(None, [*wording.notes(plan), wording.advice(plan)]):
        print_line(console, note)
    if plan.score.goal == "lateness" and plan.totals["late"]:
        print_line(console, f"Worst case: {wording.worst_case(plan)}.")
    style = _STATUS_STYLES.get(plan.status, "bold red")
    if short:
        print_line(console, see_all)
    if large:
        for sentence in wording.verdict_on_loss(plan):
            print_lines(console, wrapped(console, sentence, style))
    else:
        print_line(console, wording.verdict(plan), style)


def print_first_plan(plan: Plan, console: Console) -> None:
    """Print a plan that a better one is to follow. On a terminal, a large one is an overview."""
    short = plan.scheduled and overflows(console, len(plan.orders))
    (print_overview if short else _print_orders)(plan, console)
    print_line(console, wording.first_plan(plan), "bold yellow")


def _print_orders(plan: Plan, console: Console) -> None:
    if len(plan.accepted):
        _print_schedule(plan, console)
    if plan.scheduled and len(plan.rejected):
        print_section(console, "Rejected", rejected_lines(plan, plan.rejected, console))


def _print_changes(plan: Plan, console: Console, short: bool) -> None:
    """Print the orders under each kind of change. A short list has those that lose the most."""
    changes, most = wording.changes(plan), MOST_SHOWN if short else None
    if short:
        rank = {label: k for k, label in enumerate(by_loss(plan)["order"])}
        changes = {kind: sorted(x, key=lambda y: rank.get(y, 0)) for kind, x in changes.items()}
    said = [f"{kind}: {listed(names, most)}" for kind, names in changes.items()]
    said = [*(said or [wording.unchanged(plan)]), wording.gain(plan)]
    texts = []
    for line in filter(None, said):
        texts += wrapped(console, line) if short else [Text(printable(line))]
    print_section(console, "Against the earlier plan", texts)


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

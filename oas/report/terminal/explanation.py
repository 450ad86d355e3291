"""The answer of `oas.explain`, as an object for JSON and as sentences."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import xarray as xr
from rich.console import Console

from oas.model.instance import labels
from oas.report import wording
from oas.report.columns import plain
from oas.report.score import Score
from oas.report.terminal.grid import print_line
from oas.report.text import listed, money, promised_date, promised_time

_ENDS = ("", "_low", "_high")
_RANGES = ("revenue_lost", "break_even_revenue", "earliest_completion", "earliest_completion_at")
_FACTS = (
    *("machine", "planned_completion", "planned_completion_at", "earliest_machine"),
    *(name + end for name in _RANGES for end in _ENDS),
)
COSTS = {
    "revenue": "Revenue lost by accepting it",
    "lateness": "Weighted lateness added by accepting it",
    "count": "Orders on time lost by accepting it",
}


def explanation_record(answer: xr.Dataset, source: xr.Dataset) -> dict[str, Any]:
    """Return the answer as plain values, with the facts about the order that `source` holds."""
    label, score = str(answer.attrs["explained"]), Score.of(source)
    record = {
        "order": label,
        "goal": score.goal,
        **{name: answer[name].item() for name in ("accepted", "possible", "proved")},
        "revenue": float(source["revenue"][labels(source).index(label)]),
        **{
            name: plain(pd.Series(answer[name].values.ravel()))[0]
            for name in _FACTS
            if name in answer
        },
        "displaced": pd.Index(labels(answer))[answer["displaced"].values].tolist(),
    }
    if not score.priced:
        record |= dict.fromkeys(["revenue", *(f"break_even_revenue{end}" for end in _ENDS)])
    return record


def print_explanation(record: dict[str, Any], console: Console) -> None:
    """Print what `explanation_record` returned."""
    print_line(console, f"Order {record['order']} {fate(record)}.", "bold")
    print_facts(explanation_facts(record), console)
    if not record["proved"]:
        print_line(
            console, "Not all of this was proved in time; a longer limit narrows the ranges."
        )


def explanation_facts(record: dict[str, Any]) -> dict[str, str]:
    """Return the figures in words, by name."""
    dates, costs = _dates(record), _costs(record)
    return dates | costs if record["accepted"] else costs | dates


def print_facts(facts: dict[str, str], console: Console) -> None:
    """Print names and values in two columns."""
    width = max(map(len, facts))
    for name, text in facts.items():
        print_line(console, f"  {name:<{width}}  {text}")


def _costs(record: dict[str, Any]) -> dict[str, str]:
    score, lines = Score(record["goal"]), {}
    if not record["accepted"] and record["possible"] != "no":
        lines[COSTS[score.goal]] = _figure(record, "revenue_lost", score.text)
        if record["possible"] == "yes":
            if record["machine"]:
                lines["Machine that would run it"] = record["machine"]
            lines["Orders that it displaces"] = listed(record["displaced"]) or "none"
    if score.priced and (record["break_even_revenue"] is not None or lines):
        price = _figure(record, "break_even_revenue", money)
        lines["Break-even revenue"] = f"{price} (it offers {money(record['revenue'])})"
    return lines


def _dates(record: dict[str, Any]) -> dict[str, str]:
    """Return the planned completion first, since only that holds while the plan stays as it is."""
    at = "_at" if "earliest_completion_at" in record else ""
    show: Callable[[Any], str] = promised_date if at else promised_time
    name = f"earliest_completion{at}"
    earliest = _figure(record, name, show, on_machine(record["earliest_machine"]))
    if not record["accepted"]:
        return {"Earliest completion to promise": earliest}
    planned = record[f"planned_completion{at}"]
    when = show(planned) if planned else "not known"
    lines = {"Planned completion": when + on_machine(record["machine"])}
    if record[name] != planned:
        return lines | {"Earliest, by changing the plan": earliest}
    proved = record[f"{name}_low"] == planned
    same = "the same" if proved else "no earlier one was found in time"
    return lines | {"Earliest, by changing the plan": same}


def on_machine(machine: str | None) -> str:
    """Return the words that follow a figure to say where, if the machine has a name."""
    return f" on {wording.machine(machine)}" if machine else ""


def fate(record: dict[str, Any]) -> str:
    """Return the words that follow the order's label."""
    if record["accepted"]:
        return "is accepted"
    return {
        "yes": "is rejected, but could be accepted",
        "no": "is rejected, and no schedule can accept it with its present dates",
        "unknown": "is rejected, and no schedule that accepts it was found in time",
    }[record["possible"]]


def _figure(record: dict[str, Any], name: str, show: Callable[[Any], str], where: str = "") -> str:
    """Return a value, with the range in which the true one lies where that is not proved."""
    value, low, high = (
        None if record[name + end] is None else show(record[name + end]) for end in _ENDS
    )
    value = value and value + where
    if low == high:
        return value or low or ("none" if record["proved"] else "not known")
    span = (
        f"between {low} and {high}"
        if low and high
        else f"at least {low}"
        if low
        else f"at most {high}"
    )
    return f"{value} (the exact answer is {span})" if value else span

"""The answer of `oas.explain`, as an object for JSON and as sentences."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import xarray as xr
from rich.console import Console

from oas.model.calendar import Calendar
from oas.model.instance import labels
from oas.report.columns import plain
from oas.report.terminal.grid import print_line
from oas.report.text import date, listed, number

_FIGURES = ("revenue_lost", "break_even_revenue", "earliest_completion")
_ENDS = ("", "_low", "_high")


def explanation_record(answer: xr.Dataset, source: xr.Dataset) -> dict[str, Any]:
    """Return the answer as plain values, with the facts about the order that `source` holds."""
    label = str(answer.attrs["explained"])
    order = source.isel(order=labels(source).index(label))
    figures = {name + end: float(answer[name + end]) for name in _FIGURES for end in _ENDS}
    record = {
        "order": label,
        **{name: answer[name].item() for name in ("accepted", "possible", "proved")},
        "revenue": float(order["revenue"]),
        **dict(zip(figures, plain(pd.Series(figures)), strict=True)),
        "displaced": pd.Index(labels(answer))[answer["displaced"].values].tolist(),
    }
    if calendar := Calendar.of(source):
        times = [figures[f"earliest_completion{end}"] for end in _ENDS]
        moments = plain(pd.Series(calendar.to_dates(times, True)))
        record |= {
            f"earliest_completion_at{end}": at for end, at in zip(_ENDS, moments, strict=True)
        }
    return record


def print_explanation(record: dict[str, Any], console: Console) -> None:
    """Print what `explanation_record` returned."""
    print_line(console, f"Order {record['order']} {_fate(record)}.", "bold")
    lines = {}
    if not record["accepted"] and record["possible"] != "no":
        lines["Revenue lost by accepting it"] = _figure(record, "revenue_lost", number)
        if record["possible"] == "yes":
            lines["Orders that it displaces"] = listed(record["displaced"]) or "none"
    if record["break_even_revenue"] is not None or lines:
        price = _figure(record, "break_even_revenue", number)
        lines["Break-even revenue"] = f"{price} (it offers {number(record['revenue'])})"
    lines["Earliest completion to promise"] = (
        _figure(record, "earliest_completion_at", date)
        if "earliest_completion_at" in record
        else _figure(record, "earliest_completion", number)
    )
    width = max(map(len, lines))
    for name, text in lines.items():
        print_line(console, f"  {name:<{width}}  {text}")
    if not record["proved"]:
        print_line(
            console, "Not all of this was proved in time; a longer limit narrows the ranges."
        )


def _fate(record: dict[str, Any]) -> str:
    if record["accepted"]:
        return "is accepted"
    return {
        "yes": "is rejected, but could be accepted",
        "no": "is rejected, and no schedule can accept it with its present dates",
        "unknown": "is rejected, and no schedule that accepts it was found in time",
    }[record["possible"]]


def _figure(record: dict[str, Any], name: str, show: Callable[[Any], str]) -> str:
    """Return a value, with the range in which the true one lies where that is not proved."""
    value, low, high = (
        None if record[name + end] is None else show(record[name + end]) for end in _ENDS
    )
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

"""The answer of `oas.quote`, as an object for JSON and as sentences."""

from typing import Any

import pandas as pd
import xarray as xr
from rich.console import Console

from oas.model.instance import labels
from oas.report.columns import plain
from oas.report.score import Score
from oas.report.terminal.explanation import COSTS, on_machine, print_facts
from oas.report.terminal.grid import print_line
from oas.report.text import listed, printable, promised_date, promised_time


def quote_record(answer: xr.Dataset, plan: xr.Dataset, due: str | None) -> dict[str, Any]:
    """Return the answer as plain values."""
    scalars = {str(name): x.values.ravel() for name, x in answer.data_vars.items() if not x.dims}
    names = pd.Index(labels(answer))
    return {
        "goal": Score.of(plan).goal,
        "due": due,
        **{name: plain(pd.Series(value))[0] for name, value in scalars.items()},
        **{name: names[answer[name].values].tolist() for name in ("displaced", "delayed")},
    }


def print_quote(record: dict[str, Any], console: Console) -> None:
    """Print what `quote_record` returned."""
    print_line(console, quote_verdict(record), "bold")
    print_facts(quote_facts(record), console)
    if not record["proved"]:
        print_line(
            console, "These can be met, but are not proved the best; a longer limit may gain."
        )


def quote_facts(record: dict[str, Any]) -> dict[str, str]:
    """Return the figures in words, by name."""
    score, none = Score(record["goal"]), "none" if record["proved"] else "none was found in time"
    at, time = record.get("earliest_completion_at"), record["earliest_completion"]
    earliest = promised_date(at) if at else none if time is None else promised_time(time)
    facts = {"Earliest completion to promise": earliest + on_machine(record["earliest_machine"])}
    if record["due"] is not None and not record["fits"]:
        title = "Lowest price at which it pays" if score.priced else COSTS[score.goal]
        if record["price"] is None:
            facts[title] = f"{none}: no schedule makes it by then" if record["proved"] else none
        else:
            facts[title] = score.text(record["price"]) + on_machine(record["machine"])
            facts["Orders that it displaces"] = listed(record["displaced"]) or "none"
            facts["Orders that it makes late"] = listed(record["delayed"]) or "none"
    return facts


def quote_verdict(record: dict[str, Any]) -> str:
    """Return whether the order fits, in a sentence."""
    wanted = "" if record["due"] is None else f" by {printable(record['due'])}"
    if record["fits"]:
        return f"The order fits{wanted}, with no promise broken."
    if record["proved"]:
        return f"The order does not fit{wanted} with every promise kept."
    return f"No way was found to fit the order{wanted} with no promise broken."

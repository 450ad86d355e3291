"""A study as a summary by class, and as a table with one row a run."""

import json
import os
from collections import Counter
from typing import Any

import pandas as pd
import xarray as xr
from rich.console import Console
from rich.text import Text

from oas.errors import InputError, quoted
from oas.io import write
from oas.io.atomic import atomic_path
from oas.io.tables.table import inert
from oas.model.goals import GOALS
from oas.report.files.export import format_of
from oas.report.score import Score
from oas.report.terminal.grid import print_grid
from oas.report.text import counted, number, percent, printable, strict_json

SUFFIXES = (".nc", ".csv", ".json")
CLASS = ("n", "tau", "R")
RESULTS = ("status", "objective", "bound", "gap", "runtime")
MOST_ERRORS_SHOWN = 20


def study_table(study: xr.Dataset) -> pd.DataFrame:
    """Return one row a run, also for a study that was cut down or given more dimensions."""
    if absent := [name for name in RESULTS if name not in study]:
        raise InputError(f"the study has no {quoted(absent)}; use the file that oas batch wrote")
    dims = study["status"].dims
    study = study.drop_vars("key", errors="ignore").drop_dims(set(study.dims) - set(dims))
    table = study.expand_dims("run").to_dataframe(["run", *dims]).reset_index().drop(columns="run")
    first = dict.fromkeys(("instance", *CLASS, "method", "solver", *map(str, dims), *RESULTS))
    table = table[[name for name in dict.fromkeys((*first, *table)) if name in table]]
    # Joining two studies leaves blank cells where neither had a run.
    return table[table["status"].fillna("") != ""]


def study_record(study: xr.Dataset) -> dict[str, Any]:
    """Return the count of each status and every run, for JSON."""
    table = study_table(study)
    runs = table.to_dict("records")
    for run in runs:
        if "sequence" in run:
            run["sequence"] = json.loads(run["sequence"])
        if "sequences" in run:
            run["sequences"] = (
                json.loads(run["sequences"])
                if isinstance(run["sequences"], str) and run["sequences"]
                else None
            )
    return {"statuses": dict(Counter(table["status"])), "runs": runs}


def print_study(study: xr.Dataset, console: Console) -> None:
    """Print one line for each class, method and solver, then the totals and any errors."""
    table = study_table(study)
    known = [name for name in CLASS if name in table and table[name].notna().any()]
    varied = [str(dim) for dim in study["status"].dims if dim != "instance"]
    goals = _goals(study, table)
    # A mean over several goals would add money to lateness.
    mixed = ["goal"] if len(goals) > 1 else []
    score = Score(min(goals)) if len(goals) == 1 else Score()
    ways = [name for name in ("method", "solver") if name in table]
    by = list(dict.fromkeys((*known, *mixed, *ways, *varied)))
    groups = list(table.groupby(by, dropna=False)) if by else [((), table)]
    means = [score.amount(runs["objective"].mean()) for _, runs in groups]
    rooms = [_room(runs).mean() for _, runs in groups]
    places, room_places = score.decimals(means), score.decimals(rooms)
    mean = f"Mean {'objective' if score.priced else score.name}"
    figures = ["Runs", "Optimal", mean, "Mean gap", "Left to gain", "Mean s", "Max s"]
    rows = [
        [
            *map(_class_text, keys),
            str(len(runs)),
            str((runs["status"] == "optimal").sum()),
            number(amount, places),
            percent(runs["gap"].mean()),
            number(room, room_places),
            number(runs["runtime"].mean(), 2),
            number(runs["runtime"].max(), 2),
        ]
        for (keys, runs), amount, room in zip(groups, means, rooms, strict=True)
    ]
    header = [name if name in CLASS else name.capitalize() for name in by] + figures
    print_grid(console, header, rows, right=[*known, *figures], optional=["Max s", "Left to gain"])
    statuses = ", ".join(f"{count:,} {name}" for name, count in Counter(table["status"]).items())
    console.print(Text(printable(f"{counted(len(table), 'run')}: {statuses or 'none'}."), "bold"))
    if "error" in table:
        _print_errors(table[table["status"] == "error"], console)


def _room(runs: pd.DataFrame) -> pd.Series:
    """Return bound − objective, which fixed revenue does not shrink as it does the gap."""
    return (runs["bound"] - runs["objective"]).mask(runs["gap"] == 0, 0.0)


def _goals(study: xr.Dataset, table: pd.DataFrame) -> set[str]:
    """Return the goals of the runs: their own, that of joined solutions, or that of the options."""
    if "goal" in table:
        return {*table["goal"]} & {*GOALS}
    try:
        goal = study.attrs.get("goal") or json.loads(study.attrs.get("options", "{}")).get("goal")
    except (AttributeError, TypeError, ValueError):
        return set()
    return {goal} if goal in GOALS else set()


def _class_text(value: Any) -> str:
    if pd.isna(value):
        return "-"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _print_errors(failed: pd.DataFrame, console: Console) -> None:
    # An unreadable file fails in the same way for every method and solver: say so once.
    names = [name for name in ("instance", "method", "solver") if name in failed]
    groups = list(failed.groupby([*names[:1], "error"], sort=False))
    for (*_, message), runs in groups[:MOST_ERRORS_SHOWN]:
        where = ", ".join("/".join(map(str, runs[name].unique())) for name in names)
        text = "\n".join(printable(line) for line in f"{where}: {message}".split("\n"))
        console.print(Text.assemble(("Failed: ", "bold red"), text), soft_wrap=True)
    if (more := len(groups) - MOST_ERRORS_SHOWN) > 0:
        console.print(Text(f"The study's variable 'error' has {more:,} more."))


def export_study(study: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Save a study as NetCDF, or with one row a run as CSV or JSON."""
    suffix = format_of(path, SUFFIXES)
    if suffix == ".nc":
        write(study, path)
        return
    with atomic_path(path) as temporary:
        if suffix == ".csv":
            table = study_table(study).map(lambda x: inert(x) if isinstance(x, str) else x)
            table = table.convert_dtypes()  # n is 10, and not 10.0.
            table.to_csv(temporary, index=False, errors="replace")
        else:
            temporary.write_text(strict_json(study_record(study), indent=2) + "\n")

"""Solving many instances side by side, and summing up."""

import argparse
import math
import multiprocessing
import resource
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd
import rivals
import xarray as xr
from harness import OUT, append_row, print_table

import oas
from oas.methods.options import available_cores
from oas.methods.running import load_method


class Trial(NamedTuple):
    """One solve of what `make` returns. With `until_known`, it ends on reaching the known value."""

    name: str
    make: Callable[[], xr.Dataset]
    time_limit: float
    known: float = math.nan
    until_known: bool = False
    rival: str = ""


def run_trial(trial: Trial, threads: int) -> dict[str, Any]:
    """Solve, verify, and return the figures."""
    instance, stop = trial.make(), threading.Event()
    solution = oas.solve(
        instance,
        time_limit=trial.time_limit,
        threads=threads,
        stop=stop,
        on_progress=lambda now: trial.until_known and now.objective >= trial.known and stop.set(),
    )
    oas.verify(solution)
    value, bound = float(solution["objective"]), float(solution["bound"])
    if bound < trial.known:
        raise RuntimeError(f"{trial.name}: the bound {bound} is below the known {trial.known}")
    row = {"case": trial.name, "value": value, "bound": bound, "known": trial.known}
    row |= {
        "gap": 100 * float(solution["gap"]),
        "proved": solution["status"].item() in ("optimal", "infeasible"),
    }
    row |= {"seconds": float(solution["runtime"])}
    row |= {"peak MiB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10}
    if trial.rival:
        row["rival"] = rivals.value_of(trial.rival, instance, trial.time_limit, threads)
    return row


def summary(rows: pd.DataFrame) -> dict[str, Any]:
    """Return those totals that the rows have the columns for."""
    totals = {"cases": len(rows), "proved": rows["proved"].sum()}
    totals |= {"mean gap %": rows["gap"].mean(), "worst gap %": rows["gap"].max()}
    totals |= {"median s": rows["seconds"].median(), "longest s": rows["seconds"].max()}
    totals["peak MiB"] = rows["peak MiB"].max()
    if rows["known"].notna().all():
        late = rows[rows["known"] < 0]
        totals["known value reached"] = (rows["value"] >= rows["known"]).sum()
        if len(late):
            totals["mean excess %"] = f"{(100 * (late['value'] / late['known'] - 1)).mean():.3f}"
    if "rival" in rows:
        lead = 100 * (rows["value"] - rows["rival"]) / rows[["value", "rival"]].abs().max(axis=1)
        totals |= {"ahead": (lead > 1e-6).sum(), "behind": (lead < -1e-6).sum()}
        totals |= {"mean lead %": lead.fillna(0).mean(), "least lead %": lead.fillna(0).min()}
    return totals


def main(
    parser: argparse.ArgumentParser,
    targets: Mapping[str, Callable[[argparse.Namespace], Iterable[Trial]]],
) -> None:
    """Run the chosen targets, and print a line for each first word of their trials' names."""
    parser.add_argument("--only", nargs="+", choices=targets, default=list(targets))
    parser.add_argument("--threads", type=int, default=1, help="for each run; runs share the cores")
    options = parser.parse_args()
    load_method()
    with multiprocessing.get_context("spawn").Pool(
        max(1, available_cores() // options.threads)
    ) as pool:
        for name in options.only:
            results = [
                pool.apply_async(run_trial, (trial, options.threads))
                for trial in targets[name](options)
            ]
            rows = []
            for result in results:
                rows.append(result.get())
                append_row(OUT / f"{name}.csv", rows[-1])
            if not rows:
                continue
            table = pd.DataFrame(rows)
            groups = table.groupby(table["case"].str.split().str[0], sort=False)
            title = f"{targets[name].__doc__}; threads a run: {options.threads}"
            print_table(title, [{"set": key} | summary(group) for key, group in groups])

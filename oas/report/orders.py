"""The orders of an instance or a solution as a table, with one row an order."""

import numpy as np
import pandas as pd
import xarray as xr

from oas.errors import InputError, quoted
from oas.model.instance import calendars, labels, machine_labels
from oas.model.names import DATED, DESCRIPTIONS, ORDER_NUMBERS
from oas.model.solution import dates_on, sequence
from oas.model.sweeps import OTHER_CALENDAR
from oas.report.score import Score

# What a single machine with no name is called where it needs one.
UNNAMED = "1"
# Variables that say what an order is, where the book has them.
ABOUT = ("family", "product", "quantity", "order_number")
HINTS = ("earliest_promise", "earliest_promise_at", "earliest_promise_on", "asking_price")
_RESULTS = ("position", "setup_start", "start", "completion", "earned", "reason")


def machine_names(dataset: xr.Dataset) -> list[str]:
    """Return a label for each machine."""
    return machine_labels(dataset) or [UNNAMED]


def by_machine(dataset: xr.Dataset, name: str) -> np.ndarray:
    """Return a variable of the orders with a row for each machine."""
    sizes = {"machine": dataset.sizes.get("machine", 1), "order": dataset.sizes["order"]}
    return dataset[name].variable.set_dims(sizes).values


def order_table(dataset: xr.Dataset, machine: np.ndarray | None = None) -> pd.DataFrame:
    """Return each order's label and numbers, with dates too if it is dated.

    `machine` has the index of the one that runs each order, or -1. An order that has none gets its
    shortest processing time, and its window in the hours of the first machine.
    """
    orders = np.arange(dataset.sizes["order"])
    machine = np.full(len(orders), -1) if machine is None else machine
    table = pd.DataFrame({"order": pd.Series(labels(dataset), dtype=object)})
    for name in ABOUT:
        if name in dataset.variables and dataset[name].dims == ("order",):
            table[name] = dataset[name].values
    for name in ORDER_NUMBERS:
        table[name] = by_machine(dataset, name)[machine.clip(0), orders]
    shortest = np.fmin.reduce(by_machine(dataset, "processing"))
    table["processing"] = table["processing"].where(machine >= 0, shortest)
    if "rejection_penalty" in dataset and dataset["rejection_penalty"].any():
        table["rejection_penalty"] = dataset["rejection_penalty"].values
    if not Score.of(dataset).priced:
        table["revenue"] = np.nan
    return _with_dates(table, dataset, machine)


def result_table(solution: xr.Dataset) -> pd.DataFrame:
    """Return the accepted orders as they start and then the rejected ones, with their results."""
    score, accepted = Score.of(solution), solution["position"].values > 0
    machine = _machine_of_each(solution, accepted)
    table = order_table(solution, machine)
    table = table.assign(**{name: solution[name].values for name in _RESULTS})
    table = _with_dates(table, solution, machine).assign(
        accepted=accepted,
        machine=np.array([*machine_names(solution), None], dtype=object)[machine],
        position=table["position"].where(accepted),
        setup=table["start"] - table["setup_start"],
        lateness=np.where(accepted, solution["tardiness"].values, np.nan),
        earned=table["earned"] if score.priced else np.nan,
    )
    _check_dates(table, solution)
    table["lateness_cost"] = table["weight"] * table["lateness"]
    if score.goal == "lateness":
        table["weighted_lateness"] = table["lateness_cost"]
    else:
        del table["weight"]
    if "changeover_cost" in solution:
        table["changeover_cost"] = np.where(accepted, solution["changeover_cost"].values, np.nan)
    if "past_rank" in solution:
        begun = solution["past_rank"].values > 0
        table["processing"] = table["processing"].mask(begun, solution["past_processing"].values)
    for name in ("change_cost", *HINTS):
        if name in solution and solution[name].dims == ("order",):
            table[name] = solution[name].values
    if "asking_price" in table and not score.priced:
        table["asking_price"] = np.nan
    if "rejection_penalty" in table:
        table["rejection_penalty"] = table["rejection_penalty"].mask(accepted)
    if "removed_orders" in solution.attrs:
        table["change"] = solution["change"].values
    run = pd.Index(table["order"]).get_indexer(pd.Index(sequence(solution), dtype=object))
    return table.iloc[np.append(run, np.flatnonzero(~accepted))]


def extra_table(solution: xr.Dataset) -> pd.DataFrame:
    """Return the user's own columns, but not what was worked out from one of them."""
    fields = {
        variable.attrs.get("read_as")
        for name, variable in solution.variables.items()
        if name not in ABOUT
    }
    known = {"order", "family", *DESCRIPTIONS, *fields.intersection(ABOUT)}
    return pd.DataFrame(
        {
            str(name): variable.values
            for name, variable in solution.variables.items()
            if variable.dims == ("order",) and name not in known
        }
    )


def _machine_of_each(solution: xr.Dataset, accepted: np.ndarray) -> np.ndarray:
    if "assigned" not in solution or not (names := machine_labels(solution)):
        return np.where(accepted, 0, -1)
    assigned = np.array([str(label) for label in solution["assigned"].values], dtype=object)
    machine = np.where(accepted, pd.Index(names).get_indexer(assigned), -1)
    if len(others := np.unique(assigned[accepted & (machine < 0)])):
        raise InputError(
            f"the plan runs orders on {quoted(others)}, which it does not hold; "
            "give the whole plan, and not a selection of its machines"
        )
    return machine


def _with_dates(table: pd.DataFrame, dataset: xr.Dataset, machine: np.ndarray) -> pd.DataFrame:
    """Add ``<name>_at`` for each column of times that lacks one."""
    hours = calendars(dataset)
    return table.assign(
        **{
            f"{name}_at": dates_on(hours, machine.clip(0), table[name].to_numpy(float), end)
            for name, end in DATED.items()
            if hours and name in table and f"{name}_at" not in table
        }
    )


def _check_dates(table: pd.DataFrame, solution: xr.Dataset) -> None:
    for name in (f"{name}_at" for name in DATED):
        if name in table and name in solution and solution[name].dtype.kind == "M":
            stored = solution[name].values
            if (~np.isnat(stored) & (stored != table[name].to_numpy())).any():
                raise InputError(OTHER_CALENDAR, code="calendar")

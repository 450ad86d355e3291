"""A solution as the outputs need it: one row an order, in sequence, and the totals."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from oas.errors import InputError
from oas.model.calendar import Calendar
from oas.model.instance import labels
from oas.model.names import DATED, DESCRIPTIONS, ORDER_NUMBERS
from oas.model.solution import check_solution, sequence
from oas.planning.replanning import CHANGES

_RESULTS = ("position", "setup_start", "start", "completion", "earned", "reason")
_SCORES = ("objective", "bound", "gap", "runtime")


@dataclass(frozen=True)
class Plan:
    """A read-only view of one solution.

    `orders` holds the accepted orders in sequence and then the rejected ones, with a column
    ``<moment>_at`` for each of `DATED` if the plan is dated. `extras` holds the user's own
    columns, under the same index.
    """

    orders: pd.DataFrame
    extras: pd.DataFrame
    status: str
    objective: float
    bound: float
    gap: float
    runtime: float
    calendar: Calendar | None
    has_setups: bool
    attrs: dict[str, Any]

    @classmethod
    def of(cls, solution: xr.Dataset) -> "Plan":
        """Return the view, or raise InputError if the Dataset is not one whole solution."""
        sequence(solution)  # Refuses an instance or a study.
        check_solution(solution, "the Dataset")
        orders = _result_table(solution)
        return cls(
            orders=orders,
            extras=_extra_table(solution).reindex(orders.index),
            status=str(solution["status"].item()),
            **{name: float(solution[name]) for name in _SCORES},
            calendar=Calendar.of(solution),
            has_setups=bool(solution["setup"].values.any()),
            attrs=dict(solution.attrs),
        )

    @property
    def accepted(self) -> pd.DataFrame:
        """The accepted orders, in sequence."""
        return self.orders[self.orders["accepted"]]

    @property
    def rejected(self) -> pd.DataFrame:
        """The rejected orders."""
        return self.orders[~self.orders["accepted"]]

    @property
    def name(self) -> str:
        """The name of the instance, or ""."""
        return str(self.attrs.get("name", ""))

    @property
    def unit(self) -> str:
        """The unit of durations, or "" where the input named none."""
        return str(self.attrs.get("time_unit", ""))

    @property
    def relaxed(self) -> bool:
        """Whether the solve was asked for an LP bound."""
        return bool(self._stored("options", {}).get("relax"))

    @property
    def scheduled(self) -> bool:
        """Whether the solve looked for a schedule and found one, which may be empty."""
        return not math.isnan(self.objective) and not (self.relaxed and self.accepted.empty)

    @property
    def conflict(self) -> dict[str, Any] | None:
        """The ``orders`` that clash and whether that set is ``minimal``, if infeasible."""
        return self._stored("conflict", None)

    @property
    def changes(self) -> dict[str, list[str]] | None:
        """Labels by how their fate differs from the warm start, or None if there was none."""
        removed = self._stored("removed_orders", None)
        if removed is None or not self.scheduled:
            return None
        label, change = self.orders["order"], self.orders["change"]
        return {kind: label[change == kind].tolist() for kind in CHANGES} | {"removed": removed}

    @property
    def totals(self) -> dict[str, float]:
        """Counts of orders, and where the revenue on offer and the machine's time go."""
        run = self.accepted
        waits = run["setup_start"] - run["completion"].shift(fill_value=0.0)
        return {
            "orders": len(self.orders),
            "accepted": len(run),
            "late": int((run["lateness"] > 0).sum()),
            "rejected": len(self.rejected),
            "revenue_offered": math.fsum(self.orders["revenue"]),
            "revenue_earned": math.fsum(run["earned"]),
            "lost_to_lateness": math.fsum(run["revenue"] - run["earned"]),
            "lost_to_rejection": math.fsum(self.rejected["revenue"]),
            "processing_time": math.fsum(run["processing"]),
            "setup_time": math.fsum(run["setup"]),
            "idle_time": math.fsum(waits),
            "makespan": max(run["completion"], default=0.0),
        }

    def _stored(self, name: str, default: Any) -> Any:
        try:
            return json.loads(self.attrs[name]) if name in self.attrs else default
        except (TypeError, ValueError):
            raise InputError(f"the solution's attribute {name!r} is damaged; solve again") from None


def order_table(dataset: xr.Dataset, names: Iterable[str] = ORDER_NUMBERS) -> pd.DataFrame:
    """Return each order's label, family and named variables, with dates too if it is dated."""
    table = pd.DataFrame({"order": pd.Series(labels(dataset), dtype=object)})
    if "family" in dataset.variables and dataset["family"].dims == ("order",):
        table["family"] = dataset["family"].values
    calendar = Calendar.of(dataset)
    for name in names:
        table[name] = dataset[name].values
        if calendar and name in DATED:
            table[f"{name}_at"] = calendar.to_dates(table[name], DATED[name])
    return table


def _result_table(solution: xr.Dataset) -> pd.DataFrame:
    table = order_table(solution, (*ORDER_NUMBERS, *_RESULTS))
    accepted = table["position"] > 0
    table = table.assign(
        accepted=accepted,
        position=table["position"].where(accepted),
        setup=table["start"] - table["setup_start"],
        lateness=np.where(accepted, solution["tardiness"].values, np.nan),
    )
    if "removed_orders" in solution.attrs:
        table["change"] = solution["change"].values
    return table.sort_values("position", kind="stable")


def _extra_table(solution: xr.Dataset) -> pd.DataFrame:
    known = {"order", "family", *DESCRIPTIONS}
    return pd.DataFrame(
        {
            str(name): variable.values
            for name, variable in solution.variables.items()
            if variable.dims == ("order",) and name not in known
        }
    )

"""A solution as the outputs need it: one row an order, the machines, and the totals."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from oas.errors import InputError
from oas.model.calendar import Calendar
from oas.model.instance import machine_labels
from oas.model.own import Own, without_own_arrays
from oas.model.solution import check_solution, sequences
from oas.model.sweeps import without_padding
from oas.planning.warm_start import CHANGES
from oas.report.machines import Workload, machines_of
from oas.report.orders import ABOUT, HINTS, extra_table, result_table
from oas.report.score import Score

_FIGURES = ("objective", "bound", "gap", "runtime")


class Part(NamedTuple):
    """An order of several lines, with the labels of those accepted and of those rejected."""

    order_number: str
    accepted: list[str]
    rejected: list[str]


@dataclass(frozen=True)
class Plan:
    """A read-only view of one solution.

    `orders` holds the accepted orders as they start and then the rejected ones, with a column
    ``<moment>_at`` for each of `DATED` if the plan is dated. `extras` holds the user's own
    columns, under the same index. `named` says whether the user named the machines. Under the
    user's own objective, `own_figures` has its value and its bound, and `bound` is NaN.
    """

    orders: pd.DataFrame
    extras: pd.DataFrame
    machines: list[Workload]
    named: bool
    score: Score
    status: str
    objective: float
    bound: float
    gap: float
    runtime: float
    calendar: Calendar | None
    has_setups: bool
    has_bans: bool
    has_promises: bool
    own: Own
    own_figures: dict[str, float]
    attrs: dict[str, Any]

    @classmethod
    def of(cls, solution: xr.Dataset) -> "Plan":
        """Return the view, or raise InputError if the Dataset is not one whole solution."""
        solution = without_padding(solution)
        sequences(solution)  # Refuses an instance or a study.
        solution = without_own_arrays(solution, ABOUT)
        check_solution(solution, "the Dataset")
        orders, longest = result_table(solution), solution["setup"].values.max(initial=0)
        own, figures = Own.of(solution), {name: float(solution[name]) for name in _FIGURES}
        own_figures = {}
        if own.sense:
            value = float(solution.get("own_objective", math.nan))
            own_figures = {"own_objective": value, "own_bound": figures["bound"]}
            figures["bound"] = math.nan
        return cls(
            orders=orders,
            extras=extra_table(solution).reindex(orders.index),
            machines=machines_of(solution, orders[orders["accepted"]]),
            named=bool(machine_labels(solution)),
            score=Score.of(solution),
            status=str(solution["status"].item()),
            **figures,
            calendar=Calendar.of(solution),
            has_setups=bool(longest),
            has_bans=bool(np.isinf(longest)),
            has_promises="kept_promise" in solution,
            own=own,
            own_figures=own_figures,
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
    def gain_over_fitting(self) -> float | None:
        """What the plan gains over fitting the new orders into the warm start, where they fit."""
        fitted = self.attrs.get("fitted_objective")
        return (
            None
            if fitted is None or not self.scheduled
            else max(self.objective - float(fitted), 0.0)
        )

    @property
    def now(self) -> float | datetime | None:
        """The date or the time of a re-plan, before which no new setup begins."""
        if self.machines[0].now is None:
            return None
        # Outside a machine's shifts it is known only as their next opening.
        dates = [
            x.calendar.to_dates([x.now])[0]
            for x in self.machines
            if x.calendar and x.now is not None
        ]
        return pd.Timestamp(min(dates)).to_pydatetime() if dates else self.machines[0].now

    @property
    def several(self) -> bool:
        """Whether there is more than one machine."""
        return len(self.machines) > 1

    @property
    def worst(self) -> pd.Series | None:
        """The row of the order that is latest against its due date, if any is late."""
        lateness = self.orders["lateness"]
        return self.orders.loc[lateness.idxmax()] if (lateness > 0).any() else None

    @property
    def parts(self) -> list[Part]:
        """The orders of which some lines are accepted, and some are not."""
        if "order_number" not in self.orders or self.rejected.empty:
            return []
        lines = self.orders.sort_index()
        numbers = lines["order_number"].where(lines["order_number"] != "")
        mixed = lines.groupby(numbers)["accepted"].transform("nunique") > 1
        return [
            Part(str(number), *(rows["order"][rows["accepted"] == x].tolist() for x in (1, 0)))
            for number, rows in lines[mixed].groupby("order_number", sort=False)
        ]

    @cached_property
    def totals(self) -> dict[str, float]:
        """Counts of orders, their lateness, and where the money and the machines' time go.

        With no prices, the sums of revenue are NaN.
        """
        run, times = self.accepted, [machine.times for machine in self.machines]
        money = {
            "revenue_offered": math.fsum(self.orders["revenue"]),
            "revenue_earned": math.fsum(run["revenue"] - run["lateness_cost"]),
            "lost_to_lateness": math.fsum(run["lateness_cost"]),
            "lost_to_rejection": math.fsum(self.rejected["revenue"]),
        }
        last = run.sort_values("completion_at" if self.calendar else "completion", kind="stable")
        return {
            "orders": len(self.orders),
            "accepted": len(run),
            "late": int((run["lateness"] > 0).sum()),
            "rejected": len(self.rejected),
            **(money if self.score.priced else dict.fromkeys(money, math.nan)),
            "changeover_costs": math.fsum(run.get("changeover_cost", ())),
            "rejection_penalties": math.fsum(self.rejected.get("rejection_penalty", ())),
            "change_costs": math.fsum(self.orders.get("change_cost", ())),
            "total_lateness": math.fsum(run["lateness"]),
            "worst_lateness": max(run["lateness"], default=0.0),
            "weighted_lateness": money["lost_to_lateness"],
            **{name: math.fsum(own[name] for own in times) for name in times[0]},
            "makespan": last["completion"].iloc[-1] if len(run) else 0.0,
        }

    def shown(self, names: Iterable[str]) -> list[str]:
        """Return those of the named columns that tell a person something about this plan."""
        hidden = {*self.score.meaningless, *(() if self.named else ["machine"])}
        if not self.scheduled or self.own.matters:
            hidden |= {*HINTS}
        if len(self.orders) and np.isinf(self.orders["deadline"]).all():
            hidden.add("deadline")
        if "weight" in self.orders and (self.orders["weight"] == 1).all():
            hidden |= {"weight", "weighted_lateness"}
        return [name for name in names if name not in hidden]

    def _stored(self, name: str, default: Any) -> Any:
        try:
            return json.loads(self.attrs[name]) if name in self.attrs else default
        except (TypeError, ValueError):
            raise InputError(f"the solution's attribute {name!r} is damaged; solve again") from None

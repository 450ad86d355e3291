"""Starting from an earlier plan, and saying what has changed since."""

import json
import os
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.errors import InputError, quoted, warn
from oas.model.amendments import FIRST, GONE, UNKNOWN, Places
from oas.model.decisions import ByMachine, Labels, label_list
from oas.model.instance import labels, machine_labels
from oas.model.names import INPUTS
from oas.model.schedule import Schedule, completion, earned, evaluate
from oas.model.shop import Shop
from oas.model.solution import is_solution, sequence, sequences

NEWLY_ACCEPTED = "newly accepted"
DROPPED = "dropped"
NOW_LATE = "now late"
MOVED = "moved"
# An order's `change` is the first of these that applies.
CHANGES = (NEWLY_ACCEPTED, DROPPED, NOW_LATE, MOVED)

WarmStart = xr.Dataset | Labels | ByMachine


class EarlierPlan(NamedTuple):
    """A plan matched to today's orders and machines.

    Attributes
    ----------
    orders
        The orders that the plan ran, one machine after another and in sequence.
    machine, predecessor
        For each of today's orders, where the plan ran it and after which order. An order that has
        left the book is passed over as a predecessor.
    late
        The orders that were late in the plan.
    removed
        The labels of the orders that the plan ran, and that have left the book.
    homes
        For each of the plan's machines, its position among today's machines.
    turned_down
        The orders that the plan rejected.
    """

    orders: list[int]
    machine: np.ndarray
    predecessor: np.ndarray
    late: list[int]
    removed: list[str]
    homes: list[int]
    turned_down: list[int]

    @classmethod
    def of(cls, plan: WarmStart, instance: xr.Dataset) -> "EarlierPlan":
        """Match by label a solution, a list of labels, or a mapping from machine to labels."""
        runs = _runs(plan)
        names = sequence(plan) if isinstance(plan, xr.Dataset) else [*chain(*runs.values())]
        index = {label: position for position, label in enumerate(labels(instance))}
        orders = [index[name] for name in names if name in index]
        if names and not orders:
            warn("no order of the warm start is in the instance; orders are matched by label")
        machine, predecessor = np.full((2, len(index)), UNKNOWN)
        homes = _homes(list(runs), machine_labels(instance) or [""])
        for home, own in zip(homes, runs.values(), strict=True):
            run = [index[name] for name in own if name in index]
            machine[run] = home
            # On several machines, a plain list does not say which order follows which.
            if home != UNKNOWN or isinstance(plan, xr.Dataset | Mapping):
                predecessor[run] = [FIRST, *run][:-1]
        removed = [name for name in names if name not in index]
        earlier = cls(orders, machine, predecessor, [], removed, homes, [])
        if not isinstance(plan, xr.Dataset):
            return earlier._replace(late=earlier._late_today(Shop.of(instance)))
        late, turned_down = (
            [index[name] for name in map(str, plan["order"].values[marked]) if name in index]
            for marked in (plan["tardiness"].values > 0, plan["position"].values == 0)
        )
        return earlier._replace(late=late, turned_down=turned_down)

    @classmethod
    def of_schedule(cls, plan: Schedule, shop: Shop) -> "EarlierPlan":
        """Return a schedule of this very shop as an earlier plan."""
        machine, predecessor = np.full((2, len(shop.labels)), UNKNOWN)
        machine[plan.order], predecessor[plan.order] = plan.machine, plan.predecessor
        late, homes = plan.order[plan.tardiness > 0].tolist(), list(range(len(shop.machines)))
        return cls(plan.order.tolist(), machine, predecessor, late, [], homes, [])

    @property
    def places(self) -> Places:
        """Where each of today's orders ran."""
        ran = np.zeros(len(self.machine), dtype=bool)
        ran[self.orders] = True
        return Places(ran, self.machine, self.predecessor)

    def with_frozen_machines(self, instance: xr.Dataset) -> xr.Dataset:
        """Return the instance with each frozen order kept on its machine, if that can run it."""
        shop, on = Shop.of(instance), np.full(len(self.machine), "", dtype=object)
        for order in np.flatnonzero((instance["frozen"].values > 0) & (self.machine >= 0)):
            if np.isfinite(shop.processing[self.machine[order], order]):
                on[order] = shop.machines[self.machine[order]]
        described = ("order", on, {"long_name": INPUTS["frozen_on"]})
        return instance.assign(frozen_on=described) if any(on) else instance

    def repaired(
        self, shop: Shop, frozen: Iterable[int] = (), *, with_new: bool = True
    ) -> list[list[int]]:
        """Return sequences of the frozen orders, and then the plan's orders that still fit.

        An order that no longer fits where it was is appended to the machine where it earns most.
        With `with_new`, so is each required order that the plan did not run.
        """
        filling = _Filling(shop)
        for order in frozen:
            filling.append(order, self.machine[order])
            filling.append_where_best(order)
        for order in self.orders:
            filling.append(order, self.machine[order])
        for order in [*self.orders, *np.flatnonzero(shop.required & with_new).tolist()]:
            filling.append_where_best(order)
        return filling.sequences

    def distance(self, schedule: Schedule) -> tuple[int, int, int]:
        """Return how many orders are moved or dropped, have another neighbour, and are added.

        The second count ignores new orders. Behind a new order, a whole stretch of the sequence can
        change its place although none of its orders counts as moved.
        """
        places, order = self.places, schedule.order
        old = places.ran[order]
        moved = places.moves(schedule.machine, schedule.predecessor, order)
        kept, machine = order[old], schedule.machine[old]
        before = np.where(np.diff(machine, prepend=-1) == 0, np.roll(kept, 1), FIRST)
        strayed = (self.predecessor[kept] != before) & (self.predecessor[kept] != UNKNOWN)
        return int(moved.sum()) + len(self.orders) - len(kept), int(strayed.sum()), int(sum(~old))

    def compared(self, solution: xr.Dataset, schedule: Schedule | None) -> xr.Dataset:
        """Return the solution with each order's `change`, and the attribute `removed_orders`."""
        accepted, change = solution["accepted"].values, solution["change"].values.copy()
        was_accepted, was_late = (
            np.isin(np.arange(len(change)), old) for old in (self.orders, self.late)
        )
        if schedule:
            moved = self.places.moves(schedule.machine, schedule.predecessor, schedule.order)
            if "past_rank" in solution:
                moved &= solution["past_rank"].values[schedule.order] == 0
            change[schedule.order[moved]] = MOVED
            change[(solution["tardiness"].values > 0) & ~was_late] = NOW_LATE
            change[was_accepted & ~accepted] = DROPPED
            change[accepted & ~was_accepted] = NEWLY_ACCEPTED
        solution = solution.assign(change=solution["change"].copy(data=change))
        return solution.assign_attrs(removed_orders=json.dumps(self.removed))

    def _late_today(self, shop: Shop) -> list[int]:
        """Return the orders that are late by today's numbers, for a plan that has no times."""
        runs: list[list[int]] = [[] for _ in shop.machines]
        for order in self.orders:
            if self.machine[order] < 0:
                runs = self.repaired(shop)
                break
            runs[self.machine[order]].append(order)
        schedule = evaluate(shop, runs)
        return schedule.order[schedule.tardiness > 0].tolist()


def _runs(plan: WarmStart) -> dict[str, list[str]]:
    """Return each machine's orders by label, each only once. A machine with no name is ""."""
    if isinstance(plan, os.PathLike) or (isinstance(plan, str) and plan.endswith(".nc")):
        raise InputError(f"the warm start is a path; pass oas.read({os.fspath(plan)!r})")
    if isinstance(plan, xr.Dataset):
        if not is_solution(plan):
            raise InputError("the warm start is not a single solution; give an earlier plan")
        return sequences(plan)
    given = plan if isinstance(plan, Mapping) else {"": plan}
    runs: dict[str, list[str]] = {str(machine): [] for machine in given}
    first_seen: dict[str, str] = {}
    for machine, run in given.items():
        for label in label_list(run, "start from"):
            first_seen.setdefault(label, str(machine))
    for label, machine in first_seen.items():
        runs[machine].append(label)
    return runs


def _homes(names: list[str], machines: list[str]) -> list[int]:
    """Return each name's position among today's machines. A sole machine matches any name."""
    if len(names) == len(machines) == 1:
        return [0]
    if not all(machines):
        return [UNKNOWN] * len(names)
    if any(names) and not set(names) & set(machines):
        warn(
            f"no machine of the warm start ({quoted(names)}) is among the instance's "
            f"({quoted(machines)}); machines are matched by label"
        )
    index = {"": UNKNOWN} | {name: position for position, name in enumerate(machines)}
    return [index.get(name, GONE) for name in names]


class _Filling:
    """Sequences that grow from the frozen orders. An order is added once, and only in time."""

    def __init__(self, shop: Shop) -> None:
        head = evaluate(shop, shop.heads)
        self.sequences = [list(run) for run in shop.heads]
        self._shop, self._limit = shop, shop.limit
        self._clock, self._last = head.ends(shop)
        self._waiting = ~shop.excluded
        self._waiting[head.order] = False

    def append(self, order: int, machine: int) -> None:
        """Run the order next on this machine, if there is such a machine and the order fits."""
        if machine < 0 or not self._waiting[order]:
            return
        end = completion(self._shop, machine, self._clock[machine], self._last[machine], order)
        if end <= self._limit[machine, order]:
            self.sequences[machine].append(order)
            self._waiting[order], self._clock[machine], self._last[machine] = False, end, order

    def append_where_best(self, order: int) -> None:
        """Run the order next on the machine where it earns most, at a loss only if required."""
        if not self._waiting[order]:
            return
        shop, machines = self._shop, np.arange(len(self.sequences))
        end = completion(shop, machines, self._clock, self._last, order)
        gain = earned(shop, machines, end, self._last, order) + shop.rejection_penalty[order]
        best = np.lexsort((end, -gain, end > self._limit[:, order]))[0]
        if gain[best] >= 0 or shop.required[order]:
            self.append(order, int(best))

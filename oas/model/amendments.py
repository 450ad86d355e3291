"""How a re-plan's variables change the arrays of a `Shop`.

The instance of a re-plan keeps the book's own numbers. The past, the promises and the price of
change are further variables beside them. Here those become releases, deadlines, setups and
penalties, so that no method needs to know about re-planning.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from oas.model.names import START

# The predecessor of a machine's first order. Row `predecessor + 1` of a setup matrix has the setups
# after that predecessor, so row 0 has those from the initial state.
FIRST = -1
# An order's machine or predecessor, where the earlier plan does not say what it was.
UNKNOWN = -2
# An order's machine in the earlier plan, where that machine is no longer in the shop.
GONE = -3
_WORDS = {FIRST: START, UNKNOWN: "(unknown)", GONE: "(gone)"}

# The fields of a `Shop`, by name.
Fields = dict[str, Any]


class Stated(NamedTuple):
    """The numbers that a solution shows in place of the amended ones, and the price of a change."""

    release: np.ndarray
    deadline: np.ndarray
    setup_cost: np.ndarray
    rejection_penalty: np.ndarray
    change_price: float


class Places(NamedTuple):
    """For each order: whether an earlier plan ran it, on which machine, and after which order."""

    ran: np.ndarray
    machine: np.ndarray
    predecessor: np.ndarray

    @classmethod
    def stored_in(cls, instance: xr.Dataset, labels: list[str], machines: list[str]) -> "Places":
        """Return the places that `variables` wrote."""
        codes = {word: code for code, word in _WORDS.items()}

        def indices(name: str, known: list[str]) -> np.ndarray:
            index = codes | {label: at for at, label in enumerate(known)}
            return np.array([index.get(x, UNKNOWN) for x in instance[name].values], np.int64)

        ran = instance["earlier_predecessor"].values != ""
        machine = np.where(ran, indices("earlier_machine", machines), UNKNOWN)
        return cls(ran, machine, indices("earlier_predecessor", labels))

    def variables(self, labels: list[str], machines: list[str]) -> dict[str, xr.Variable]:
        """Return the places by label, which is empty for an order that did not run."""

        def words(indices: np.ndarray, known: list[str]) -> xr.Variable:
            found = [known[at] if at >= 0 else _WORDS[at] for at in indices.tolist()]
            return xr.Variable("order", np.where(self.ran, np.array(found, dtype=object), ""))

        return {
            "earlier_machine": words(self.machine, machines),
            "earlier_predecessor": words(self.predecessor, labels),
        }

    def moves(self, machine: Any, predecessor: Any, order: Any) -> np.ndarray:
        """Say of each arc whether it moves one of the plan's orders. The indices broadcast.

        An order moves if it changes machine, or if its predecessor is now a different order of the
        plan. An order that follows a new order, or that comes first, has not moved.
        """
        was_run = np.append(False, self.ran)[predecessor + 1]
        home, before = self.machine[order], self.predecessor[order]
        elsewhere = (home != UNKNOWN) & (home != machine)
        return elsewhere | (was_run & (before != UNKNOWN) & (before != predecessor))

    def every_move(self, machines: int) -> np.ndarray:
        """Return `moves` in the shape of the setup matrices."""
        count = len(self.ran)
        return self.moves(*np.ix_(range(machines), range(FIRST, count), range(count)))


def amended(shop: Fields, instance: xr.Dataset) -> Fields:
    """Return a shop's fields with an instance's past, promises and price of change worked in."""
    book, shop, past = shop, dict(shop), has_begun(instance)
    if "kept_promise" in instance:
        promised = np.broadcast_to(instance["kept_promise"].values, shop["deadline"].shape)
        shop["deadline"] = np.minimum(shop["deadline"], promised)
        shop["required"] = shop["required"] | np.isfinite(promised).any(axis=0)
    if "replan_now" in instance:
        shop |= _from_now(shop, instance)
    if past.any():
        shop |= _as_it_ran(shop, instance, past)
    price = float(instance["change_price"]) if "change_price" in instance else 0.0
    shop["stated"] = Stated(
        book["release"], book["deadline"], shop["setup_cost"], shop["rejection_penalty"], price
    )
    if price and "earlier_predecessor" in instance and "earlier_machine" in instance:
        places = Places.stored_in(instance, shop["labels"], shop["machines"])
        charged = places.every_move(len(shop["machines"])) & ~past
        shop["setup_cost"] = shop["setup_cost"] + price * charged
        shop["rejection_penalty"] = shop["rejection_penalty"] + price * places.ran
    return shop


def has_begun(instance: xr.Dataset) -> np.ndarray:
    """Say of each order whether it belongs to the instance's past."""
    if "past_rank" not in instance:
        return np.zeros(instance.sizes["order"], dtype=bool)
    return instance["past_rank"].values > 0


def last_begun(instance: xr.Dataset, machines: list[str]) -> np.ndarray:
    """Return the last order that has begun on each machine, or `FIRST` where none has."""
    last = np.full(len(machines), FIRST)
    begun = np.flatnonzero(has_begun(instance)).tolist()
    for order in sorted(begun, key=lambda at: instance["past_rank"].values[at]):
        last[_machine_of(machines, instance, order)] = order
    return last


def stored(array: np.ndarray) -> np.ndarray:
    """Return an array of a `Shop` with length 1 on each axis along which it is only broadcast."""
    return array[tuple(slice(None) if stride else slice(1) for stride in array.strides)]


def _from_now(shop: Fields, instance: xr.Dataset) -> Fields:
    """Let new work begin once it is now and the machine is free, after what ran last there."""
    free = np.maximum(shop["available"], instance["replan_now"].values)
    last = last_begun(instance, shop["machines"])
    # A machine must be available for the orders that have begun on it, which lie before now. So
    # on such a machine, only the releases hold the new work back.
    fields = {
        "available": np.where(last == FIRST, free, 0.0),
        "release": np.maximum(shop["release"], free[:, None]),
    }
    for name in ("setup", "setup_cost"):
        if f"first_new_{name}" in instance:
            fields[name] = shop[name].copy()
            fields[name][range(len(last)), last + 1] = instance[f"first_new_{name}"].values
    return fields


def _as_it_ran(shop: Fields, instance: xr.Dataset, past: np.ndarray) -> Fields:
    """Give each past order the times that it had, whatever the book says of it today."""

    def replaced(name: str, values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(np.where(past, values, stored(shop[name])), shop[name].shape)

    begin, setup, processing, cost = (
        instance[f"past_{name}"].values
        for name in ("setup_start", "setup", "processing", "setup_cost")
    )
    own = np.full(shop["processing"].shape, np.inf)
    for order in np.flatnonzero(past).tolist():
        own[_machine_of(shop["machines"], instance, order), order] = processing[order]
    end = begin + setup + processing
    return {
        "release": replaced("release", begin),
        "setup": replaced("setup", setup),
        "setup_cost": replaced("setup_cost", cost),
        "processing": replaced("processing", own),
        "deadline": replaced("deadline", np.maximum(shop["deadline"], end)),
    }


def _machine_of(machines: list[str], instance: xr.Dataset, order: int) -> int:
    label = instance["past_machine"].values[order]
    return machines.index(label) if label else 0

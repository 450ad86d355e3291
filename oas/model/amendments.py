"""What a re-plan adds to an instance, in the terms that every method knows already.

The instance keeps the book's own numbers, and has the past, the promises and the price of change
beside them. Here they become releases, deadlines, setups and penalties.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from oas.model.names import START

# Stands in for the order before a machine's first. Row `last + 1` of a setup matrix follows `last`.
FIRST = -1
# In place of a machine or a predecessor: the plan does not say; the machine is no longer there.
UNKNOWN, GONE = -2, -3
_WORDS = {FIRST: START, UNKNOWN: "(unknown)", GONE: "(gone)"}

# The fields of a `Shop`, by name.
Fields = dict[str, Any]


class Stated(NamedTuple):
    """What a solution shows in place of a shop's amended numbers, and what one change costs."""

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

    def variables(self, labels: list[str], machines: list[str]) -> dict[str, np.ndarray]:
        """Return the places by label, which is empty for an order that did not run."""

        def words(indices: np.ndarray, known: list[str]) -> np.ndarray:
            found = [known[at] if at >= 0 else _WORDS[at] for at in indices.tolist()]
            return np.where(self.ran, np.array(found, dtype=object), "")

        return {
            "earlier_machine": words(self.machine, machines),
            "earlier_predecessor": words(self.predecessor, labels),
        }

    def moves(self, machine: Any, predecessor: Any, order: Any) -> np.ndarray:
        """Say of each arc whether it moves one of the plan's orders. The indices broadcast.

        It does if the machine is another, or if it comes straight after another of the plan's
        orders than it did. To follow a new order, or to come first, is no move.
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
    book, shop, count = shop, dict(shop), len(shop["labels"])
    past = instance["past_rank"].values > 0 if "past_rank" in instance else np.zeros(count, bool)
    if "kept_promise" in instance:
        promised = np.broadcast_to(instance["kept_promise"].values, shop["deadline"].shape)
        shop["deadline"] = np.minimum(shop["deadline"], promised)
        shop["required"] = shop["required"] | np.isfinite(promised).any(axis=0)
    if "replan_now" in instance:
        shop |= _from_now(shop, instance, past)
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


def stored(array: np.ndarray) -> np.ndarray:
    """Return an array of a `Shop` with length 1 on each axis along which it is only broadcast."""
    return array[tuple(slice(None) if stride else slice(1) for stride in array.strides)]


def _from_now(shop: Fields, instance: xr.Dataset, past: np.ndarray) -> Fields:
    """Let new work begin once it is now and the machine is free, after what ran last there."""
    free = np.maximum(shop["available"], instance["replan_now"].values)
    last = np.full(len(free), FIRST)
    for order in sorted(
        np.flatnonzero(past).tolist(), key=lambda at: instance["past_rank"].values[at]
    ):
        last[_machine_of(shop, instance, order)] = order
    # A machine with a past must be free for that, so there the releases hold new work back.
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
        own[_machine_of(shop, instance, order), order] = processing[order]
    end = begin + setup + processing
    return {
        "release": replaced("release", begin),
        "setup": replaced("setup", setup),
        "setup_cost": replaced("setup_cost", cost),
        "processing": replaced("processing", own),
        "deadline": replaced("deadline", np.maximum(shop["deadline"], end)),
    }


def _machine_of(shop: Fields, instance: xr.Dataset, order: int) -> int:
    label = instance["past_machine"].values[order]
    return shop["machines"].index(label) if label else 0

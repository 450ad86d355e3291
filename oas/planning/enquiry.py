"""An order that is not in the book, added to a plan's instance by what the plan's orders show.

A plan does not hold the product table, so the new order's times come from the orders that are like
it. Where those differ, it gets the longest, so that a quote can be met. Where the plan cannot know
a time, a notice says so.
"""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from oas.errors import InputError, quoted, warn
from oas.model.decisions import Labels, label_list
from oas.model.instance import machine_labels, speeds, validate
from oas.model.limits import MAX_MAGNITUDE, is_within
from oas.model.names import INPUTS, MATRICES, START, TEXTS
from oas.model.shop import Shop
from oas.notices import Keyword
from oas.planning.daily.now import When, moment_in, working_times
from oas.planning.enquiry_setups import has_setups, new_setups, spelt_as
from oas.planning.repeats import cycle_sizes, material_dates, scrap_shares

# A count of cycles that is this near a whole number is not rounded up past it.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Enquiry:
    """The keywords of `oas.quote` that describe the order."""

    processing: float | None
    family: str | None
    product: str | None
    quantity: float | None
    due: When
    release: When
    machine: Labels

    def __post_init__(self) -> None:
        for name in ("processing", "quantity"):
            value = getattr(self, name)
            if value is not None and not (is_within(value, Real, 0, MAX_MAGNITUDE) and value):
                raise InputError(Keyword(name, value), " must be a number above 0", code="option")
        if self.processing is None and None in (self.product, self.quantity):
            parts = Keyword("processing"), ", or ", Keyword("product"), " and ", Keyword("quantity")
            raise InputError("say how much work the order is: give ", *parts, code="option")

    def added_to(self, instance: xr.Dataset) -> xr.Dataset:
        """Return the instance with the order last in it. It earns nothing, and may not be late."""
        book, same_product = Shop.as_booked(instance), _matching(instance, "product", self.product)
        like = self._like_orders(instance, same_product)
        processing = self._processing(instance, book, same_product, like)
        processing[~self._offered_machines(instance, book, like)] = np.nan
        due = np.full(len(book.machines), MAX_MAGNITUDE)
        if self.due is not None:
            due = working_times(instance, moment_in(instance, self.due, "due", end=True), end=True)
        release = working_times(instance, moment_in(instance, self.release or 0, "release"))
        material = material_dates(instance, book)[:, same_product].max(axis=1, initial=0)
        kind = self.product if self.family is None else self.family
        setups = new_setups(instance, book, like, np.isfinite(processing), kind)
        if setups.assumed or (kind is not None and not len(like)):
            self._warn_of_assumptions(instance, like, setups_assumed=setups.assumed)
        entries = {
            "processing": processing,
            "due": due,
            "deadline": due,
            "release": np.maximum(release, material),
        }

        variables: dict[str, Any] = {}
        for name in INPUTS.keys() & instance.variables.keys():
            variable = instance[name].variable
            if name in MATRICES:
                variable = _appended(variable, "order", setups.before[name])
                variable = _appended(variable, "predecessor", setups.after[name])
            elif name in TEXTS:
                variable = xr.Variable("order", np.append(variable.values, ""))
            elif "order" in variable.dims:
                entry = (entries | setups.first).get(name, np.zeros(len(book.machines)))
                variable = _appended(variable, "order", entry)
            variables[name] = variable
        label = "(quote)"
        while label in book.labels:
            label += "'"
        coords = {"order": [*book.labels, label], "predecessor": [START, *book.labels, label]}
        rest = instance.drop_dims(["order", "predecessor"])
        return validate(rest.assign_coords(coords).assign(variables), "the quote")

    def _like_orders(self, instance: xr.Dataset, same_product: np.ndarray) -> np.ndarray:
        """Return the orders whose setups this one shares: of its product, or else of its family."""
        if self.family is None:
            return same_product
        same_family = _matching(instance, "family", self.family)
        both = np.intersect1d(same_family, same_product)
        return both if len(both) else same_family

    def _processing(
        self, instance: xr.Dataset, book: Shop, same_product: np.ndarray, like: np.ndarray
    ) -> np.ndarray:
        """Return the processing time on each machine, or NaN where its product is not made."""
        if self.processing is not None:
            able = np.isfinite(book.processing[:, same_product]).any(axis=1) | (
                not len(same_product)
            )
            models = same_product if len(same_product) else like
            good = 1 - scrap_shares(instance, book)[:, models].max(axis=1, initial=0)
            return np.where(able, self.processing / good / speeds(instance), np.nan)
        given = instance["quantity"].values[same_product] if "quantity" in instance else []
        pieces = pd.to_numeric(pd.Series(given), errors="coerce").to_numpy(float)
        if not (pieces > 0).any():
            known = sorted({*map(str, instance.get("product", xr.Variable("x", [])).values)})
            text = f" has no order with a quantity in the plan ({quoted(known) or 'none has'})"
            advice = "; give ", Keyword("processing"), " and ", Keyword("family")
            raise InputError(Keyword("product", self.product), text, *advice, code="option")
        orders, pieces = same_product[pieces > 0], pieces[pieces > 0]
        # Where the product is made in whole cycles, the time is in proportion to their number.
        size = cycle_sizes(instance, book)[:, orders]
        wanted, booked = (
            np.where(np.isnan(size), amount, np.ceil(amount / size * (1 - _ROUNDING)))
            for amount in (np.full(len(orders), self.quantity), pieces)
        )
        scaled = book.processing[:, orders] / booked * wanted
        return np.fmax.reduce(np.where(np.isinf(scaled), np.nan, scaled), axis=1)

    def _offered_machines(self, instance: xr.Dataset, book: Shop, like: np.ndarray) -> np.ndarray:
        """Mark the machines that the user named, or else those on which its setups are known."""
        chosen = label_list(self.machine, "quote on")
        if unknown := [name for name in chosen if name not in book.machines]:
            text = f" is not among the plan's machines ({quoted(machine_labels(instance))})"
            raise InputError(Keyword("machine", unknown[0]), text, code="option")
        known = np.isfinite(book.processing[:, like]).any(axis=1)
        if chosen or not known.any():
            return np.isin(book.machines, chosen or book.machines)
        if has_setups(instance):
            return known
        if self.product is None and not known.all():
            others = quoted(np.compress(~known, book.machines).tolist())
            text = f"no order of this family can run on {others}, but the quote allows that; "
            warn(text, Keyword("machine"), " names the machines that can run it", code="machine")
        return np.ones_like(known)

    def _warn_of_assumptions(
        self, instance: xr.Dataset, like: np.ndarray, *, setups_assumed: bool
    ) -> None:
        advice: tuple[object, ...] = ()
        if len(like):
            text = (
                "the plan does not show every setup of an order like this one, so those of the "
                "like orders are assumed, or else the plan's longest setups"
            )
        else:
            what = f"of the family '{self.family}'" if self.family else "known to be like this one"
            text = f"no order of the plan is {what}, so "
            text += "the plan's longest setups are assumed, and " * setups_assumed
            text += "it is taken to have no scrap and to suit any machine that is offered"
            if setups_assumed and "family" in instance:
                known = sorted({*map(str, instance["family"].values)})
                advice = "; ", Keyword("family"), f" may be {quoted(known)}"
        caution = ". To be sure of the date, add the order to the book and plan again"
        warn(text, *advice, caution, code="family")


def _matching(instance: xr.Dataset, name: str, wanted: object) -> np.ndarray:
    """Return the orders with this family or product."""
    return spelt_as([*map(str, instance[name].values)] if name in instance else [], wanted)


def _appended(variable: xr.Variable, dim: str, entry: np.ndarray) -> xr.Variable:
    """Return a variable with one more entry along `dim`. The entry is given for each machine.

    The variable gains the dimension `machine` only if the entry differs between the machines.
    """
    if "machine" not in variable.dims:
        if all(np.array_equal(own, entry[0], equal_nan=True) for own in entry):
            entry = entry[0]
        else:
            variable = variable.set_dims({"machine": len(entry), **variable.sizes})
    axis = variable.dims.index(dim)
    values = np.concatenate([variable.values, np.expand_dims(entry, axis)], axis)
    return xr.Variable(variable.dims, values)

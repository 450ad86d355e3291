"""An order that is not in the book, added to a plan's instance by what its own orders show."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from oas.errors import InputError, quoted, warn
from oas.model.decisions import Labels, label_list
from oas.model.instance import labels, machine_labels, speeds, validate
from oas.model.limits import MAX_MAGNITUDE, is_within
from oas.model.names import INPUTS, MATRICES, START, TEXTS
from oas.notices import Keyword
from oas.planning.daily.departures import as_written
from oas.planning.daily.now import When, working_times


@dataclass(frozen=True)
class Enquiry:
    """`oas.quote` describes each field."""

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
        made = _matching(instance, "product", self.product)
        due = np.full(instance.sizes.get("machine", 1), MAX_MAGNITUDE)
        if self.due is not None:
            due = working_times(instance, self.due, "due", end=True)
        own = {
            "processing": self._times(instance, made),
            "due": due,
            "deadline": due,
            "release": working_times(instance, self.release or 0, "release").clip(0),
        }
        alike = self._alike(instance, made)
        variables: dict[str, Any] = {}
        for name in INPUTS.keys() & instance.variables.keys():
            variable = instance[name].variable
            if name in own and np.ptp(np.nan_to_num(own[name], nan=-1)):
                variable = variable.set_dims({"machine": len(due), "order": variable.shape[-1]})
            if "order" in variable.dims:
                values = _extended(name, variable.values, own.get(name), alike)
                variable = xr.Variable(variable.dims, values)
            variables[name] = variable
        names, label = labels(instance), "(quote)"
        while label in names:
            label += "'"
        coords = {"order": [*names, label], "predecessor": [START, *names, label]}
        rest = instance.drop_dims(["order", "predecessor"])
        return validate(rest.assign_coords(coords).assign(variables), "the quote")

    def _times(self, instance: xr.Dataset, made: np.ndarray) -> np.ndarray:
        """Return the processing time on each machine, or NaN."""
        machines = machine_labels(instance) or [""]
        times = as_written(instance).processing[:, made]
        if self.processing is not None:
            able = np.isfinite(times).any(axis=1) | (not len(made))
            found = np.where(able, self.processing / speeds(instance), np.nan)
        else:
            given = instance["quantity"].values[made] if "quantity" in instance else []
            pieces = pd.to_numeric(pd.Series(given), errors="coerce").to_numpy(float)
            if not (pieces > 0).any():
                known = sorted({*map(str, instance.get("product", xr.Variable("x", [])).values)})
                text = f" has no order with a quantity in the plan ({quoted(known) or 'none has'})"
                advice = "; give ", Keyword("processing"), " and ", Keyword("family")
                raise InputError(Keyword("product", self.product), text, *advice, code="option")
            paces = pd.DataFrame(times[:, pieces > 0] / pieces[pieces > 0]).replace(np.inf, np.nan)
            found = paces.median(axis=1).to_numpy() * self.quantity
        chosen = label_list(self.machine, "quote on")
        if unknown := [name for name in chosen if name not in machines]:
            text = f" is not among the plan's machines ({quoted(machine_labels(instance))})"
            raise InputError(Keyword("machine", unknown[0]), text, code="option")
        return np.where(np.isin(machines, chosen or machines), found, np.nan)

    def _alike(self, instance: xr.Dataset, made: np.ndarray) -> np.ndarray:
        """Return the orders whose setups this one shares. With none, it gets the longest."""
        alike = made if self.family is None else _matching(instance, "family", self.family)
        if self.family is None and len(made) and "family" in instance:
            kin = _matching(instance, "family", instance["family"].values[made[0]])
            alike = np.append(made, np.setdiff1d(kin, made))
        if not len(alike) and instance["setup"].any():
            known = sorted({*map(str, instance["family"].values)}) if "family" in instance else []
            what = f"of the family {self.family!r}" if self.family else "known to be like this one"
            advice = ("; ", Keyword("family"), f" may be {quoted(known)}") if known else ()
            text = f"no order of the plan is {what}, so the longest setups are assumed"
            warn(text, *advice, code="family")
        return alike


def _matching(instance: xr.Dataset, name: str, wanted: object) -> np.ndarray:
    """Return the orders with this family or product: as it is spelt, or else in another case."""
    if wanted is None or name not in instance or not (text := str(wanted).strip()):
        return np.zeros(0, np.int64)
    values = [str(value) for value in instance[name].values]
    exact = [value == text for value in values]
    return np.flatnonzero(
        exact if any(exact) else [x.casefold() == text.casefold() for x in values]
    )


def _extended(
    name: str, values: np.ndarray, own: np.ndarray | None, alike: np.ndarray
) -> np.ndarray:
    """Return a variable with one more order."""
    grown = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, 1)])
    if own is not None:
        grown[..., -1] = own if values.ndim > 1 else own[0]
    elif name in TEXTS:
        grown[-1] = ""
    elif name in MATRICES or name.startswith("first_new_"):
        grown[..., -1] = values[..., alike[0]] if len(alike) else _longest(values, -1)
    if name not in MATRICES:
        return grown
    row = grown[..., alike[0] + 1, :].copy() if len(alike) else _longest(grown, -2)
    if len(alike) > 1:  # The first has no setup to itself, so the second shows that in a family.
        row[..., alike[0]] = grown[..., alike[0] + 1, -1] = values[..., alike[1] + 1, alike[0]]
    return np.concatenate([grown, row[..., None, :]], axis=-2)


def _longest(values: np.ndarray, axis: int) -> np.ndarray:
    return values.max(axis=axis, initial=0, where=np.isfinite(values))

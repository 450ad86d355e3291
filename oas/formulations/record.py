"""The record of how a model was built, which the model carries so that it can be solved later."""

import json
import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple

import linopy
import numpy as np
import xarray as xr

from oas.errors import InputError, quoted
from oas.model.decisions import decide
from oas.model.instance import labels, machine_labels, validate
from oas.model.names import INPUTS, MATRICES, ORDER_NUMBERS, START
from oas.model.shop import Shop

_AXES = ("order", "predecessor", "machine")
_BY_ORDER = (*ORDER_NUMBERS, *MATRICES, "rejection_penalty", "required", "excluded")


class Record(NamedTuple):
    """A model's formulation, its instance, and the names of the variables that it began with.

    `horizon` is None unless it was built to let orders wait.
    """

    formulation: str
    shop: Shop
    variables: list[str]
    horizon: float | None = None


def keep_record(
    model: linopy.Model, instance: xr.Dataset, record: Record, ignore_release: bool
) -> None:
    """Store a restricted instance in `model.parameters`, which copies of the model carry along."""
    model.parameters = (
        instance.drop_vars(set(instance.variables) - {*INPUTS, *_AXES}).assign(
            formulation=record.formulation,
            ignore_release=int(bool(ignore_release)),
            variable_names=" ".join(record.variables),
            horizon=np.nan if record.horizon is None else float(record.horizon),
            checksums=json.dumps(checksums(model, record.variables, model.constraints)),
        )
    ).drop_attrs(deep=False)


def read_record(model: linopy.Model) -> Record:
    """Return a model's record, or raise InputError if it has none or has lost variables."""
    if not isinstance(model, linopy.Model) or "variable_names" not in model.parameters:
        raise InputError("the model must be one that oas.build_model returned")
    stored = model.parameters
    variables = stored["variable_names"].item().split()
    if removed := [name for name in variables if name not in model.variables]:
        raise lost_variables(removed)
    horizon = float(stored.get("horizon", np.nan))
    return Record(
        stored["formulation"].item(),
        Shop.of(stored),
        variables,
        None if np.isnan(horizon) else horizon,
    )


def lost_variables(names: list[str]) -> InputError:
    """Return the error for variables of the formulation that were removed or replaced."""
    return InputError(f"the model has lost its variables {quoted(names)}; build it again")


def checksums(
    model: linopy.Model, variables: Iterable[str], constraints: Iterable[str]
) -> dict[str, dict[str, int]]:
    """Return a number for each of these variables and constraints, which any edit changes.

    Stored plans hold these numbers, so neither this function nor the rows of a formulation, down to
    the order of their terms, can change without making `oas.explain` refuse those plans.
    """

    def of_variable(x: linopy.Variable) -> int:
        whole = x.attrs["binary"] or x.attrs["integer"]
        return _checksum(x.labels, x.lower, x.upper, bool(whole))

    def of_constraint(x: Any) -> int:
        # linopy's own solve masks zero terms and empty rows, which must not count as an edit.
        labels, coefficients = x.vars.values, x.coeffs.values
        terms = (labels != -1) & (coefficients != 0) & (x.labels.values != -1)[..., None]
        rows = terms.any(axis=-1)
        sign, rhs = x.sign.values[rows], x.rhs.values[rows]
        places = np.flatnonzero(terms)
        return _checksum(
            places, labels[terms], coefficients[terms], rhs, sign == "<=", sign == ">="
        )

    return {
        "variables": {name: of_variable(model.variables[name]) for name in variables},
        "constraints": {name: of_constraint(model.constraints[name]) for name in constraints},
    }


def _checksum(*arrays: Any) -> int:
    total = 0
    for array in arrays:
        total = zlib.crc32(np.ascontiguousarray(array, dtype=float).ravel().data, total)
    return total


def as_recorded(instance: xr.Dataset, model: linopy.Model) -> xr.Dataset:
    """Return `instance` ordered and restricted like the model's, or refuse it as another one."""
    instance, stored = validate(instance), model.parameters
    for axis, labels_of in (("order", labels), ("machine", machine_labels)):
        if strangers := sorted(set(labels_of(instance)) ^ set(labels_of(stored))):
            raise _mismatch(f"only one of them has {axis} {quoted(strangers)}")
    names = np.array(labels(stored), dtype=object)
    instance = instance.sel(order=names, predecessor=[START, *names])
    if "machine" in instance.dims:
        instance = instance.sel(machine=machine_labels(stored))
    instance = decide(
        instance,
        require=names[stored["required"].values > 0],
        reject=names[stored["excluded"].values > 0],
        ignore_release=bool(stored["ignore_release"]),
    )
    if instance["frozen"].any() and not stored["frozen"].any():
        raise _mismatch("the frozen orders differ")
    frozen = {name: stored[name].variable for name in ("frozen", "frozen_on") if name in stored}
    instance = instance.drop_vars("frozen_on", errors="ignore").assign(frozen)
    given, built = Shop.of(instance), Shop.of(stored)
    for name in _BY_ORDER:
        differs = getattr(given, name) != getattr(built, name)
        differs = differs.any(axis=tuple(range(differs.ndim - 1)))
        if differs.any():
            raise _mismatch(f"{name} differs for order {quoted(names[differs])}")
    if (given.available != built.available).any():
        raise _mismatch("available differs")
    return instance


def _mismatch(difference: str) -> InputError:
    return InputError(
        f"the model was built from another instance: {difference}; "
        "pass the instance that oas.build_model was given, or build the model again"
    )

"""What a model remembers of how it was built, so that it can be solved on its own terms."""

from typing import NamedTuple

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
    """A model's formulation, its instance, and the names of the variables that it began with."""

    formulation: str
    shop: Shop
    variables: list[str]


def keep_record(
    model: linopy.Model, instance: xr.Dataset, formulation: str, ignore_release: bool
) -> None:
    """Store a restricted instance in `model.parameters`, which copies of the model carry along."""
    model.parameters = (
        instance.drop_vars(set(instance.variables) - {*INPUTS, *_AXES}).assign(
            formulation=formulation,
            ignore_release=int(bool(ignore_release)),
            variable_names=" ".join(model.variables),
        )
    ).drop_attrs(deep=False)


def read_record(model: linopy.Model) -> Record:
    """Return a model's record; an InputError says that it has none, or no longer keeps to it."""
    if not isinstance(model, linopy.Model) or "variable_names" not in model.parameters:
        raise InputError("the model must be one that oas.build_model returned")
    stored = model.parameters
    variables = stored["variable_names"].item().split()
    if removed := [name for name in variables if name not in model.variables]:
        raise InputError(f"the model has lost its variables {quoted(removed)}; build it again")
    _check_objective(model)
    return Record(stored["formulation"].item(), Shop.of(stored), variables)


def _check_objective(model: linopy.Model) -> None:
    objective = model.objective.expression
    used = (objective.vars.values != -1) & (objective.coeffs.values != 0)
    if (
        model.is_quadratic
        or model.objective.sense != "max"
        or (objective.coeffs.values[used] != 1).any()
        or sorted(objective.vars.values[used]) != sorted(model.variables["R"].labels.values)
    ):
        raise InputError(
            "the model's objective is no longer the total revenue, which is what a solution "
            "reports and bounds; change the instance's revenue or weight instead, or call "
            "linopy's own model.solve()"
        )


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

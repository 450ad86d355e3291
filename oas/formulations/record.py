"""What a model remembers of how it was built, so that it can be solved on its own terms."""

from typing import NamedTuple

import linopy
import numpy as np
import xarray as xr

from oas.errors import InputError, quoted
from oas.model.decisions import decide
from oas.model.instance import labels, validate
from oas.model.names import INPUTS, ORDER_NUMBERS, START
from oas.model.shop import Shop


class Record(NamedTuple):
    """A model's formulation, its instance, and the names of the variables that it began with."""

    formulation: str
    shop: Shop
    variables: list[str]
    ignore_release: bool = False


def keep_record(
    model: linopy.Model, instance: xr.Dataset, formulation: str, ignore_release: bool
) -> None:
    """Store a restricted instance in `model.parameters`, which copies of the model carry along."""
    model.parameters = (
        instance[list(INPUTS)]
        .reset_coords(drop=True)
        .assign(
            formulation=formulation,
            ignore_release=int(bool(ignore_release)),
            variable_names=" ".join(model.variables),
        )
    )


def read_record(model: linopy.Model) -> Record:
    """Return a model's record; an InputError says that it has none, or no longer keeps to it."""
    if not isinstance(model, linopy.Model) or "variable_names" not in model.parameters:
        raise InputError("the model must be one that oas.build_model returned")
    stored = model.parameters
    variables = stored["variable_names"].item().split()
    if removed := [name for name in variables if name not in model.variables]:
        raise InputError(f"the model has lost its variables {quoted(removed)}; build it again")
    _check_objective(model)
    formulation, ignore_release = stored["formulation"].item(), bool(stored["ignore_release"])
    return Record(formulation, Shop.of(stored), variables, ignore_release)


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


def as_recorded(instance: xr.Dataset, record: Record) -> xr.Dataset:
    """Return `instance` ordered and restricted like the record's, or refuse it as another one."""
    instance, built = validate(instance), record.shop
    if strangers := sorted(set(labels(instance)) ^ set(built.labels)):
        raise _mismatch(f"only one of them has order {quoted(strangers)}")
    names = np.array(built.labels, dtype=object)
    instance = decide(
        instance.sel(order=names, predecessor=[START, *names]),
        require=names[built.required],
        reject=names[built.excluded],
        freeze=names[list(built.heads[0])],
        ignore_release=record.ignore_release,
    )
    given = Shop.of(instance)
    for name in (*ORDER_NUMBERS, "setup", "required", "excluded"):
        differs = getattr(given, name) != getattr(built, name)
        differs = differs.any(axis=tuple(range(differs.ndim - 1)))
        if differs.any():
            raise _mismatch(f"{name} differs for order {quoted(names[differs])}")
    if given.heads != built.heads:
        raise _mismatch("the frozen orders differ")
    return instance


def _mismatch(difference: str) -> InputError:
    return InputError(
        f"the model was built from another instance: {difference}; "
        "pass the instance that oas.build_model was given, or build the model again"
    )

"""From an instance to a linopy model. Start with bk.py, which follows the paper."""

from numbers import Real

import linopy
import xarray as xr

from oas.errors import InputError
from oas.formulations import bk, bk_strong, rosb
from oas.formulations.data import Data
from oas.formulations.decisions import add_decisions
from oas.formulations.record import Record, keep_record
from oas.model.decisions import ByMachine, Labels, restrict
from oas.model.limits import MAX_MAGNITUDE, check_milp_size, is_within
from oas.model.shop import Shop

__all__ = ["FORMULATIONS", "build_model", "formulate"]

FORMULATIONS = {"bk": bk.formulate, "bk-strong": bk_strong.formulate, "rosb": rosb.formulate}


def build_model(
    instance: xr.Dataset,
    formulation: str = "bk",
    *,
    ignore_release: bool = False,
    require: Labels = (),
    reject: Labels = (),
    freeze: Labels | ByMachine = (),
    horizon: float | None = None,
) -> linopy.Model:
    """Return a formulation as a linopy model, to add constraints to and pass to `solve_model`.

    Every model has ``Y`` (accepted), ``T`` (tardiness) and ``R`` (revenue earned) on ``order``,
    ``X`` (follows directly) on ``predecessor`` and ``order``, and ``X_end`` (comes last) on
    ``predecessor``. Completion times are ``Z``, shaped like ``X``, or in ``"rosb"`` ``C``.
    With several machines ``X``, ``X_end`` and ``Z`` are on ``machine`` too, and ``Y_on`` says
    which machine runs each order.

    Parameters
    ----------
    instance
        Never mutated. Its required, excluded and frozen orders become constraints.
    formulation
        ``"bk"``, ``"bk-strong"`` or ``"rosb"``.
    ignore_release
        Set every release date to 0, as the paper does.
    require, reject
        Labels of orders that must be accepted, and that must not be.
    freeze
        Labels of the orders that begin the sequence, in that sequence; or a mapping from machine
        to such labels.
    horizon
        Let orders wait, and complete as late as this time if their deadlines allow. The published
        constraints leave no room for a wait that only your own constraints call for. `solve_model`
        makes that room itself, so a horizon is mainly for linopy's own ``model.solve()``.

    Returns
    -------
    linopy.Model
        It maximises the sum of ``R``.

    Raises
    ------
    InputError
        If the instance or an argument cannot be used, or there are too many orders.

    Examples
    --------
    >>> instance = oas.from_arrays(processing=[2, 3], due=[5, 5], revenue=[10, 20])
    >>> model = oas.build_model(instance)
    >>> list(model.variables)
    ['Y', 'X', 'X_end', 'T', 'R', 'Z', 'Z_end']
    >>> _ = model.add_constraints(model.variables["Y"].sum() <= 1, name="only one")
    >>> oas.sequence(oas.solve_model(model, instance))
    ['2']
    """
    if horizon is not None and not is_within(horizon, Real, 0, MAX_MAGNITUDE):
        text = f"horizon must be a working time from 0 to {MAX_MAGNITUDE:g}, not {horizon!r}"
        raise InputError(text, code="option")
    if not isinstance(formulation, str) or formulation not in FORMULATIONS:
        raise InputError(
            f"unknown formulation {formulation!r}; choose from {', '.join(FORMULATIONS)}"
        )
    if isinstance(instance, xr.Dataset):
        sizes = instance.sizes
        check_milp_size(sizes.get("order", 0), formulation, sizes.get("machine", 1))
    instance = restrict(
        instance, require=require, reject=reject, freeze=freeze, ignore_release=ignore_release
    )
    shop = Shop.of(instance)
    model = formulate(shop, formulation, horizon)
    record = Record(formulation, shop, list(model.variables), horizon)
    keep_record(model, instance, record, ignore_release)
    return model


def formulate(shop: Shop, formulation: str, horizon: float | None = None) -> linopy.Model:
    """Return the model of a checked instance. With a `horizon`, orders may wait until then."""
    data, model = Data.of(shop, horizon), linopy.Model()
    FORMULATIONS[formulation](model, data)
    add_decisions(model, data)
    # linopy leaves -0.0 on the right of "x <= y", and adding 0.0 makes it 0.0. The two zeros have
    # different checksums, and stored plans hold checksums of these rows with 0.0.
    for _, constraint in model.constraints.items():
        constraint.rhs.values = constraint.rhs.values + 0.0
    return model

"""The first step of a solve: from what the user gave to the instance that the methods solve."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.errors import InputError, quoted, warn
from oas.model.amendments import has_begun
from oas.model.decisions import ByMachine, Labels, label_list, restrict
from oas.model.instance import labels
from oas.model.names import TERMS
from oas.model.own import Own
from oas.planning.daily.request import Request, replanned
from oas.planning.repeats import RECORDS
from oas.planning.warm_start import EarlierPlan


class Prepared(NamedTuple):
    """A validated instance that holds every rule of a solve, and the warm start matched to it."""

    instance: xr.Dataset
    earlier: EarlierPlan | None


def prepare(
    source: xr.Dataset,
    request: Request,
    *,
    require: Labels = (),
    reject: Labels = (),
    freeze: Labels | ByMachine = (),
    ignore_release: bool = False,
) -> Prepared:
    """Check an instance, and write the planner's decisions and the re-plan's request into it."""
    _warn_of_own_model(source, request.warm_start)
    freeze = freeze if isinstance(freeze, Mapping) else label_list(freeze, "freeze")
    instance = restrict(
        source, require=require, reject=reject, freeze=freeze, ignore_release=ignore_release
    )
    # Promises and change costs hold for one solve, so those of a stored plan are left behind.
    instance = instance.drop_vars(TERMS, errors="ignore")
    instance.attrs |= {name: source.encoding[name] for name in RECORDS if name in source.encoding}
    earlier = None if request.warm_start is None else EarlierPlan.of(request.warm_start, instance)
    if earlier and freeze and isinstance(freeze, list) and "machine" in instance.dims:
        instance = earlier.with_frozen_machines(instance)
    instance = replanned(instance, request, earlier, source)
    if (begun := instance["excluded"].values & has_begun(instance)).any():
        names = quoted(np.compress(begun, labels(instance)))
        raise InputError(f"cannot reject {names}: work on it has begun in this plan")
    return Prepared(instance, earlier)


def _warn_of_own_model(*plans: object) -> None:
    for plan in plans:
        if isinstance(plan, xr.Dataset) and (own := Own.of(plan)).matters:
            notice = f"the earlier plan was solved with {own.what}, and this one is not"
            warn(f"{notice}; to keep to that, use oas.solve_model", code="own_model")
            return

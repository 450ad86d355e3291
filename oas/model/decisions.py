"""The planner's decisions, written into the instance so that every method honours them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import InputError, fault_list, quoted
from oas.model.checks import decision_faults
from oas.model.instance import labels, validate
from oas.model.names import INPUTS

Labels = Iterable[object] | str | int | None


def restrict(instance: xr.Dataset, **decisions: Any) -> xr.Dataset:
    """Check an instance as it comes in, and write the keywords of `decide` into it."""
    return decide(validate(instance), **decisions)


def decide(
    instance: xr.Dataset,
    *,
    require: Labels = (),
    reject: Labels = (),
    freeze: Labels = (),
    ignore_release: bool = False,
) -> xr.Dataset:
    """Return a validated instance with `required`, `excluded` and `frozen` filled in.

    `require` and `reject` add to what the instance already says, and `freeze` replaces its head.
    The keyword `reject` is the one place where an excluded order goes by another word: everywhere
    else "rejected" is what becomes of any order that is not accepted.
    """
    instance = instance.copy()
    count = instance.sizes["order"]
    for name, chosen, verb in (("required", require, "require"), ("excluded", reject, "reject")):
        flags = instance[name].values.copy() if name in instance else np.zeros(count, dtype=bool)
        flags[find_orders(instance, chosen, verb)] = True
        instance[name] = ("order", flags)
    head = find_orders(instance, freeze, "freeze")
    if len(set(head)) < len(head):
        twice = {labels(instance)[index] for index in head if head.count(index) > 1}
        raise InputError(f"cannot freeze {quoted(sorted(twice))} twice")
    if head or "frozen" not in instance:
        ranks = np.zeros(count, dtype=np.int64)
        ranks[head] = np.arange(1, len(head) + 1)
        instance["frozen"] = ("order", ranks)
    if ignore_release:
        instance["release"] = ("order", np.zeros(count), instance["release"].attrs)
    for name in ("required", "excluded", "frozen"):
        instance[name].attrs["long_name"] = INPUTS[name]
    decided = {name: instance[name].values for name in ("required", "excluded", "frozen")}
    if faults := list(decision_faults(decided, labels(instance))):
        raise InputError(fault_list("the instance", faults))
    return instance


def find_orders(instance: xr.Dataset, chosen: Labels, verb: str) -> list[int]:
    """Return the index of each label; `verb` says in an error what the labels were for."""
    names = label_list(chosen, verb)
    index = {label: position for position, label in enumerate(labels(instance))}
    if unknown := [name for name in names if name not in index]:
        raise InputError(
            f"cannot {verb} {quoted(unknown)}: no such order. The orders are {quoted(index)}"
        )
    return [index[name] for name in names]


def label_list(chosen: Labels, verb: str) -> list[str]:
    """Return one label, or several in any container, as a list of text."""
    if isinstance(chosen, xr.DataArray | np.ndarray):
        chosen = np.ravel(chosen).tolist()
    if chosen is None:
        return []
    items = (
        [chosen] if isinstance(chosen, str) or not isinstance(chosen, Iterable) else list(chosen)
    )
    if any(isinstance(item, bool | np.bool_) for item in items):
        raise InputError(f"cannot {verb} True or False; give labels, such as instance.order[mask]")
    return [str(item) for item in items]

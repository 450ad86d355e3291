"""The planner's decisions, written into the instance so that every method honours them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import InputError, fault_list, quoted
from oas.model.checks import decision_faults
from oas.model.goals import goal_of
from oas.model.instance import labels, machine_labels, validate
from oas.model.names import INPUTS

Labels = Iterable[object] | str | int | None
ByMachine = Mapping[Any, Labels]


def restrict(instance: xr.Dataset, **decisions: Any) -> xr.Dataset:
    """Check an instance as it comes in, and write the keywords of `decide` into it."""
    return decide(validate(instance), **decisions)


def decide(
    instance: xr.Dataset,
    *,
    require: Labels = (),
    reject: Labels = (),
    freeze: Labels | ByMachine = (),
    ignore_release: bool = False,
) -> xr.Dataset:
    """Return a validated instance with `required`, `excluded` and `frozen` filled in.

    `require` and `reject` add to what the instance already says, and `freeze` replaces its frozen
    orders. `reject` sets `excluded`, since "rejected" describes any order that a plan leaves out.
    """
    instance = instance.copy()
    count = instance.sizes["order"]
    required, rejected = _marked(instance, require, "require"), _marked(instance, reject, "reject")
    if goal_of(instance) == "lateness" and "excluded" in instance:
        # A backlog excludes an order that no machine can make. To require it is a conflict.
        times = instance["processing"]
        nowhere = times.isnull().all([dim for dim in times.dims if dim != "order"]).values
        instance["excluded"] = ("order", instance["excluded"].values & ~(required & nowhere))
    for name, chosen in (("required", required), ("excluded", rejected)):
        instance[name] = ("order", instance[name].values | chosen if name in instance else chosen)
    if goal_of(instance) == "lateness":
        # That goal requires every order by default, so a rejection outranks the requirement.
        instance["required"] = instance["required"] & ~instance["excluded"]
    heads = freeze if isinstance(freeze, Mapping) else {"": freeze}
    if unknown := [name for name in heads if str(name) not in ("", *machine_labels(instance))]:
        raise InputError(
            f"cannot freeze orders on {quoted(unknown)}: no such machine. "
            f"The machines are {quoted(machine_labels(instance))}"
        )
    places = [
        (order, str(machine))
        for machine, chosen in heads.items()
        for order in find_orders(instance, chosen, "freeze")
    ]
    head = [order for order, _ in places]
    if len(set(head)) < len(head):
        twice = {labels(instance)[index] for index in head if head.count(index) > 1}
        raise InputError(f"cannot freeze {quoted(sorted(twice))} twice")
    if head or "frozen" not in instance:
        ranks = np.zeros(count, dtype=np.int64)
        ranks[head] = np.arange(1, len(head) + 1)
        instance["frozen"] = ("order", ranks)
    if head:
        instance = instance.drop_vars("frozen_on", errors="ignore")
    if any(machine for _, machine in places):
        on = np.array([dict(places).get(order, "") for order in range(count)], dtype=object)
        instance["frozen_on"] = ("order", on, {"long_name": INPUTS["frozen_on"]})
    if ignore_release:
        instance["release"] = ("order", np.zeros(count), instance["release"].attrs)
    for name in ("required", "excluded", "frozen"):
        instance[name].attrs["long_name"] = INPUTS[name]
    decided = {name: instance[name].values for name in ("required", "excluded", "frozen")}
    if faults := list(decision_faults(decided, labels(instance))):
        raise InputError(fault_list("the instance", faults))
    return instance


def _marked(instance: xr.Dataset, chosen: Labels, verb: str) -> np.ndarray:
    """Return for each order whether it is chosen, by its own label or by its order number."""
    marked = np.zeros(instance.sizes["order"], dtype=bool)
    marked[find_orders(instance, _with_lines(instance, label_list(chosen, verb)), verb)] = True
    return marked


def _with_lines(instance: xr.Dataset, names: list[str]) -> list[str]:
    """Replace each order number that is not itself a label by the labels of its lines."""
    if "order_number" not in instance or instance["order_number"].dims != ("order",):
        return names
    lines: dict[str, list[str]] = {}
    for label, number in zip(labels(instance), instance["order_number"].values, strict=True):
        lines.setdefault(str(number), []).append(label)
    lines |= {label: [label] for label in labels(instance)}
    return [label for name in names for label in lines.get(name, [name])]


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

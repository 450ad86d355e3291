"""Taking a Dataset's numbers by label, however it was subset, sorted or transposed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.errors import InputError, quoted
from oas.model.checks import Axes, as_numbers, check_labels
from oas.model.names import BY_MACHINE, MATRICES, NOT_BY_ORDER, START


class Numbers(NamedTuple):
    """A variable's values, with their dimensions in the order machine, predecessor, order."""

    dims: tuple[str, ...]
    values: np.ndarray


def aligned(dataset: xr.Dataset, name: str, axes: Axes, source: str) -> Numbers:
    """Return a copy of a variable as floats. A scalar stands for every entry."""
    variable = dataset[name].variable
    own: tuple[str, ...] = () if name in NOT_BY_ORDER else ("order",)
    # A cost that is given by order is paid whatever ran before.
    by_order = name == "setup_cost" and "predecessor" not in variable.dims
    if name in MATRICES and not by_order:
        own = ("predecessor", "order")
    lead = ("machine",) * (name in BY_MACHINE and "machine" in variable.dims)
    if set(variable.dims) - set(lead) not in (set(own), set()):
        raise InputError(
            f"{source}: {name} is on {variable.dims}, but must be on {own or ('machine',)}; "
            "select one entry of any other dimension with .sel"
        )
    if "predecessor" in own and not {*dataset.dims} & {*dataset.coords} >= {"predecessor"}:
        raise InputError(
            f"{source}: {name} needs a dimension 'predecessor', labelled {START!r} and the orders"
        )
    dims = (*lead, *own)
    values = variable.set_dims({dim: dataset.sizes[dim] for dim in dims}).values
    if name not in MATRICES:
        return Numbers(dims, as_numbers(values, name, axes, source))
    if by_order:
        values = np.repeat(values[..., None, :], len(axes.orders) + 1, axis=-2)
    else:
        found = [str(label) for label in dataset["predecessor"].values]
        values = values.take(positions(found, [START, *axes.orders], "row"), axis=-2)
    # No order follows itself, so whatever stands on the diagonal is never a fault.
    diagonal = np.arange(len(axes.orders))
    values[..., diagonal + 1, diagonal] = 0
    matrix = as_numbers(values, name, axes, source, copy=False)
    return Numbers((*lead, "predecessor", "order"), matrix)


def positions(found: Sequence[str], wanted: Sequence[str], what: str) -> list[int]:
    """Return where each wanted label is among the rows, or columns, of a setup matrix."""
    check_labels([label for label in found if label != START], f"setup {what}")
    if found.count(START) > 1:
        raise InputError(f"the setup matrix has more than one {what} {START!r}")
    position = {label: index for index, label in enumerate(found)}
    if absent := [label for label in wanted if label not in position]:
        raise InputError(f"the setup matrix has no {what} for {quoted(absent)}")
    return [position[label] for label in wanted]

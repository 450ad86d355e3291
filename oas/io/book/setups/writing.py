"""An instance's setups as the rows of a setup table."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from oas.io.book.setups.layout import Vocabulary
from oas.io.tables.table import Cell, as_cells
from oas.model.instance import labels, machine_labels
from oas.model.names import MATRICES, START


class Size(NamedTuple):
    """How large a table is."""

    rows: int
    columns: int


def setup_rows(instance: xr.Dataset) -> tuple[Size, Iterable[list[Cell]]]:
    """Return a matrix, or rows of pairs where there are costs or the machines differ.

    The table is by family if every setup follows from the families, and otherwise by order.
    """
    arrays = [instance[name].values for name in MATRICES if name in instance]
    # By field, machine, predecessor and order.
    grids = [
        np.reshape(x, (len(x) if x.ndim > 2 else 1, *x.shape[-2:]))
        for x in np.broadcast_arrays(*arrays)
    ]
    by_order = not (by_family := _by_family(instance, grids))
    names, grids = by_family or (labels(instance), grids)
    if len(grids) == len(grids[0]) == 1:
        rows = zip([START, *names], grids[0][0], strict=True)
        body: Iterator[list[Cell]] = ([name, *as_cells(values)] for name, values in rows)
        return Size(len(names) + 2, len(names) + 1), chain([["from \\ to", *names]], body)
    machines = machine_labels(instance) if len(grids[0]) > 1 else []
    header: list[Cell] = [
        "from",
        "to",
        *("setup", "cost")[: len(grids)],
        *["machine"] * bool(machines),
    ]
    size = Size(1 + grids[0].size, len(header))
    return size, chain([header], _pairs(names, grids, machines, by_order))


def _pairs(
    names: list[str], grids: list[np.ndarray], machines: list[str], by_order: bool
) -> Iterator[list[Cell]]:
    for machine in range(len(grids[0])):
        for row, before in enumerate([START, *names]):
            values = zip(*(as_cells(grid[machine, row]) for grid in grids), strict=True)
            for following, cells in zip(names, values, strict=True):
                if not (by_order and following == before):
                    yield [before, following, *cells, *machines[machine:][:1]]


def _by_family(
    instance: xr.Dataset, grids: list[np.ndarray]
) -> tuple[list[str], list[np.ndarray]] | None:
    """Return the families and their grids, if every setup follows from them."""
    if "family" not in instance or instance["family"].dims != ("order",):
        return None
    codes, found = pd.factorize(instance["family"].values)
    names = [x for x in found if isinstance(x, str) and x == x.strip()]
    others = Vocabulary(labels(instance))
    if (
        len(names) < len(found)
        or (codes < 0).any()
        or not all(names)
        or any(map(others.find, names))
    ):
        return None
    # One member stands for a family as the predecessor, and if it can, another as the order.
    first = np.unique(codes, return_index=True)[1]
    last = len(codes) - 1 - np.unique(codes[::-1], return_index=True)[1]
    small = [grid[:, np.append(0, first + 1)][:, :, last] for grid in grids]
    for grid, table in zip(grids, small, strict=True):
        for matrix, values in zip(grid, table, strict=True):
            whole = values[np.append(0, codes + 1)][:, codes]
            np.fill_diagonal(whole[1:], 0)
            if not np.array_equal(whole, matrix):
                return None
    return names, small

"""The benchmark format of Cesaret, Oğuz and Salman (2012)."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from oas.errors import InputError
from oas.instance import from_arrays
from oas.io.atomic import atomic_path

ROWS = ("release", "processing", "due", "deadline", "revenue", "weight")


def parse_benchmark(text: str, path: Path) -> xr.Dataset:
    """Return the instance that a benchmark file's text describes."""
    try:
        table = np.loadtxt(text.split(), delimiter=",")
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    columns = dict(zip(ROWS, table[:6, 1:-1], strict=True))
    instance = from_arrays(**columns, setup=table[6:-1, 1:-1])
    if found := re.search(r"Tao(\d+)R(\d+)", path.name):
        instance.attrs |= {"tau": int(found[1]) / 10, "R": int(found[2]) / 10}
    return instance.assign_attrs(name=path.stem)


def write_benchmark(instance: xr.Dataset, path: Path) -> None:
    """Write a validated instance, with the format's two dummy orders around it."""
    table = np.pad(
        np.vstack([instance[name].values for name in (*ROWS, "setup")]), ((0, 1), (1, 1))
    )
    table[2:4, -1] = table[2:4].max(axis=1)
    with atomic_path(path) as temporary:
        np.savetxt(temporary, table, fmt="%.17g", delimiter=",")

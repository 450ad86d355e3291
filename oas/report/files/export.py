"""`export`: saves a solution in the format that a file's extension names."""

import os
from collections.abc import Collection
from importlib import import_module
from pathlib import Path

import xarray as xr

from oas.errors import InputError
from oas.io import write
from oas.io.atomic import atomic_path
from oas.model.sweeps import without_padding
from oas.report.plan import Plan

# Each writer takes a Plan and a path. They are named here so that each loads only when used.
_WRITERS = {
    ".xlsx": ("files.workbook", "write_workbook"),
    ".csv": ("files.delimited", "write_csv"),
    ".json": ("records", "write_json"),
    ".html": ("files.page", "write_page"),
    ".png": ("chart.gantt", "write_chart"),
    ".svg": ("chart.gantt", "write_chart"),
    ".pdf": ("chart.gantt", "write_chart"),
}
FORMATS = (".nc", *_WRITERS)


def export(solution: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Save a solution. A file that is there already is replaced only by a complete new one.

    Parameters
    ----------
    solution
        From `oas.solve` or `oas.read`.
    path
        Its extension picks the format: ``.nc`` (the whole solution, which reads back), ``.xlsx``,
        ``.csv`` or ``.json`` (tables), ``.html`` (a report), or ``.png``, ``.svg`` or ``.pdf``
        (the Gantt chart).

    Raises
    ------
    InputError
        If the format is unknown, the Dataset is not a solution, or the file cannot be written.

    Examples
    --------
    >>> plan = oas.solve(oas.from_arrays(processing=[4, 3], due=[4, 4], revenue=[50, 30]))
    >>> oas.export(plan, "plan.csv")
    >>> import pandas as pd
    >>> pd.read_csv("plan.csv")[["order", "accepted", "earned"]]
       order  accepted  earned
    0      1      True      50
    1      2     False       0
    """
    suffix = format_of(path, FORMATS)
    plan = Plan.of(solution)
    if suffix == ".nc":
        write(without_padding(solution), path)
        return
    module, name = _WRITERS[suffix]
    writer = getattr(import_module(f"oas.report.{module}"), name)
    with atomic_path(path) as temporary:
        writer(plan, temporary)


def format_of(path: str | os.PathLike[str], formats: Collection[str]) -> str:
    """Return a path's extension in lower case, or raise InputError if it is none of `formats`."""
    suffix = Path(path).suffix.lower()
    if suffix not in formats:
        found = f"the format {suffix!r} is unknown" if suffix else "it has no extension"
        raise InputError(f"cannot write {path}: {found}; end the name in {', '.join(formats)}")
    return suffix

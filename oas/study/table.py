"""The study Dataset, built from results and taken apart into them."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from oas.model.names import FORMAT_VERSION, RESULTS
from oas.study.design import Design
from oas.study.runs import RunResult
from oas.version import __version__

DIMENSIONS = ("instance", "method", "solver")
NUMBERS = {name: RESULTS[name] for name in ("objective", "bound", "gap", "runtime")}
TEXTS = {
    "status": "optimal, feasible, infeasible, unknown, error or pending",
    "stopped_by": "why the solve ended",
    "sequence": "labels of the accepted orders as they run, as a JSON list",
    "error": "why the run failed",
    "key": "fingerprint of the run's input and options",
}
FEATURES = {"n": "number of orders", "tau": "tardiness factor", "R": "due date range"}
# Texts that a study has only if some run gives one: those of an instance, and those of a run.
LABELS = {
    "time_origin": "when the plan begins, where the study took that from the clock",
    "goal": "what the objective counts: revenue, lateness or count",
}
OPTIONAL = {"sequences": "each machine's orders as a JSON object, where there are several"}


def build_study(design: Design, results: Mapping[str, RunResult]) -> xr.Dataset:
    """Return the design's Dataset. A run with no result is pending."""
    shape = (len(design.sources), len(design.methods), len(design.solvers))
    cells = [results.get(key) or RunResult(key) for key in design.keys]

    def column(name: str) -> np.ndarray:
        kind = object if name in TEXTS | LABELS | OPTIONAL else float
        return np.array([getattr(result, name) for result in cells], dtype=kind).reshape(shape)

    labels = (design.sources, design.methods, design.solvers)
    coords: dict[str, Any] = {
        name: np.array(list(values), dtype=object)
        for name, values in zip(DIMENSIONS, labels, strict=True)
    }
    for name, meaning in FEATURES.items():
        # Any one run of an instance knows these, though the others have failed.
        values = np.fmax.reduce(column(name), axis=(1, 2))
        if name == "n" and not np.isnan(values).any():
            values = values.astype(np.int64)
        coords[name] = ("instance", values, {"long_name": meaning})
    paths = np.array([source.path for source in design.sources.values()], dtype=object)
    coords["path"] = ("instance", paths, {"long_name": "the file that was read"})
    for name, meaning in LABELS.items():
        if any((texts := column(name)).flat):
            coords[name] = ("instance", texts.max(axis=(1, 2)), {"long_name": meaning})
    variables = {
        name: (DIMENSIONS, column(name), {"long_name": meaning})
        for name, meaning in (NUMBERS | TEXTS | OPTIONAL).items()
        if name not in OPTIONAL or any(column(name).flat)
    }
    attrs = {
        "kind": "study",
        "format_version": FORMAT_VERSION,
        "oas_version": __version__,
        "options": json.dumps({**design.solving, **design.reading}, default=str),
    }
    return xr.Dataset(variables, coords, attrs)


def results_of(study: xr.Dataset) -> Iterator[RunResult]:
    """Yield a study's results, or none if it was cut down so far that it lacks a part of them."""
    if any(name not in study.variables for name in NUMBERS | TEXTS):
        return
    known = NUMBERS | TEXTS | FEATURES | LABELS | OPTIONAL
    names = [name for name in known if name in study.variables]
    arrays = xr.broadcast(
        *(study[x].fillna("") if x in LABELS | OPTIONAL else study[x] for x in names)
    )
    for values in zip(*(array.values.ravel().tolist() for array in arrays), strict=True):
        result = RunResult(**dict(zip(names, values, strict=True)))
        # Joining two studies leaves blank cells where neither had a run.
        if result.key and not math.isnan(result.runtime):
            yield result

"""`solve_many`: checks the options, runs what is missing and returns the study."""

import inspect
import io
import os
import warnings
from collections.abc import Iterable, Mapping
from contextlib import closing
from numbers import Integral
from typing import TYPE_CHECKING, Any

import xarray as xr

from oas.errors import InputError, OasWarning, SolverError, inform, quoted
from oas.io import read
from oas.io.input_file import as_path
from oas.io.options import TABLES, is_path
from oas.io.settings import merged, with_settings
from oas.methods.options import Options
from oas.model.decisions import Labels, label_list
from oas.model.solution import sequence
from oas.solvers import DEFAULT_SOLVER, check_solver
from oas.study.cluster import run_on_cluster
from oas.study.design import Design
from oas.study.local import run_locally, share_cores
from oas.study.progress import showing
from oas.study.runs import RunResult
from oas.study.sources import Instances, Source, collect
from oas.study.store import Store, check_output

if TYPE_CHECKING:
    from rich.console import Console


def solve_many(
    instances: Instances,
    method: str | Iterable[str] = "auto",
    solver: str | Iterable[str] = DEFAULT_SOLVER,
    *,
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: "bool | Console" = False,
    time_limit: float = 60.0,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    ignore_release: bool = False,
    relax: bool = False,
    solver_options: Mapping[str, Any] | None = None,
    require: Labels = (),
    reject: Labels = (),
    freeze: Labels = (),
    warm_start: xr.Dataset | Labels | None = None,
    setups: str | os.PathLike[str] | None = None,
    **reading: Any,
) -> xr.Dataset:
    """Solve every instance with every method and solver, in parallel.

    A run that fails has the status ``"error"``, and the others go on. Ctrl-C returns the study so
    far: the attribute ``stopped_by`` is then ``"interrupt"``, and the rest are ``"pending"``.

    Parameters
    ----------
    instances
        Files, folders, patterns and Datasets; or a mapping from labels to files and Datasets.
    method, solver
        One name, or several.
    output
        A ``.nc`` file that keeps the runs as they finish. The same call then makes only those
        that are missing or failed, or whose input or options have changed.
    workers
        Runs at a time. Defaults to as many as fit the cores, and is never more.
    scheduler
        The address of a Dask distributed scheduler, or a ``Client``, to run on instead.
    progress
        Show a bar with the time remaining, on stderr or on the given Rich console.
    threads
        Cores for each run. Defaults to 1.
    time_limit, gap, seed, ignore_release, relax, solver_options
        As in `oas.solve`, for each run.
    require, reject, freeze, warm_start
        As in `oas.solve`, for each run.
    setups, **reading
        As in `oas.read`, for each file.

    Returns
    -------
    xarray.Dataset
        ``objective``, ``bound``, ``gap``, ``runtime``, ``status``, ``sequence`` (a JSON list) and
        ``error`` on ``instance``, ``method`` and ``solver``, with ``n``, ``tau`` and ``R`` as
        coordinates that are NaN where they are not known.

    Raises
    ------
    InputError
        If an option or the output cannot be used, or there is no instance.
    SolverError
        If a solver is not installed, or the scheduler is lost.

    Examples
    --------
    >>> study = oas.solve_many({"small": oas.generate(6), "example": "data/example.txt"}, workers=1)
    >>> study.status.squeeze().to_series().to_dict()
    {'small': 'optimal', 'example': 'optimal'}
    """
    methods, solvers = _names(method, "method"), _names(solver, "solver")
    for name in methods:
        Options(
            method=name, time_limit=time_limit, gap=gap, threads=threads, seed=seed, relax=relax
        )
    _check_solvers(solvers, solver_options, here=scheduler is None)
    _check_reading({**reading, "setups": setups})
    if workers is not None and not (isinstance(workers, Integral) and workers >= 1):
        raise InputError(f"workers must be a whole number from 1, not {workers!r}")
    threads = threads or 1
    if scheduler is None:
        workers, threads = share_cores(workers, threads)
    if isinstance(warm_start, xr.Dataset):
        warm_start = sequence(warm_start)
    # Plain types, so that 60 and 60.0 give a run the same key.
    solving = {
        "time_limit": float(time_limit),
        "gap": float(gap),
        "threads": int(threads),
        "seed": int(seed),
        "ignore_release": bool(ignore_release),
        "relax": bool(relax),
        "solver_options": dict(solver_options or {}),
        "require": sorted(label_list(require, "require")),
        "reject": sorted(label_list(reject, "reject")),
        "freeze": label_list(freeze, "freeze"),
        "warm_start": None if warm_start is None else label_list(warm_start, "start from"),
    }
    if path := as_path(output) if output else None:
        check_output(path)
    reading = {x: y for x, y in {**reading, "setups": setups}.items() if y is not None}
    if "settings" in reading:
        reading = merged(with_settings(reading))
    tables = {x: as_path(reading.pop(x)) for x in TABLES if is_path(x, reading.get(x))}
    sources = collect(instances, skip=[*filter(None, [path]), *tables.values()])
    uploads = {name: Source.of(table) for name, table in tables.items()}
    design = Design(sources, methods, solvers, solving, reading, uploads)
    return _carry_out(design, Store(design, path), workers, scheduler, progress)


def _carry_out(
    design: Design, store: Store, workers: int | None, scheduler: Any, progress: "bool | Console"
) -> xr.Dataset:
    keys = dict.fromkeys(design.keys)
    missing = [key for key in keys if key not in store.results]
    try:
        with showing(progress, len(keys), len(store.results)) as advance:

            def record(result: RunResult) -> None:
                store.add(result)
                advance(result)
                for notice in result.notices:
                    warnings.warn(notice, OasWarning, stacklevel=4)
                if result.unused:
                    inform(result.unused, code="unused")

            runs = design.runs(missing, store.now, on_unreadable=record)
            if scheduler is None or not missing:
                results = run_locally(runs, workers or 1)
            else:
                results = run_on_cluster(
                    runs, len(missing), scheduler, workers, design.solving["threads"]
                )
            with closing(results):
                for result in results:
                    record(result)
    except KeyboardInterrupt:
        return store.finish("interrupt")
    return store.finish("finished")


def _names(given: str | Iterable[str], what: str) -> list[str]:
    if not (names := list(dict.fromkeys(label_list(given, f"use as a {what}")))):
        raise InputError(f"the study needs at least one {what}")
    return names


def _check_solvers(names: list[str], options: Mapping[str, Any] | None, here: bool) -> None:
    for name in names:
        try:
            check_solver(name, options)
        except SolverError:
            # A cluster's workers may have a solver that the client lacks.
            if here:
                raise


def _check_reading(reading: Mapping[str, Any]) -> None:
    if unknown := set(reading) - (set(inspect.signature(read).parameters) - {"path", "now"}):
        raise InputError(
            f"unknown option {quoted(sorted(unknown))}; help(oas.solve_many) lists the options"
        )
    if streams := [name for name, value in reading.items() if isinstance(value, io.IOBase)]:
        raise InputError(f"a study needs the path of {quoted(streams)}, and not an open file")

"""Making one run of a study, in a child process that may crash or hang."""

import json
import math
import os
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from oas.errors import InputError, OasWarning, collected_notices, warn
from oas.io import read
from oas.io.kinds import kind_of
from oas.methods.options import Options
from oas.methods.running import load_method
from oas.model.goals import goal_of
from oas.model.solution import sequence, sequences
from oas.notices import Keyword, spelled
from oas.solvers.children import POLL_SECONDS, ChildDied, Pool
from oas.study.runs import Run, RunResult, Upload

# A run is taken for hung after this long at reading its file and at the one-off compilation,
PREPARING_SECONDS = 900.0
# or once its solve has had this many times its time limit, and then these seconds more.
OVERRUN_FACTOR, OVERRUN_SECONDS = 1.5, 60.0


def supervise(run: Run, pool: Pool) -> RunResult:
    """Execute a run in one of the pool's children. A death or a hang becomes the result's error."""
    result, waited, allowed = RunResult(run.key), 0.0, PREPARING_SECONDS
    try:
        with pool.child() as child:
            for report in child.do(_work, run):
                if report:
                    limit = run.solving.get("time_limit", Options.time_limit)
                    result, waited, allowed = report, 0.0, OVERRUN_FACTOR * limit + OVERRUN_SECONDS
                # Counting polls, and not reading a clock, leaves out the time that a laptop slept.
                elif (waited := waited + POLL_SECONDS) > allowed:
                    return result.failed(f"the run hung, and was ended after {allowed:g} s")
    except ChildDied as death:
        return result.failed(f"the worker process died ({death})")
    return result


def _work(run: Run, report: Callable[[RunResult], None], _: object) -> None:
    report(execute(run, on_prepared=report))


def execute(run: Run, on_prepared: Callable[[RunResult], None] = lambda _: None) -> RunResult:
    """Read and solve in this process. An error becomes the result's, and is not raised."""
    from oas.planning.solving import solve  # Only a worker needs numba.

    result = RunResult(run.key)
    with spelled(run.spelling), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", OasWarning)
        try:
            instance = run.instance
            if isinstance(instance, Upload):
                instance, result = _read(instance, run)
            result = replace(result, **_features(instance))
            load_method(run.solving.get("method", Options.method), run.solving.get("threads"))
            on_prepared(result)
            solution = solve(instance, **run.solving)
            runs = sequences(solution)
            result = replace(
                result,
                status=str(solution["status"].item()),
                stopped_by=solution.attrs["stopped_by"],
                sequence=json.dumps(sequence(solution), ensure_ascii=False),
                sequences=json.dumps(runs, ensure_ascii=False) if len(runs) > 1 else "",
                goal=goal_of(solution),
                objective=float(solution["objective"]),
                bound=float(solution["bound"]),
                gap=float(solution["gap"]),
                runtime=float(solution["runtime"]),
            )
        except Exception as error:
            result = result.failed(error)
        return replace(result, notices=(*result.notices, *_notices(caught)))


def _features(instance: xr.Dataset) -> dict[str, Any]:
    features = {"n": float(instance.sizes.get("order", math.nan))}
    for name in ("tau", "R"):
        if isinstance(value := instance.attrs.get(name), int | float):
            features[name] = float(value)
    return features


def _notices(caught: list[warnings.WarningMessage]) -> list[str]:
    return [str(item.message) for item in caught if issubclass(item.category, OasWarning)]


def _read(upload: Upload, run: Run) -> tuple[xr.Dataset, RunResult]:
    """Read copies of the uploaded files, with messages that name the originals."""
    originals: dict[str, str] = {}

    def copied(value: Any, folder: Path) -> Any:
        if not isinstance(value, Upload):
            return value
        folder.mkdir(exist_ok=True)
        for companion in value.companions:
            copied(companion, folder)
        copy = folder / Path(value.path).name
        copy.write_bytes(value.content)
        originals[str(copy)] = value.path
        return copy

    def renamed(message: str) -> str:
        for copy, original in originals.items():
            message = message.replace(copy, original)
        return message

    with tempfile.TemporaryDirectory(prefix="oas-") as scratch, collected_notices() as caught:
        root = Path(os.path.realpath(scratch))
        keywords = {name: copied(value, root / name) for name, value in run.reading.items()}
        file, origin = copied(upload, root / "instance"), ""
        try:
            instance = read(file, **keywords)
            # Only reading tells whether a table has dates. To give every table a start would
            # turn some plain numbers into dates.
            assumed = any(notice.code == "start" for notice in caught)
            if run.now and (assumed or "start" in keywords):
                caught.clear()
                keywords["start"] = origin = run.now
                instance = read(file, **keywords)
            if run.now and assumed:
                begin = f"the plans begin at {origin.replace('T', ' ')}, when the study first ran; "
                warn(begin, Keyword("start"), " gives another date", code="start")
        except InputError as error:
            raise InputError(renamed(str(error))) from None
    if kind_of(instance) == "study":
        raise InputError(f"{upload.path} is a study, not an instance; move it out of the inputs")
    notices = tuple(renamed(str(x)) for x in caught if x.code != "unused")
    unused = "".join(f"{upload.path}: {renamed(str(x))}" for x in caught if x.code == "unused")
    return instance, RunResult(run.key, time_origin=origin, notices=notices, unused=unused)

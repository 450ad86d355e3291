"""One run of a study: what a worker is sent, and what it sends back."""

import json
import math
import os
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import xarray as xr

from oas.errors import InputError, OasError, OasWarning
from oas.io import read
from oas.model.solution import sequence


@dataclass(frozen=True)
class Upload:
    """A file's contents, since a worker may not share the client's disk."""

    path: str
    content: bytes
    # The setup table that the reader would look for beside an order table.
    companion: "Upload | None" = None


@dataclass(frozen=True)
class Run:
    """An instance with keywords for `oas.solve`, and for `oas.read` if it is a file."""

    key: str
    instance: xr.Dataset | Upload
    solving: Mapping[str, Any]
    reading: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class RunResult:
    """The result of the run with this key. `sequence` is a JSON list of labels."""

    key: str
    status: str = "pending"
    objective: float = math.nan
    bound: float = math.nan
    gap: float = math.nan
    runtime: float = math.nan
    stopped_by: str = ""
    sequence: str = "[]"
    error: str = ""
    n: float = math.nan
    tau: float = math.nan
    R: float = math.nan
    notices: tuple[str, ...] = ()

    @property
    def finished(self) -> bool:
        """Whether the run need not be made again."""
        return self.status not in ("pending", "error")

    def failed(self, error: BaseException | str) -> "RunResult":
        """Return this result, marked with the error that ended its run."""
        foreseen = isinstance(error, OasError | str)
        message = str(error) if foreseen else f"{type(error).__name__}: {error}"
        return replace(self, status="error", error=message)


def execute(run: Run) -> RunResult:
    """Read and solve in this process. An error becomes the result's, and is not raised."""
    from oas.planning.solving import solve  # Only a worker needs numba.

    result = RunResult(run.key)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", OasWarning)
        try:
            given = run.instance
            instance, notices = (
                _read(given, run.reading) if isinstance(given, Upload) else (given, [])
            )
            result = replace(result, notices=tuple(notices), **_features(instance))
            solution = solve(instance, **run.solving)
            result = replace(
                result,
                status=str(solution["status"].item()),
                stopped_by=solution.attrs["stopped_by"],
                sequence=json.dumps(sequence(solution), ensure_ascii=False),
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


def _read(upload: Upload, reading: Mapping[str, Any]) -> tuple[xr.Dataset, list[str]]:
    """Read copies of the uploaded files, with messages that name the originals."""
    originals: dict[str, str] = {}

    def copied(value: Any, folder: Path) -> Any:
        if not isinstance(value, Upload):
            return value
        folder.mkdir(exist_ok=True)
        copied(value.companion, folder)
        copy = folder / Path(value.path).name
        copy.write_bytes(value.content)
        originals[str(copy)] = value.path
        return copy

    def renamed(message: str) -> str:
        for copy, original in originals.items():
            message = message.replace(copy, original)
        return message

    with (
        tempfile.TemporaryDirectory(prefix="oas-") as scratch,
        warnings.catch_warnings(record=True) as caught,
    ):
        root = Path(os.path.realpath(scratch))
        keywords = {name: copied(value, root / name) for name, value in reading.items()}
        try:
            instance = read(copied(upload, root / "instance"), **keywords)
        except InputError as error:
            raise InputError(renamed(str(error))) from None
    if instance.attrs.get("kind") == "study":
        raise InputError(f"{upload.path} is a study, not an instance; move it out of the inputs")
    return instance, [renamed(notice) for notice in _notices(caught)]

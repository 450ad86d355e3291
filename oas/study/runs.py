"""One run of a study: what a worker is sent, and what it sends back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import xarray as xr

from oas.errors import OasError
from oas.notices import SPELLING, Spelling


@dataclass(frozen=True)
class Upload:
    """A file's contents, since a worker may not share the client's disk."""

    path: str
    content: bytes
    # The files that the reader would look for beside an order table.
    companions: "tuple[Upload, ...]" = ()


@dataclass(frozen=True)
class Run:
    """An instance with keywords for `oas.solve`, and for `oas.read` if it is a file.

    `now`, if given, stands in for the clock where the file's plan begins now or today.
    Messages come back as text, so the worker words them in the caller's `spelling`.
    """

    key: str
    instance: xr.Dataset | Upload
    solving: Mapping[str, Any]
    reading: Mapping[str, Any] = field(default_factory=dict)
    now: str = ""
    spelling: Spelling = field(default_factory=SPELLING.get)


@dataclass(frozen=True)
class RunResult:
    """The result of the run with this key. `sequence` is a JSON list of labels.

    `time_origin` is the run's `now`, if its plan began then. With several machines, `sequences`
    is a JSON object with such a list for each. `unused` names the columns that were not used.
    """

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
    time_origin: str = ""
    goal: str = ""
    sequences: str = ""
    notices: tuple[str, ...] = ()
    unused: str = ""

    @property
    def finished(self) -> bool:
        """Whether the run need not be made again."""
        return self.status not in ("pending", "error")

    def failed(self, error: BaseException | str) -> "RunResult":
        """Return this result, marked with the error that ended its run."""
        foreseen = isinstance(error, OasError | str)
        message = str(error) if foreseen else f"{type(error).__name__}: {error}"
        return replace(self, status="error", error=message)

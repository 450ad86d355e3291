"""Keeping a study's runs as they finish, so that it can resume after any kind of stop."""

import json
import time
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from pathlib import Path

import xarray as xr

from oas.errors import InputError
from oas.io import read, write
from oas.io.atomic import atomic_path, check_writable
from oas.study.design import Design
from oas.study.runs import RunResult
from oas.study.table import build_study, results_of

# The NetCDF file is rewritten no more often than this, and in no more than this share of the time.
SNAPSHOT_SECONDS = 5.0
SNAPSHOT_SHARE = 0.02


class Store:
    """The results of a design. With a path, they are also in a NetCDF file and a journal beside it.

    A NetCDF file can only be replaced whole, so each result first goes to the journal, as one line.
    The journal also keeps the runs of an earlier study at this path that the design does not ask
    for: a mistyped command must not cost hours of work.
    """

    def __init__(self, design: Design, path: Path | None) -> None:
        self._design, self._path = design, path
        self._next_snapshot = 0.0
        self.results: dict[str, RunResult] = {}
        self._displaced: list[RunResult] = []
        if path:
            earlier = {result.key: result for result in _earlier_results(path) if result.finished}
            _rewrite_journal(path, earlier.values())
            self.results = {key: earlier[key] for key in design.keys if key in earlier}
            self._displaced = [result for key, result in earlier.items() if key not in self.results]

    def add(self, result: RunResult) -> None:
        """Keep a result, and now and then bring the NetCDF file up to date."""
        self.results[result.key] = result
        if not self._path:
            return
        if result.finished:
            with _journal(self._path).open("a", encoding="ascii") as journal:
                journal.write(_line(result))
        if (started := time.monotonic()) >= self._next_snapshot:
            write(build_study(self._design, self.results), self._path)
            cost = time.monotonic() - started
            self._next_snapshot = started + max(SNAPSHOT_SECONDS, cost / SNAPSHOT_SHARE)

    def finish(self, stopped_by: str) -> xr.Dataset:
        """Return the study, having saved it."""
        study = build_study(self._design, self.results).assign_attrs(stopped_by=stopped_by)
        if self._path:
            write(study, self._path)
            _rewrite_journal(self._path, self._displaced)
        return study


def check_output(path: Path) -> None:
    """Refuse, before any work, a path that cannot take a study."""
    if path.suffix.lower() != ".nc":
        raise InputError(f"a study is kept as NetCDF, so {path} must end in .nc")
    check_writable(path)


def _journal(path: Path) -> Path:
    return path.with_name(f"{path.name}.journal")


def _line(result: RunResult) -> str:
    return json.dumps(asdict(result)) + "\n"


def _earlier_results(path: Path) -> Iterator[RunResult]:
    if path.exists() and path.stat().st_size:
        advice = "choose another name for the study, or delete that file"
        try:
            study = read(path)
        except InputError as error:
            raise InputError(f"cannot resume ({error}); {advice}") from None
        if study.attrs.get("kind") != "study":
            raise InputError(f"{path} exists and is not a study; {advice}")
        yield from results_of(study)
    if _journal(path).exists():
        for line in _journal(path).read_bytes().splitlines():
            try:
                yield replace(RunResult(**json.loads(line)), notices=())
            except (TypeError, ValueError):
                continue  # A kill can cut the last line short, and that run is then made again.


def _rewrite_journal(path: Path, results: Iterable[RunResult]) -> None:
    if text := "".join(map(_line, results)):
        with atomic_path(_journal(path)) as temporary:
            temporary.write_text(text, encoding="ascii")
    else:
        _journal(path).unlink(missing_ok=True)

"""Keeping a study's runs as they finish, so that it can resume after any kind of stop."""

import json
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

import xarray as xr

from oas.errors import InputError, warn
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

    `now` is the moment at which a dated plan begins, unless the study was given one.
    """

    def __init__(self, design: Design, path: Path | None) -> None:
        self._design, self._path = design, path
        self._next_snapshot = 0.0
        self._unwritten: list[RunResult] = []
        self._has_warned = False
        earlier = {}
        if path:
            earlier = {result.key: result for result in _earlier_results(path) if result.finished}
            _rewrite_journal(path, earlier.values())
        kept = [earlier.pop(key) for key in design.keys if key in earlier]
        self._displaced = list(earlier.values())
        # Plans that began at different moments would not belong together.
        self.now = max((result.time_origin for result in kept), default="") or design.now()
        self.results = {item.key: item for item in kept if item.time_origin in ("", self.now)}

    def add(self, result: RunResult) -> None:
        """Keep a result, and now and then save the study. A failed write is made up for later."""
        self.results[result.key] = result
        if not self._path:
            return
        if result.finished:
            self._unwritten.append(result)
        try:
            self._extend_journal(self._path)
            if (started := time.monotonic()) >= self._next_snapshot:
                try:
                    write(build_study(self._design, self.results), self._path)
                finally:
                    cost = time.monotonic() - started
                    self._next_snapshot = started + max(SNAPSHOT_SECONDS, cost / SNAPSHOT_SHARE)
        except (InputError, OSError) as error:
            if not self._has_warned:
                warn(f"the study goes on, and will try to save again: {error}", code="unsaved")
            self._has_warned = True

    def finish(self, stopped_by: str) -> xr.Dataset:
        """Return the study, having saved it."""
        study = build_study(self._design, self.results).assign_attrs(stopped_by=stopped_by)
        if self._path:
            with suppress(OSError):
                self._extend_journal(self._path)
            try:
                write(study, self._path)
            except InputError as error:
                if self._unwritten:
                    raise
                raise InputError(
                    f"{error}. The finished runs are kept in {_journal(self._path)}, "
                    "and the same study will take them from there"
                ) from error
            # A journal that stays behind only repeats what the file holds.
            with suppress(InputError, OSError):
                _rewrite_journal(self._path, self._displaced)
        return study

    def _extend_journal(self, path: Path) -> None:
        if self._unwritten:
            with _journal(path).open("a", encoding="ascii") as journal:
                # A write that failed may have left half a line.
                journal.write("\n" * self._has_warned + "".join(map(_line, self._unwritten)))
            self._unwritten.clear()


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
                yield replace(RunResult(**json.loads(line)), notices=(), unused="")
            except (TypeError, ValueError):
                continue  # A kill can cut the last line short, and that run is then made again.


def _rewrite_journal(path: Path, results: Iterable[RunResult]) -> None:
    if text := "".join(map(_line, results)):
        with atomic_path(_journal(path)) as temporary:
            temporary.write_text(text, encoding="ascii")
    else:
        _journal(path).unlink(missing_ok=True)

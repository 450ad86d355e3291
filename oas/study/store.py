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
from oas.study.jobs import Row
from oas.study.plan import Plan
from oas.study.table import build_study, rows_of

SNAPSHOT_SECONDS = 5.0
SNAPSHOT_SHARE = 0.02


class Store:
    """The rows of a plan. With a path, they are also in a NetCDF file and a journal beside it.

    A NetCDF file can only be replaced whole, so each row first goes to the journal, as one line.
    The journal also keeps the runs of an earlier study at this path that the plan does not ask
    for: a mistyped command must not cost hours of work.
    """

    def __init__(self, plan: Plan, path: Path | None) -> None:
        self._plan, self._path = plan, path
        self._next_snapshot = 0.0
        self.rows: dict[str, Row] = {}
        self._displaced: list[Row] = []
        if path:
            earlier = {row.key: row for row in _earlier_rows(path) if row.finished}
            _rewrite_journal(path, earlier.values())
            self.rows = {key: earlier[key] for key in plan.keys if key in earlier}
            self._displaced = [row for key, row in earlier.items() if key not in self.rows]

    def add(self, row: Row) -> None:
        """Keep a row, and now and then bring the NetCDF file up to date."""
        self.rows[row.key] = row
        if not self._path:
            return
        if row.finished:
            with _journal(self._path).open("a", encoding="ascii") as journal:
                journal.write(_line(row))
        if (started := time.monotonic()) >= self._next_snapshot:
            write(build_study(self._plan, self.rows), self._path)
            cost = time.monotonic() - started
            self._next_snapshot = started + max(SNAPSHOT_SECONDS, cost / SNAPSHOT_SHARE)

    def finish(self, stopped_by: str) -> xr.Dataset:
        """Return the study, having saved it."""
        study = build_study(self._plan, self.rows).assign_attrs(stopped_by=stopped_by)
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


def _line(row: Row) -> str:
    return json.dumps(asdict(row)) + "\n"


def _earlier_rows(path: Path) -> Iterator[Row]:
    if path.exists() and path.stat().st_size:
        advice = "choose another name for the study, or delete that file"
        try:
            study = read(path)
        except InputError as error:
            raise InputError(f"cannot resume ({error}); {advice}") from None
        if study.attrs.get("kind") != "study":
            raise InputError(f"{path} exists and is not a study; {advice}")
        yield from rows_of(study)
    if _journal(path).exists():
        for line in _journal(path).read_bytes().splitlines():
            try:
                yield replace(Row(**json.loads(line)), notices=())
            except (TypeError, ValueError):
                continue  # A kill can cut the last line short, and that run is then made again.


def _rewrite_journal(path: Path, rows: Iterable[Row]) -> None:
    if text := "".join(map(_line, rows)):
        with atomic_path(_journal(path)) as temporary:
            temporary.write_text(text, encoding="ascii")
    else:
        _journal(path).unlink(missing_ok=True)

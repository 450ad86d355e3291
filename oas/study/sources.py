"""The instances of a study: finding them, naming them and telling when they have changed."""

import glob
import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from oas.errors import InputError, quoted
from oas.io.companions import companions
from oas.io.input_file import as_path
from oas.model.checks import check_labels
from oas.model.limits import MAX_FILE_BYTES, check_size
from oas.study.runs import Upload

SUFFIXES = (".txt", ".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".nc")
# Of hexadecimal. Stored studies hold keys of this length, so it cannot change.
DIGEST_DIGITS = 24
EXPORT_HEADER = b"instance,n,tau,R,method,solver,"

Item = xr.Dataset | str | os.PathLike[str]
Instances = Item | Iterable[Item] | Mapping[Any, Item]


@dataclass(frozen=True)
class Source:
    """A file or a Dataset, with a digest of all that a run takes from it."""

    origin: Path | xr.Dataset
    digest: str

    @classmethod
    def of(cls, origin: Path | xr.Dataset) -> "Source":
        """Take the digest now. A file that cannot be read says so when it is loaded."""
        if isinstance(origin, xr.Dataset):
            return cls(origin, _dataset_digest(origin))
        try:
            return cls(origin, _upload_digest(_upload(origin)))
        except InputError as error:
            return cls(origin, digest(str(error)))

    @property
    def path(self) -> str:
        """The file's path, or "" for a Dataset."""
        return str(self.origin) if isinstance(self.origin, Path) else ""

    def load(self) -> Upload | xr.Dataset:
        """Return what a worker needs. Files are read again here, so that few are held at once."""
        if isinstance(self.origin, xr.Dataset):
            return self.origin.compute()
        upload = _upload(self.origin)
        if _upload_digest(upload) != self.digest:
            raise InputError(f"{self.origin} changed while the study ran; run the study again")
        return upload


def collect(instances: Instances, skip: Collection[Path] = ()) -> dict[str, Source]:
    """Return each instance under a label of its own. The files in `skip` are left out."""
    if isinstance(instances, Mapping) and not isinstance(instances, xr.Dataset):
        labels = [str(label) for label in instances]
        check_labels(labels, "instance", "the study")
        origins = [_origin(item) for item in instances.values()]
    else:
        origins = find(instances, skip)
        labels = _labels(origins)
    if not origins:
        raise InputError("the study has no instances; give files, folders or Datasets")
    if all(isinstance(origin, Path) and not os.path.lexists(origin) for origin in origins):
        raise InputError(f"there is no file or folder {quoted(origins)}; check the path")
    return {label: Source.of(origin) for label, origin in zip(labels, origins, strict=True)}


def find(instances: Any, skip: Collection[Path] = ()) -> list[Path | xr.Dataset]:
    """Open up folders and patterns. A file that is reached twice counts once."""
    single = isinstance(instances, xr.Dataset | str) or not isinstance(instances, Iterable)
    found: dict[object, Path | xr.Dataset] = {}
    for number, origin in enumerate(map(_origin, [instances] if single else instances)):
        if isinstance(origin, xr.Dataset):
            found[number] = origin
        else:
            for path in _files(origin):
                found.setdefault(path.absolute(), path)
    paths = [origin for origin in found.values() if isinstance(origin, Path)]
    tables = [table for path in paths for table in companions(path).values()]
    left_out = {os.path.realpath(path) for path in (*skip, *tables)}
    return [
        origin
        for origin in found.values()
        if isinstance(origin, xr.Dataset) or os.path.realpath(origin) not in left_out
    ]


def digest(*parts: Any) -> str:
    """Return a short fingerprint of plain values."""
    text = json.dumps(parts, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:DIGEST_DIGITS]


def _origin(item: Any) -> Path | xr.Dataset:
    if isinstance(item, xr.Dataset):
        return item
    if isinstance(item, str | os.PathLike):
        return as_path(item)
    raise InputError(f"an instance is a path or an xarray Dataset, not {type(item).__name__}")


def _files(path: Path) -> list[Path]:
    if path.exists():
        if not (found := _opened(path)):
            raise InputError(f"the folder {path} has no file that ends in {', '.join(SUFFIXES)}")
    else:
        # No shell expands a pattern in a notebook, or on Windows.
        matches = glob.glob(str(path), recursive=True)  # noqa: PTH207
        found = [file for match in matches for file in _opened(Path(match))] or [path]
    return sorted(found, key=_natural)


def _opened(path: Path) -> list[Path]:
    """Return a folder's instances, or else the path itself."""
    if not path.is_dir():
        return [path]
    return [
        file
        for file in path.rglob("*")
        if file.suffix.lower() in SUFFIXES
        and not (file.is_dir() or _is_exported_study(file))
        # Hidden files, and the lock files of Excel.
        and not any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
    ]


def _is_exported_study(path: Path) -> bool:
    with suppress(OSError):
        if path.suffix.lower() == ".csv" and path.is_file():
            with path.open("rb") as file:
                return file.read(len(EXPORT_HEADER)) == EXPORT_HEADER
    return False


def _natural(path: Path) -> list[Any]:
    """Sort 2 before 10."""
    parts = re.split(r"([0-9]+)", str(path))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _labels(origins: list[Path | xr.Dataset]) -> list[str]:
    """Give each its shortest name that no other has."""
    options = [_names(origin, number) for number, origin in enumerate(origins, start=1)]
    while True:
        uses = Counter(names[0] for names in options)
        clashing = [names for names in options if uses[names[0]] > 1 and len(names) > 1]
        if not clashing:
            return [names[0] for names in options]
        for names in clashing:
            del names[0]


def _names(origin: Path | xr.Dataset, number: int) -> list[str]:
    """Return ever longer names, of which the last is unlike any other instance's last."""
    if isinstance(origin, xr.Dataset):
        name = str(origin.attrs.get("name", number))
        return [name, f"{name} #{number}"]
    parts = Path(os.path.abspath(origin)).parts  # noqa: PTH100
    tails = [Path(*parts[-depth:]).as_posix() for depth in range(1, len(parts) + 1)]
    names = [origin.stem, *tails, f"{origin.stem} #{number}"]
    # A file name may hold bytes that are not text.
    return [name.encode(errors="replace").decode() for name in names]


def _upload(path: Path) -> Upload:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot read {path}: it is not a regular file")
        check_size(path.stat().st_size, MAX_FILE_BYTES, f"{path} has")
        return Upload(str(path), path.read_bytes(), tuple(map(_upload, companions(path).values())))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def _upload_digest(upload: Upload) -> str:
    # The name says the format, and a benchmark file's tau and R.
    name, content = Path(upload.path).name, hashlib.sha256(upload.content).hexdigest()
    beside: list[str | None] = [*map(_upload_digest, upload.companions)]
    return digest(name, content, *(beside or [None]))


def _dataset_digest(dataset: xr.Dataset) -> str:
    variables = {}
    for name, variable in dataset.variables.items():
        values = variable.values
        text = values.dtype.kind in "OUT"
        content = values.tolist() if text else hashlib.sha256(values.tobytes()).hexdigest()
        variables[str(name)] = (variable.dims, variable.shape, values.dtype.kind, content)
    return digest(variables, {str(key): value for key, value in dataset.attrs.items()})

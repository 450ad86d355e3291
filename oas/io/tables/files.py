"""Telling a file's kind from its first bytes."""

from collections.abc import Sequence
from pathlib import Path

from oas.errors import InputError
from oas.io.tables.delimited import read_delimited
from oas.io.tables.table import Table
from oas.model.limits import MAX_FILE_BYTES, check_size

_SIGNATURES = {
    b"\x89HDF": "netcdf",
    b"CDF\x01": "netcdf",
    b"CDF\x02": "netcdf",
    b"CDF\x05": "netcdf",
    b"PK\x03\x04": "workbook",
}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook; save it as xlsx with no password",
    b"\x1f\x8b": "compressed; unpack it first",
}


def file_kind(path: Path) -> str:
    """Return "netcdf", "workbook" or "text", or refuse what cannot be read."""
    if not path.exists():
        raise InputError(f"{path} does not exist")
    if not path.is_file():
        raise InputError(f"{path} is {'a folder' if path.is_dir() else 'not a regular file'}")
    with path.open("rb") as file:
        head = file.read(8)
    if not head:
        raise InputError(f"{path} is empty")
    for signature, what in _FOREIGN.items():
        if head.startswith(signature):
            raise InputError(f"{path} is {what}")
    kind = _SIGNATURES.get(head[:4], "text")
    if kind == "text" and path.suffix.lower() == ".nc":
        raise InputError(f"{path} is not a NetCDF file, or its beginning is damaged")
    if kind != "netcdf":
        check_size(path.stat().st_size, MAX_FILE_BYTES, f"{path} is")
    return kind


def open_tables(path: Path, encoding: str | None, sheets: Sequence[str]) -> list[Table]:
    """Return a workbook's sheets, or a text file as split at each likely separator."""
    kind = file_kind(path)
    if kind == "netcdf":
        raise InputError(f"{path} is a NetCDF file, but a setup table must be CSV, TSV or xlsx")
    if kind == "text":
        return read_delimited(path, encoding)
    from oas.io.tables.workbook import read_workbook

    if not (tables := read_workbook(path, sheets)):
        raise InputError(f"{path} has no visible sheet of cells; name one with --sheet")
    return tables

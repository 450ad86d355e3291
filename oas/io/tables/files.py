"""Telling a file's format from its first bytes."""

from collections.abc import Sequence

from oas.errors import InputError
from oas.io.input_file import InputFile
from oas.io.tables.delimited import read_delimited
from oas.io.tables.table import Table
from oas.model.limits import MAX_FILE_BYTES, check_size
from oas.notices import Keyword

_SIGNATURE_BYTES = 4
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


def file_format(file: InputFile) -> str:
    """Return "netcdf", "workbook" or "text", or refuse what cannot be read."""
    head = file.read(_SIGNATURE_BYTES)
    for signature, what in _FOREIGN.items():
        if head.startswith(signature):
            raise InputError(file.place, f" is {what}", code="format")
    found = _SIGNATURES.get(head, "text")
    if found != "text" and file.encoding:
        raise InputError(file.place, ' is not text; open it with mode "rb"', code="format")
    if found == "text" and file.place.file.lower().endswith(".nc"):
        raise InputError(
            file.place, " is not a NetCDF file, or its beginning is damaged", code="damaged"
        )
    if found != "netcdf":
        check_size(file.size, MAX_FILE_BYTES, f"{file.place} is")
    return found


def open_tables(file: InputFile, encoding: str | None, sheets: Sequence[str]) -> list[Table]:
    """Return a workbook's sheets, or a text file as split at each likely separator."""
    found = file_format(file)
    if found == "netcdf":
        raise InputError(
            file.place, " is a NetCDF file, but a table must be text or a workbook", code="format"
        )
    if found == "text":
        return read_delimited(file, encoding)
    from oas.io.tables.workbook import read_workbook

    if not (tables := read_workbook(file, sheets)):
        raise InputError(
            file.place,
            " has no visible sheet of cells; name one with ",
            Keyword("sheet"),
            code="sheet",
        )
    return tables

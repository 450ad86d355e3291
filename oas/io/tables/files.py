"""Telling a file's format from its first bytes."""

import re
from collections.abc import Sequence

from oas.errors import InputError
from oas.io.input_file import InputFile
from oas.io.tables.delimited import read_delimited
from oas.io.tables.package import Package
from oas.io.tables.table import Table
from oas.io.tables.workbook import reported
from oas.model.limits import MAX_FILE_BYTES, check_size
from oas.notices import Keyword

_SIGNATURE_BYTES = 4
_HEAD_BYTES = 100
_ZIP = b"PK\x03\x04"
_SIGNATURES = {
    b"\x89HDF": "netcdf",
    b"CDF\x01": "netcdf",
    b"CDF\x02": "netcdf",
    b"CDF\x05": "netcdf",
    _ZIP: "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
}
_FOREIGN = {
    rb"\x1f\x8b": "compressed; unpack it first",
    # Many systems export these under a name that ends in .xls.
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)\b": (
        "HTML or XML; open it in Excel and save it as xlsx"
    ),
}


def file_format(file: InputFile) -> str:
    """Return "netcdf", "workbook" or "text", or refuse what cannot be read."""
    head = file.read(_HEAD_BYTES)
    for signature, what in _FOREIGN.items():
        if re.match(signature, head):
            raise InputError(file.place, f" is {what}", code="format")
    found = _SIGNATURES.get(head[:_SIGNATURE_BYTES], "text")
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
    if not (tables := _read_workbook(file, [name.casefold() for name in sheets])):
        raise InputError(
            file.place,
            " has no visible sheet of cells; name one with ",
            Keyword("sheet"),
            code="sheet",
        )
    return tables


def _read_workbook(file: InputFile, wanted: Sequence[str]) -> list[Table]:
    """Load the one library that the workbook's format needs."""
    data = file.read()
    package = Package(data, file.place) if data.startswith(_ZIP) else None
    with reported(file.place):
        if package and (index := package.workbook()):
            from oas.io.tables.xlsx import read_xlsx

            return read_xlsx(package, index, wanted)
    if package and not {"xl/workbook.bin", "content.xml"} & package.parts.keys():
        raise InputError(
            file.place, " is not a workbook; unpack it, or save it as xlsx or CSV", code="format"
        )
    from oas.io.tables.values_only import read_values

    return read_values(data, package, file.place, wanted)

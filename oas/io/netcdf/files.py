"""The NetCDF format of instances, solutions and studies."""

import json
import math
import os
import re
import threading
from numbers import Integral
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from oas.errors import InputError
from oas.io.atomic import atomic_path
from oas.io.input_file import InputFile
from oas.io.kinds import kind_of
from oas.io.netcdf.hdf5 import has_endless_heap
from oas.io.netcdf.storable import from_storable, to_storable
from oas.model.instance import validate
from oas.model.limits import MAX_NETCDF_BYTES, check_order_count, check_size
from oas.model.names import FORMAT_VERSION
from oas.model.solution import check_solution
from oas.model.versions import upgraded
from oas.notices import Place
from oas.version import __version__

# The netCDF4 library is not thread-safe.
_LOCK = threading.Lock()
# Deflate shrinks by 1032 to 1 at best, so a file that declares more does not hold its values.
_BEST_COMPRESSION = 1100
_CHUNK_VALUES = 1 << 18
# netCDF-C wants a name even for a file in memory.
_IN_MEMORY = "memory.nc"
_CLASSIC_BLOCK_BYTES = 4096
# What netCDF-C gets wrong in a path: on Windows all but ASCII; elsewhere a backslash, which it
# takes for a slash, and bytes that are not UTF-8.
_MISTAKEN = re.compile(r"[^\x00-\x7f]" if os.name == "nt" else r"[\\\ud800-\udfff]")
# A file made in memory lists its variables by name, so this attribute keeps their order.
_ORDER = "oas_variable_order"


def read_netcdf(file: InputFile) -> xr.Dataset:
    """Load a whole file."""
    place = file.place
    check_size(file.size, MAX_NETCDF_BYTES, f"{place} is")
    data = file.read()
    try:
        if has_endless_heap(data):
            raise OSError("its store of strings is broken")
        with _LOCK, _opened(data) as stored:
            _check_header(stored, place, len(data))
            loaded = xr.open_dataset(xr.backends.NetCDF4DataStore(stored)).load()
        dataset = from_storable(_in_order(loaded))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Damage surfaces as any error of HDF5, netCDF4 or xarray.
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            place,
            f" is a damaged or incomplete NetCDF file ({cause}); copy or write it again",
            code="damaged",
        ) from error
    dataset = upgraded(dataset, int(dataset.attrs.get("format_version", FORMAT_VERSION)))
    if (kind := kind_of(dataset)) == "solution":
        check_solution(dataset, str(place))
    if kind != "instance":
        return dataset
    for stamp in ("format_version", "oas_version"):
        dataset.attrs.pop(stamp, None)
    return validate(dataset, str(place))


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    """Write any Dataset, stamped with the format's version."""
    stored = to_storable(dataset).assign_attrs(format_version=FORMAT_VERSION)
    stored.attrs.setdefault("oas_version", __version__)
    encoding = {name: _encoding(variable) for name, variable in stored.variables.items()}
    with atomic_path(path) as temporary, _LOCK:
        try:
            if _MISTAKEN.search(str(temporary)):
                temporary.write_bytes(_as_bytes(stored, encoding))
            else:
                stored.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:
            raise OSError(f"the disk may be full ({error})") from error


def _as_bytes(stored: xr.Dataset, encoding: dict[Any, Any]) -> memoryview:
    """Make the file in memory. This is the second choice, since netCDF-C cannot append to it."""
    stored = stored.assign_attrs({_ORDER: json.dumps(list(stored.data_vars))})
    file = netCDF4.Dataset(_IN_MEMORY, "w", memory=0)
    try:
        stored.dump_to_store(xr.backends.NetCDF4DataStore(file), encoding=encoding)
    finally:
        data = file.close()
    return data


def _in_order(stored: xr.Dataset) -> xr.Dataset:
    first = [name for name in json.loads(stored.attrs.pop(_ORDER, "[]")) if name in stored]
    return stored[list(dict.fromkeys([*first, *stored.variables]))] if first else stored


def _opened(data: bytes) -> netCDF4.Dataset:
    try:
        return netCDF4.Dataset(_IN_MEMORY, memory=data)
    except PermissionError:
        # A classic file's header is read in blocks, and the last may reach past a small file's end.
        return netCDF4.Dataset(_IN_MEMORY, memory=data + bytes(len(data) + _CLASSIC_BLOCK_BYTES))


def _check_header(file: netCDF4.Dataset, place: Place, size: int) -> None:
    version = getattr(file, "format_version", FORMAT_VERSION)
    if not isinstance(version, Integral) or version < 1:
        raise InputError(
            place, f" has format version {version!r}, which oas never wrote", code="version"
        )
    if int(version) > FORMAT_VERSION:
        raise InputError(
            place,
            f" has format version {version}, which is newer than the version "
            f"{FORMAT_VERSION} that oas {__version__} reads; upgrade oas-scheduler",
            code="version",
        )
    if "order" in file.dimensions and getattr(file, "kind", "") != "study":
        check_order_count(len(file.dimensions["order"]), str(place))
    declared = sum(
        math.prod(variable.shape) * (np.dtype(variable.dtype).itemsize or 8)
        for variable in file.variables.values()
    )
    check_size(declared, MAX_NETCDF_BYTES, f"{place} unpacks to")
    if declared > _BEST_COMPRESSION * size:
        raise InputError(
            place,
            f" declares {declared:,} bytes of values that it does not hold; copy or write it again",
            code="damaged",
        )


def _encoding(variable: xr.Variable) -> dict[str, Any]:
    """Checksum all numbers, so that damage is noticed, and compress the matrices."""
    if variable.dtype.kind not in "biufmM" or variable.ndim == 0 or variable.size == 0:
        return {}
    encoding: dict[str, Any] = {"fletcher32": True}
    if variable.dtype.kind == "M":
        # Readers other than xarray see a rejected order's date as missing only with a fill value.
        encoding |= {"dtype": "int64", "_FillValue": np.iinfo(np.int64).min}
    if variable.ndim > 1:
        *outer, rows, columns = variable.shape
        chunk = (*[1] * len(outer), min(rows, max(1, _CHUNK_VALUES // columns)), columns)
        encoding |= {"zlib": True, "complevel": 1, "shuffle": False, "chunksizes": chunk}
    return encoding

"""Turning any Dataset into one that NetCDF can hold, and back.

Two changes are undone on reading:

- A name such as "Kunde/Ort" becomes a legal one, and the attribute `oas_name` keeps the true one.
- An attribute that readers would act on, such as `units = "minutes since …"`, gets the prefix
  `oas_attribute_`.

The others are not:

- An attribute that is a bool becomes 0 or 1, a dict or a list becomes JSON, a path becomes text,
  and None is left out.
- Nullable integers, categoricals and mixed objects become floats with NaN, or text with "".
- A MultiIndex becomes its levels, as coordinates.
"""

import json
import re
import unicodedata
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

# Where a name had to change, this attribute keeps it as JSON, which can spell any character.
_TRUE_NAME = "oas_name"
_LEGAL_NAME = re.compile(r"[^\W_]([^/\x00-\x1f\x7f\ud800-\udfff]{0,58}[^/\s\x00-\x1f\x7f])?")
# Readers would rescale, mask or turn into dates the values of a variable with these attributes.
_DECODED = ("scale_factor", "add_offset", "missing_value", "coordinates", "calendar", "dtype")
_SHIELD = "oas_attribute_"
_LONGEST_NEW_NAME = 50


def to_storable(dataset: xr.Dataset) -> xr.Dataset:
    """Return a copy with plain types, legal names and no encoding left from an earlier file."""
    stacked = [dim for dim in dataset.dims if isinstance(dataset.indexes.get(dim), pd.MultiIndex)]
    dataset = dataset.reset_index(stacked) if stacked else dataset
    taken = {*dataset.variables, *dataset.dims}
    data: dict[Hashable, xr.Variable] = {}
    coords: dict[Hashable, xr.Variable] = {}
    for name, variable in dataset.variables.items():
        attrs = _attributes({_shielded(*item): item[1] for item in variable.attrs.items()})
        stored = name if name in dataset.dims else _legal(str(name))
        # A coordinate's name is listed in an attribute that is split at spaces.
        if name in dataset.coords and name not in dataset.dims:
            stored = re.sub(r"\s", "_", str(stored))
        if stored != name:
            while stored in taken:
                stored = f"{stored}_"
            taken.add(stored)
            attrs[_TRUE_NAME] = json.dumps(str(name))
        plain = xr.Variable(variable.dims, _plain(variable.values), attrs)
        (coords if name in dataset.coords else data)[stored] = plain
    return xr.Dataset(data, coords, _attributes(dataset.attrs))


def from_storable(stored: xr.Dataset) -> xr.Dataset:
    """Undo `to_storable`, and give text the dtype that it has everywhere else in the package."""
    data: dict[Hashable, xr.Variable] = {}
    coords: dict[Hashable, xr.Variable] = {}
    for name, variable in stored.variables.items():
        attrs = {key.removeprefix(_SHIELD): value for key, value in variable.attrs.items()}
        true_name = str(json.loads(attrs.pop(_TRUE_NAME))) if _TRUE_NAME in attrs else name
        values = variable.values
        if values.dtype.kind == "S":
            values = np.char.decode(values, "utf-8")
        values = values.astype(object) if values.dtype.kind == "U" else values
        (coords if name in stored.coords else data)[true_name] = xr.Variable(
            variable.dims, values, attrs
        )
    attrs = {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in stored.attrs.items()
    }
    return xr.Dataset(data, coords, attrs)


def _legal(name: str) -> str:
    if _LEGAL_NAME.fullmatch(name) and unicodedata.is_normalized("NFC", name):
        return name
    return re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:_LONGEST_NEW_NAME] or "column"


def _shielded(key: Hashable, value: object) -> str:
    dated = key == "units" and "since" in str(value)
    return f"{_SHIELD}{key}" if dated or key in _DECODED else str(key)


def _attributes(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    return {
        _legal(str(key)): _attribute(value) for key, value in attrs.items() if value is not None
    }


def _attribute(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        return int(value)
    if isinstance(value, int | float | np.number | np.ndarray):
        array = np.asarray(value)
        if array.dtype.kind in "iuf" and array.ndim <= 1:
            return value
        value = array.tolist()
    if isinstance(value, Mapping | list | tuple):
        return json.dumps(value, default=str)
    return _text(value)


def _plain(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind in "biufmM":
        return values.astype(np.float32) if values.dtype == np.float16 else values
    flat = values.astype(object).ravel()
    missing = pd.isna(flat)
    kind = pd.api.types.infer_dtype(flat[~missing])
    if kind in ("integer", "floating", "mixed-integer-float", "decimal", "boolean"):
        numbers = np.array(np.where(missing, np.nan, flat).tolist())
        return (numbers.astype(float) if numbers.dtype == object else numbers).reshape(values.shape)
    texts = ["" if absent else _text(value) for value, absent in zip(flat, missing, strict=True)]
    # With no values to look at, xarray would store an empty object array as numbers.
    return np.array(texts, dtype=object if texts else str).reshape(values.shape)


def _text(value: object) -> str:
    """Return text that C strings can hold: a file name may bring in bytes that are not UTF-8."""
    return re.sub("[\x00\ud800-\udfff]", "\ufffd", str(value))

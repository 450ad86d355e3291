"""The user's own columns, which are carried along and never lost."""

import json
from collections.abc import Collection

import xarray as xr


def extra_columns(dataset: xr.Dataset) -> list[str]:
    """Return the names of the user's own columns that the Dataset still holds."""
    try:
        names = json.loads(dataset.attrs.get("extra_columns", "[]"))
        return [name for name in names if name in dataset.variables]
    except (TypeError, ValueError):
        return []


def free_name(name: str, taken: Collection[object]) -> str:
    """Return the name under which a user's column is kept when its own is in use."""
    while name in taken:
        name = f"input_{name}"
    return name


def move_aside(instance: xr.Dataset, names: Collection[str]) -> xr.Dataset:
    """Rename the user's variables among `names`, so that a "status" is not lost under a result."""
    taken = {*instance.variables, *names}
    moved = {name: free_name(name, taken) for name in names if name in instance.variables}
    if not moved:
        return instance
    extras = [moved.get(name, name) for name in extra_columns(instance)]
    renamed = instance.rename(moved)
    return renamed.assign_attrs(extra_columns=json.dumps(extras)) if extras else renamed

"""Telling instances, solutions and studies apart."""

from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import xarray as xr

Kind = Literal["instance", "solution", "study"]


def kind_of(dataset: "xr.Dataset") -> Kind:
    """Say what a Dataset sets out to be. Solutions joined along a dimension count as a study."""
    if dataset.attrs.get("kind") == "study":
        return "study"
    # An order book may have a column of that name.
    if "objective" not in dataset or "order" in dataset["objective"].dims:
        return "instance"
    return "study" if dataset["objective"].ndim else "solution"

"""The columns of an order table that are carried into the solution as they are."""

import re
from collections.abc import Collection

import numpy as np
import xarray as xr

from oas.io.book.columns.headers import Header
from oas.io.book.columns.rows import Listing
from oas.io.book.columns.spelling import Rank
from oas.io.tables.findings import column_letter
from oas.io.tables.numbers import UNCALCULATED
from oas.model.extras import free_name
from oas.model.names import INPUTS

_RESERVED = (*INPUTS, "order", "predecessor", "step", "family")
# Reports show these fields themselves, so their columns are not carried. A column of one of
# `_SHOWN` is carried all the same if it has another system's header.
_ALWAYS_SHOWN = ("order", "processing", "due", "frozen_on")
_SHOWN = ("revenue", "deadline", "weight", "release", "family", "required", "excluded", "frozen")


def carried_columns(orders: Listing, taken: Collection[str]) -> dict[str, xr.Variable]:
    """Return the columns by name. One that was read has its field in the attribute `read_as`."""
    header, rows = orders.header, orders.rows
    fields = {at: name for at, name in header.used.items() if header.column(name) == at}
    carried: dict[str, xr.Variable] = {}
    for at in range(len(rows[0].cells) if rows else header.row.width):
        if at in fields and _is_shown(header, fields[at]):
            continue
        texts = [str(row.cells[at]).replace(UNCALCULATED, "") for row in rows]
        title = str(header.row.cell(at))
        if title or any(texts):
            name = free_name(title or f"column {column_letter(at)}", {*_RESERVED, *taken, *carried})
            attrs = {"read_as": fields[at]} if at in fields else {}
            carried[name] = xr.Variable("order", _typed(texts), attrs)
    return carried


def _is_shown(header: Header, name: str) -> bool:
    usual = header.matches[name].meaning.rank != Rank.OTHER
    if name == "rejection_penalty":
        return header.title(name) == name
    return " " in name or name in _ALWAYS_SHOWN or (name in _SHOWN and usual)


def _typed(texts: list[str]) -> np.ndarray:
    """Return numbers if they would be written back as they came, so that "007" stays text."""
    if texts and all(re.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]*[1-9])?", x) for x in texts):
        return np.array(texts, dtype=float if any("." in text for text in texts) else np.int64)
    return np.array(texts, dtype=object)

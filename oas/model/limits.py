"""The sizes past which input is refused, before memory is spent on it."""

import math
from typing import Any

from oas.errors import InputError

MAX_ORDERS = 10_000
MAX_MACHINES = 100
# Machines × orders²: a solution has this many entries in each of its matrices.
MAX_ARCS = MAX_ORDERS**2
MAX_MILP_ORDERS = 1_000
MAX_MAGNITUDE = 1e12
MAX_COLUMNS = 1_000
# Of an order or product table, with those that are left out. A sheet has no more.
MAX_ROWS = 1 << 20
MAX_PLAN_YEARS = 100
MAX_FILE_BYTES = 1 << 30
MAX_LINE_BYTES = 1 << 20
# NetCDF files and workbooks are compressed, so these limits are on their unpacked size.
MAX_NETCDF_BYTES = 4 << 30
MAX_WORKBOOK_BYTES = 256 << 20
MAX_SHEET_CELLS = 5_000_000
# The default time limit of a quote, for which someone is waiting.
QUOTE_SECONDS = 0.5


def is_within(value: Any, kind: type, low: float, high: float) -> bool:
    """Say whether the value is of this kind, and from `low` to `high`."""
    return isinstance(value, kind) and low <= value <= high  # type: ignore[operator]


def check_order_count(count: int, source: str = "the instance") -> None:
    """Refuse more orders than the package supports."""
    if count > MAX_ORDERS:
        raise InputError(
            f"{source} has {count:,} orders, and the limit is {MAX_ORDERS:,}; "
            "plan a shorter period at a time"
        )


def check_shop_size(machines: int, orders: int, source: str = "the instance") -> None:
    """Refuse a number of machines that the package does not support, for these many orders."""
    if not 1 <= machines <= MAX_MACHINES:
        raise InputError(f"{source} has {machines:,} machines; give from 1 to {MAX_MACHINES}")
    if machines * orders**2 > MAX_ARCS:
        raise InputError(
            f"{source} has {orders:,} orders on {machines} machines, and the limit for so many "
            f"machines is {math.isqrt(MAX_ARCS // machines):,}; plan a shorter period at a time"
        )


def check_size(size: int, limit: int, claim: str) -> None:
    """Refuse `size` bytes if they are too many; `claim` is as in "plan.nc unpacks to"."""
    if size > limit:
        raise InputError(
            f"{claim} {size / 2**20:,.0f} MiB, and the limit is {limit / 2**20:,.0f} MiB; "
            "plan fewer orders at a time, or give setups by family"
        )


def check_milp_size(count: int, formulation: str, machines: int = 1) -> None:
    """Refuse more orders than a model with a variable for each pair of them can take."""
    if count > (most := math.isqrt(MAX_MILP_ORDERS**2 // max(machines, 1))):
        raise InputError(
            f"the instance has {count:,} orders, and the limit of {formulation} is "
            f"{most:,}{f' on {machines} machines' * (machines > 1)}; use the method auto"
        )

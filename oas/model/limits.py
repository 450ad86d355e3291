"""The sizes past which input is refused, before memory is spent on it."""

from typing import Any

from oas.errors import InputError

MAX_ORDERS = 10_000
MAX_MILP_ORDERS = 1_000
MAX_MAGNITUDE = 1e12
MAX_COLUMNS = 1_000
MAX_PLAN_YEARS = 100
MAX_FILE_BYTES = 1 << 30
MAX_LINE_BYTES = 1 << 20
# NetCDF files and workbooks are compressed, so these limits are on their unpacked size.
MAX_NETCDF_BYTES = 4 << 30
MAX_WORKBOOK_BYTES = 256 << 20
MAX_SHEET_CELLS = 5_000_000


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


def check_size(size: int, limit: int, claim: str) -> None:
    """Refuse `size` bytes if they are too many; `claim` is as in "plan.nc unpacks to"."""
    if size > limit:
        raise InputError(
            f"{claim} {size / 2**20:,.0f} MiB, and the limit is {limit / 2**20:,.0f} MiB; "
            "plan fewer orders at a time, or give setups by family"
        )


def check_milp_size(count: int, formulation: str) -> None:
    """Refuse more orders than a model with a variable for each pair of them can take."""
    if count > MAX_MILP_ORDERS:
        raise InputError(
            f"the instance has {count:,} orders, and the limit of {formulation} is "
            f"{MAX_MILP_ORDERS:,}; use the method auto"
        )

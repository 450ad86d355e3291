"""The sizes past which input is refused, before memory is spent on it."""

from oas.errors import InputError

MAX_ORDERS = 10_000
MAX_MILP_ORDERS = 1_000
MAX_FILE_BYTES = 1 << 30
MAX_MAGNITUDE = 1e12


def check_order_count(count: int, source: str = "the instance") -> None:
    """Refuse more orders than the package supports."""
    if count > MAX_ORDERS:
        raise InputError(
            f"{source} has {count:,} orders, and the limit is {MAX_ORDERS:,}; "
            "plan a shorter period at a time"
        )

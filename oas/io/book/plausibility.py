"""What an order book implies that its author may not have meant."""

import numpy as np
import xarray as xr

from oas.errors import quoted, warn
from oas.model.shop import Shop, stored
from oas.notices import Keyword, Place

# The typical setup is judged from about this many rows of the matrix.
_SAMPLE_ROWS = 100
# Units are in doubt if a typical setup is this many times a typical order,
_LONG_SETUPS = 4
# or if the first due date is this many times all the work.
_FAR_DATES = 100


def warn_of_overdue(instance: xr.Dataset, place: Place) -> None:
    """Name the orders that are late already, and those that can no longer be made."""
    shop = Shop.of(instance)
    idle = np.isinf(shop.processing).all(axis=0)
    lost = (shop.deadline <= 0).all(axis=0)
    late = (shop.due <= 0).all(axis=0) & ~lost
    for orders, code, text in (
        (lost & ~shop.required, "overdue", "past the deadline at the start, and so rejected"),
        (lost & shop.required, "overdue", "required, but past the deadline at the start"),
        (late, "overdue", "late already at the start"),
        (idle, "machine", "on no machine that is planned, and so not made"),
    ):
        if orders.any():
            warn(place, f": {text}: {quoted(np.compress(orders, shop.labels))}", code=code)


def check_units(instance: xr.Dataset, place: Place) -> None:
    """Warn if the times seem to be in different units."""
    shop = Shop.of(instance)
    processing, deadline = shop.processing.min(axis=0), shop.deadline.max(axis=0)
    if not (current := (deadline > 0) & np.isfinite(processing)).any():
        return
    hopeless = (shop.release.min(axis=0) + processing > deadline) & current
    sample = stored(shop.setup)[:, :: 1 + len(deadline) // _SAMPLE_ROWS]
    sample = sample[(sample > 0) & np.isfinite(sample)]
    changeover, typical = np.median(sample) if sample.size else 0, np.median(processing[current])
    first = np.nan_to_num(shop.setup[:, 0].min(axis=0), posinf=0)
    if hopeless.sum() > current.sum() / 2:
        sign = (
            f"{hopeless.sum()} of {len(deadline)} orders cannot fit before their "
            "deadline even alone"
        )
    elif changeover > _LONG_SETUPS * typical or (first + processing > deadline).all():
        sign = (
            f"a typical setup takes {changeover:g}, and a typical order {typical:g} "
            f"with a due date of {np.median(shop.due):g}"
        )
    elif len(deadline) > 2 and shop.due.min() > _FAR_DATES * (processing + changeover).sum():
        sign = f"the first due date is over {_FAR_DATES} times all the work together"
    else:
        return
    warn(
        place,
        f": {sign}; are all times in one unit? Name it with ",
        Keyword("unit"),
        ", or in a header as in 'Setup (min)'",
        code="unit",
    )

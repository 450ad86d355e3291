"""What an order book implies that its author may not have meant."""

import numpy as np
import xarray as xr

from oas.errors import quoted, warn
from oas.notices import Keyword, Place

# The typical setup is judged from about this many rows of the matrix.
_SAMPLE_ROWS = 100
# Units are in doubt if a typical setup is this many times a typical order,
_LONG_SETUPS = 4
# or if the first due date is this many times all the work.
_FAR_DATES = 100


def settle_overdue(numbers: dict[str, np.ndarray], labels: list[str], place: Place) -> None:
    """Move times before the start to 0, in place, so that every schedule earns what it did.

    An order that is late already has lost `weight` for each unit of time since it was due. If it
    has lost everything, or its deadline has passed, it gets a deadline of 0, which nothing meets.
    """
    names = np.array(labels, dtype=object)
    left = numbers["revenue"] + numbers["weight"] * numbers["due"].clip(max=0)
    lost = (numbers["deadline"] <= 0) | (left < 0)
    late = (numbers["due"] < 0) & ~lost
    numbers["revenue"][late] = left[late]
    numbers["deadline"][lost] = 0
    numbers["due"] = numbers["due"].clip(min=0)
    if lost.any():
        warn(
            place, f": overdue at the start, and so rejected: {quoted(names[lost])}", code="overdue"
        )
    if late.any():
        warn(
            place,
            f": late at the start, and so due at once, with the penalty so far taken off "
            f"the revenue: {quoted(names[late])}",
            code="overdue",
        )


def check_units(instance: xr.Dataset, place: Place) -> None:
    """Warn if the times seem to be in different units."""
    processing, setup = instance["processing"].values, instance["setup"].values
    deadline = instance["deadline"].values
    if not (current := deadline > 0).any():
        return
    hopeless = (instance["release"].values + processing > deadline) & current
    sample = setup[:: 1 + len(setup) // _SAMPLE_ROWS]
    changeover = np.median(sample[sample > 0]) if sample.any() else 0
    if hopeless.sum() > current.sum() / 2:
        sign = (
            f"{hopeless.sum()} of {len(deadline)} orders cannot fit before their "
            "deadline even alone"
        )
    elif (
        changeover > _LONG_SETUPS * np.median(processing)
        or (setup[0] + processing > deadline).all()
    ):
        sign = (
            f"a typical setup takes {changeover:g}, and a typical order "
            f"{np.median(processing):g} with a deadline of {np.median(deadline):g}"
        )
    elif len(deadline) > 2 and instance["due"].min() > _FAR_DATES * (processing + changeover).sum():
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

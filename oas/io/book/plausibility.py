"""What an order book implies that its author may not have meant."""

import numpy as np
import xarray as xr

from oas.errors import quoted
from oas.io.tables.findings import warn


def settle_overdue(numbers: dict[str, np.ndarray], labels: list[str], source: str) -> None:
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
        warn(f"{source}: overdue at the start, and so rejected: {quoted(names[lost])}")
    if late.any():
        warn(
            f"{source}: late at the start, and so due at once, with the penalty so far taken off "
            f"the revenue: {quoted(names[late])}"
        )


def check_units(instance: xr.Dataset, source: str) -> None:
    """Warn if the times seem to be in different units."""
    processing, setup = instance["processing"].values, instance["setup"].values
    deadline = instance["deadline"].values
    if not (current := deadline > 0).any():
        return
    advice = "are all times in one unit? Name it with --unit, or in a header as in 'Setup (min)'"
    hopeless = (instance["release"].values + processing > deadline) & current
    sample = setup[:: 1 + len(setup) // 100]
    changeover = np.median(sample[sample > 0]) if sample.any() else 0
    if hopeless.sum() > current.sum() / 2:
        warn(
            f"{source}: {hopeless.sum()} of {len(deadline)} orders cannot fit before their "
            f"deadline even alone; {advice}"
        )
    elif changeover > 4 * np.median(processing) or (setup[0] + processing > deadline).all():
        warn(
            f"{source}: a typical setup takes {changeover:g}, and a typical order "
            f"{np.median(processing):g} with a deadline of {np.median(deadline):g}; {advice}"
        )
    elif len(deadline) > 2 and instance["due"].min() > 100 * (processing + changeover).sum():
        warn(f"{source}: the first due date is over 100 times all the work together; {advice}")

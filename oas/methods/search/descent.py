"""First-improvement descent over the relocate, swap, drop, insert and replace neighbourhoods."""

from collections.abc import Iterator

from oas.methods.compiled.kernel import index, kernel
from oas.methods.compiled.problem import NEVER
from oas.methods.search.moves import Move, Side, rejection, try_move
from oas.methods.search.tables import Tables
from oas.methods.search.tour import REJECTED, Tours, retime

# The kernel returns to Python after trying about this many places.
SLICE = 50_000


def descend(
    tables: Tables,
    tours: Tours,
    least_gain: float,
    *,
    only_insert: bool = False,
    places: int = SLICE,
) -> Iterator[None]:
    """Improve the loaded tours until no move gains `least_gain`. Yield after each slice."""
    size, unchanged, first = max(1, places // tables.n), 0, 0
    while unchanged < tables.n:
        stop = min(first + size, tables.n)
        made = improve_orders(tables, tours, first, stop, least_gain, only_insert)
        unchanged, first = 0 if made else unchanged + stop - first, stop % tables.n
        yield


@kernel
def improve_orders(
    tables: Tables, tours: Tours, first: int, stop: int, least_gain: float, only_insert: bool
) -> bool:
    """Try to improve the place of each of the orders first … stop − 1, and say if any moved."""
    made = False
    for j in range(first, stop):
        if not only_insert or tours.place[j].machine == REJECTED:
            made |= _improve_order(tables, tours, j, least_gain, only_insert)
    if made:
        retime(tables, tours)
    return made


@kernel
def _improve_order(
    tables: Tables, tours: Tours, j: int, least_gain: float, only_insert: bool
) -> bool:
    """Make the first improving move of order j, trying the late positions first. O(n)."""
    m, k = index(tours.place[j].machine), index(tours.place[j].position)
    ours = Side(m, k, k + 1, k)
    if m != REJECTED and _attempt(tables, tours, rejection(ours), least_gain):
        return True
    for to in range(len(tours.totals)):
        order, end = tables.orders[to, j], tours.totals[to].length + 1
        for slot in range(end if order.usable else 0, 0, -1):
            if to != m and tours.at[to, slot - 1].time >= order.deadline:
                continue
            for stop in range(slot, slot + (1 if only_insert or slot == end else 2)):
                if _attempt(tables, tours, Move(ours, Side(to, slot, stop, slot)), least_gain):
                    return True
    return False


@kernel
def _attempt(tables: Tables, tours: Tours, move: Move, least_gain: float) -> bool:
    return try_move(tables, tours, move, least_gain) > -NEVER

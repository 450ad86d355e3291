"""Small sets of arcs around a schedule, among which a solver may choose freely.

Each is shaped as in `arcs_of`, holds the schedule's own arcs, and grows with `size`. `focus` is an
order that it should be about.
"""

import numpy as np

from oas.methods.own.judge import arcs_of
from oas.model.amendments import FIRST
from oas.model.schedule import Schedule
from oas.model.shop import Shop

END = -1
# The share of a window's orders that are rejected ones, where there are enough.
REJECTED_SHARE = 0.4
# An order may be put into so many gaps of the schedule.
GAPS = 6


def window(
    shop: Shop, plan: Schedule, focus: int, size: int, rng: np.random.Generator
) -> np.ndarray:
    """Free the orders that run nearest to one time, and some rejected ones that could run then."""
    opens, closes = _dates(shop, plan)
    time = rng.uniform(opens[focus], closes[focus])
    if focus in plan.order:
        time = plan.completion[plan.order == focus][0]
    rejected = np.setdiff1d(np.flatnonzero(~shop.excluded), plan.order)
    count = size - min(round(REJECTED_SHARE * size), len(rejected))
    freed = np.sort(np.argsort(np.abs(plan.completion - time))[:count])
    early = plan.setup_start[freed].min(initial=time)
    late = plan.completion[freed].max(initial=time)
    apart = np.maximum(opens - late, early - closes).clip(0)
    apart[focus] = -1
    rejected = rng.permutation(rejected)
    newcomers = rejected[np.argsort(apart[rejected], kind="stable")[: size - len(freed)]]
    arcs, orders = arcs_of(plan, shop.setup.shape), np.append(plan.order[freed], newcomers)
    for machine, run in enumerate(plan.sequences):
        staying = np.flatnonzero(~np.isin(run, orders))
        before = staying[plan.completion[plan.machine == machine][staying] <= time]
        last = run[before[-1]] if len(before) else FIRST
        following = run[staying[len(before)]] if len(before) < len(staying) else END
        arcs[machine][np.ix_(np.append(last, orders) + 1, np.append(orders, following))] = True
    return arcs


def reinsertion(
    shop: Shop, plan: Schedule, focus: int, size: int, rng: np.random.Generator
) -> np.ndarray:
    """Let scattered orders leave their places, and enter a few gaps that suit their dates."""
    chosen = np.union1d(rng.permutation(np.flatnonzero(~shop.excluded))[: size - 1], [focus])
    arcs, (opens, closes) = arcs_of(plan, shop.setup.shape), _dates(shop, plan)
    gaps: list[tuple[int, int, int, float]] = []
    for home, run in enumerate(plan.sequences):
        stays = ~np.isin(run, chosen)
        rest, ends = np.array(run, int)[stays], plan.completion[plan.machine == home][stays]
        gaps += zip([home] * (len(rest) + 1), [FIRST, *rest], [*rest, END], [0, *ends], strict=True)
    machine, last, following, clock = map(np.array, zip(*gaps, strict=True))
    arcs[machine, last + 1, following] = True
    for order in chosen:
        apart = np.maximum(opens[order] - clock, clock - closes[order]).clip(0)
        setups = shop.setup[machine, last + 1, order] + shop.processing[machine, order]
        at = np.lexsort((setups * rng.uniform(1, 2, len(clock)), apart))[:GAPS]
        arcs[machine[at], last[at] + 1, order] = arcs[machine[at], order + 1, following[at]] = True
    return arcs | thinning(shop, plan, chosen)


def thinning(shop: Shop, plan: Schedule, orders: np.ndarray) -> np.ndarray:
    """Let each of these orders be left out, alone or with the one after it."""
    arcs = arcs_of(plan, shop.setup.shape)
    for machine, run in enumerate(plan.sequences):
        line, at = np.array([FIRST, *run, END, END]), np.flatnonzero(np.isin(run, orders))
        arcs[machine, line[at] + 1, line[at + 2]] = arcs[machine, line[at] + 1, line[at + 3]] = True
    return arcs


def union(shop: Shop, plans: list[Schedule]) -> np.ndarray:
    """Free each arc that any of the plans uses."""
    return np.logical_or.reduce([arcs_of(plan, shop.setup.shape) for plan in plans])


def _dates(shop: Shop, plan: Schedule) -> tuple[np.ndarray, np.ndarray]:
    """Return from when until when each order could run, within the plan's span."""
    end = plan.completion.max(initial=shop.release.max())
    opens = shop.release.min(axis=0).clip(0, end)
    return opens, shop.deadline.max(axis=0).clip(opens, end)

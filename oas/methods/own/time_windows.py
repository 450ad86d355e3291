"""Large neighbourhood search within time windows that keep the user's rows on completions met.

The slack that the best plan has in each row is shared among the orders that the row names, as a
release date or a deadline for each. The row stays met while each order keeps to its window, and
`auto` may change everything else. The windows restrict the model, so they give no bound.
"""

from collections.abc import Callable, Iterator

import numpy as np

from oas.methods.own.annealing.walk import COMPLETION, KINDS
from oas.methods.own.arc_form import ArcForm
from oas.methods.own.feasibility import FeasiblePlan
from oas.methods.own.search_state import AdaptiveShare
from oas.methods.own.subproblem import SubproblemSolver
from oas.methods.own.user_rows import UserRows
from oas.model.shop import Shop

# The first neighbourhood gets this share of the searches' time.
FIRST_SHARE = 0.035
# Each neighbourhood gets this many times as long as the one before.
SHARE_GROWTH = 1.1
# A neighbourhood gets at most this share of the searches' time.
LONGEST_SHARE = 0.08
# A floor on a completion is a release date that depends on the setup. This share of the windows
# assume a longer setup than the plan has, and the timing LP adds any wait that is then missing.
HOPEFUL_SHARE = 0.6


class TimeWindows:
    """The rows that hold a completion time, and the neighbourhoods that keep them met."""

    def __init__(self, form: ArcForm, rows: UserRows) -> None:
        self._form, self._rows = form, rows
        self._terms = form.on_arcs[:, COMPLETION :: len(KINDS)]
        self.has_rows = self._terms.nnz > 0
        slots = form.tables.arcs.shape[-1]  # The last slot is the end of a sequence.
        self._is_named = np.isin(np.arange(slots - 1), self._terms.tocoo().col % slots)

    def search(
        self, shop: Callable[[], Shop], solver: SubproblemSolver, share: AdaptiveShare
    ) -> Iterator[float]:
        """Solve the present Lagrangian `shop` again and again, each time within other windows."""
        state, tracker, length = solver.state, solver.state.tracker, FIRST_SHARE
        while not state.is_over:
            if not (plan := tracker.plan) or state.start is not plan.schedule:
                yield state.seconds_for(length)  # Pass this turn, as there is no good plan yet.
                continue
            neighbourhood = self.around(plan, shop(), solver.rng)
            yield from solver.solve(neighbourhood, length, plan.schedule.sequences)
            share.record(tracker.objective > plan.score)
            length = min(SHARE_GROWTH * length, LONGEST_SHARE)

    def around(self, plan: FeasiblePlan, shop: Shop, rng: np.random.Generator) -> Shop:
        """Return the shop with release dates and deadlines that keep the rows met.

        A rejected order has no window. If a row names it, it stays out unless it has a floor.
        """
        earliest, latest = self._windows(plan, rng)
        is_out = self._is_named.copy()
        is_out[plan.schedule.order] = False
        soonest, safe = self._form.soonest_start, self._form.safe_start
        earliest = np.where(is_out, safe, earliest)
        if rng.random() < HOPEFUL_SHARE:
            earliest -= rng.random() * (earliest - soonest).clip(0, safe - soonest)
        if unit := self._form.time_unit:  # A common unit makes the bounds of `auto` exact.
            earliest, latest = ((x / unit).round() * unit for x in (earliest, latest))
        return shop._replace(
            release=np.maximum(shop.release, earliest),
            deadline=np.minimum(shop.deadline, latest),
            excluded=shop.excluded | (is_out & (safe == 0).all(axis=0)),
        )

    def _windows(
        self, plan: FeasiblePlan, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the earliest setup and the latest completion that each order's slack allows."""
        schedule, form, rows = plan.schedule, self._form, self._rows
        terms = self._terms[:, np.ravel_multi_index(schedule.arcs, form.tables.arcs.shape)].tocoo()
        row, entry, is_latest = terms.row, terms.col, terms.data > 0
        # The orders of a row trade slack at random, by up to about one order's length.
        trade = rng.normal(0, rng.random() * form.order_length * np.abs(terms.data))
        slack = (rows.rhs - rows.matrix @ plan.point)[row] - np.bincount(row, trade)[row]
        shift = (slack / np.bincount(row)[row] + trade) / terms.data
        times = np.where(is_latest, schedule.completion[entry], schedule.setup_start[entry]) + shift
        count, order = len(self._is_named), schedule.order[entry]
        earliest, latest = np.zeros(count), np.full(count, np.inf)
        np.maximum.at(earliest, order[~is_latest], times[~is_latest])
        np.minimum.at(latest, order[is_latest], times[is_latest])
        return earliest, latest

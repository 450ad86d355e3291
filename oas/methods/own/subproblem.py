"""Solving a subproblem: an ordinary shop, with changed revenues, dates or required orders."""

import time
from collections.abc import Callable, Generator

import numpy as np

from oas.methods.options import MAX_SEED, Options
from oas.methods.own.annealing.runs import Annealer
from oas.methods.own.arc_form import ArcForm
from oas.methods.own.search_state import SearchState
from oas.methods.running import run_method
from oas.methods.tracker import Tracker
from oas.model.schedule import Sequences
from oas.model.shop import Shop

# A subproblem gets at least this many seconds, since a time limit must be above 0.
LEAST_SECONDS = 1e-3


class SubproblemSolver:
    """Solves shops on this thread, and repairs their schedules with a short annealing.

    `repaired` is the score that the last repair reached.
    """

    def __init__(self, form: ArcForm, state: SearchState, rng: np.random.Generator) -> None:
        self.state, self.rng, self.annealer = state, rng, Annealer(form, state, rng)
        self.repaired = -np.inf

    def solve(
        self,
        shop: Shop,
        share: float,
        hint: Sequences,
        method: str = "auto",
        on_solved: Callable[[Tracker], None] = lambda _: None,
        cutoff: float = -np.inf,
    ) -> Generator[float, None, Tracker]:
        """Run a method for a share of the searches' time, and yield the seconds of work.

        `on_solved` is called before the first yield, so before any other search has had a turn.
        The method stops once it has shown that no schedule earns more than `cutoff`.
        """
        state, owner, began = self.state, self.state.tracker, time.perf_counter()
        options = Options(
            method=method,
            solver=owner.options.solver,
            time_limit=max(state.seconds_for(share), LEAST_SECONDS),
            threads=1,
            seed=int(self.rng.integers(MAX_SEED)),
        )
        solved = _SubproblemTracker(shop, options, owner, cutoff)
        run_method(solved, hint)
        owner.interrupted |= solved.interrupted
        if solved.best:
            state.offer(solved.best.sequences)
        on_solved(solved)
        yield state.count_since(began)
        self.repaired = (yield from self.annealer.repair(solved.best)) if solved.best else -np.inf
        return solved


class _SubproblemTracker(Tracker):
    """A tracker with a clock of its own, which also stops with its owner and at the cutoff."""

    def __init__(self, shop: Shop, options: Options, owner: Tracker, cutoff: float) -> None:
        super().__init__(shop, options, stop=owner.stop)
        self._owner, self._cutoff = owner, cutoff

    def should_stop(self) -> bool:
        """Say whether the work should end now."""
        return super().should_stop() or self._owner.should_stop() or self.bound <= self._cutoff

"""Short solves of a shop that stands in for the user's model: one with other money, say."""

import time
from collections.abc import Callable, Generator

import numpy as np

from oas.methods.options import MAX_SEED, Options
from oas.methods.own.annealing import Annealer
from oas.methods.own.effort import Effort
from oas.methods.own.tables import Problem
from oas.methods.running import run_method
from oas.methods.tracker import Tracker
from oas.model.schedule import Sequences
from oas.model.shop import Shop

# A time limit must be above 0, even if the time has just run out.
LEAST_SECONDS = 1e-3


class StandIn:
    """Solves shops on this thread, and lets the annealing finish their schedules under the rows.

    `finished` is the score that the last solve came to in that way.
    """

    def __init__(self, problem: Problem, effort: Effort, rng: np.random.Generator) -> None:
        self._effort, self._rng, self._annealer = effort, rng, Annealer(problem, effort, rng)
        self.finished = -np.inf

    def solve(
        self,
        shop: Shop,
        share: float,
        hint: Sequences,
        method: str = "auto",
        on_solved: Callable[[Tracker], None] = lambda _: None,
        needs: float = -np.inf,
    ) -> Generator[float, None, Tracker]:
        """Run a method for a share of the time, and yield the seconds of each stretch of work.

        `on_solved` is called before the first yield, so no other search has had a turn by then.
        The method stops once it has shown that no schedule earns more than `needs`.
        """
        effort, owner, began = self._effort, self._effort.tracker, time.perf_counter()
        options = Options(
            method=method,
            solver=owner.options.solver,
            time_limit=max(effort.slice(share), LEAST_SECONDS),
            threads=1,
            seed=int(self._rng.integers(MAX_SEED)),
        )
        aside = _Aside(shop, options, owner, needs)
        run_method(aside, hint)
        owner.interrupted |= aside.interrupted
        if aside.best:
            effort.offer(aside.best.sequences)
        on_solved(aside)
        yield effort.spend_since(began)
        self.finished = (yield from self._annealer.finish(aside.best)) if aside.best else -np.inf
        return aside


class _Aside(Tracker):
    """A tracker with a clock of its own, which stops when its owner does."""

    def __init__(self, shop: Shop, options: Options, owner: Tracker, needs: float) -> None:
        super().__init__(shop, options, stop=owner.stop)
        self._owner, self._needs = owner, needs

    def should_stop(self) -> bool:
        """Say whether the work should end now."""
        return super().should_stop() or self._owner.should_stop() or self.bound <= self._needs

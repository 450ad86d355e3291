"""Short solves of a shop that stands in for the user's model: one with other money, say."""

import numpy as np

from oas.methods.options import MAX_SEED, Options
from oas.methods.own.effort import Effort
from oas.methods.running import run_method
from oas.methods.tracker import Tracker
from oas.model.schedule import Sequences
from oas.model.shop import Shop

# A time limit must be above 0, even if the time has just run out.
LEAST_SECONDS = 1e-3


def solve_aside(
    effort: Effort, shop: Shop, method: str, share: float, hint: Sequences, rng: np.random.Generator
) -> Tracker:
    """Run a method on this thread for a share of the time, and offer its schedule to the model."""
    owner, seed = effort.tracker, int(rng.integers(MAX_SEED))
    options = Options(
        method=method,
        solver=owner.options.solver,
        time_limit=max(effort.slice(share), LEAST_SECONDS),
        threads=1,
        seed=seed,
    )
    aside = _Aside(shop, options, owner)
    run_method(aside, hint)
    owner.interrupted |= aside.interrupted
    if aside.best:
        effort.offer(aside.best.sequences)
    return aside


class _Aside(Tracker):
    """A tracker with a clock of its own, which stops when its owner does."""

    def __init__(self, shop: Shop, options: Options, owner: Tracker) -> None:
        super().__init__(shop, options, stop=owner.stop)
        self._owner = owner

    def should_stop(self) -> bool:
        """Say whether the work should end now."""
        return super().should_stop() or self._owner.should_stop()

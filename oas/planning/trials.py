"""Several solves that answer one question, within one time limit."""

import threading
import time
from dataclasses import replace

from oas.methods.options import SHORTEST_LIMIT, Options
from oas.methods.running import run_method
from oas.methods.tracker import Tracker
from oas.model.schedule import Sequences
from oas.model.shop import Shop


class Trials:
    """Shares the time among the solves, and notes whether each was proved.

    `reserved` is a number of later solves for which time is kept, besides those that the caller of
    `run` counts as left.
    """

    def __init__(self, options: Options, stop: threading.Event | None) -> None:
        self.proved, self.interrupted = True, False
        self.reserved = 0
        self._options, self._stop = options, stop
        self._end = time.perf_counter() + options.time_limit

    def share(self, left: int) -> float:
        """Return the time limit of the first of `left` solves that remain."""
        seconds = 0.0 if self.interrupted else self._end - time.perf_counter()
        return max(seconds / (left + self.reserved), SHORTEST_LIMIT)

    def run(self, shop: Shop, start: Sequences, left: int) -> Tracker:
        """Solve the first of `left` shops that remain, from a start that need not be valid."""
        options = replace(self._options, time_limit=self.share(left))
        tracker = Tracker(shop, options, stop=self._stop)
        run_method(tracker, start)
        return self.noted(tracker)

    def noted(self, tracker: Tracker) -> Tracker:
        """Note how a solve has ended, and return its tracker."""
        self.proved &= tracker.status in ("optimal", "infeasible")
        self.interrupted |= tracker.interrupted
        return tracker

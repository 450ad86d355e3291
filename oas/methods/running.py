"""Loading and running the method that a tracker's options name."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, Protocol

from oas.methods.registry import METHODS
from oas.methods.tracker import Tracker
from oas.model.schedule import Sequences


class Method(Protocol):
    """A method's module. Together, its `WARM_UPS` call every kernel that `run` calls."""

    WARM_UPS: Sequence[Callable[[Any], None]]

    def run(self, tracker: Tracker) -> None:
        """Give the tracker schedules and bounds for its shop, until it says stop or all is done."""


def load_method(
    name: str = "auto",
    threads: int | None = None,
    should_stop: Callable[[], bool] = lambda: False,
    before_compiling: Callable[[], None] = lambda: None,
) -> Method | None:
    """Return a method that is ready to run, or None if its compilation was stopped."""
    method: Method = import_module(METHODS[name].module)
    if not method.WARM_UPS:
        return method
    from oas.methods.compiled import warm_ups  # It loads numba.

    if not warm_ups.load(method.WARM_UPS):
        return method
    before_compiling()
    return method if warm_ups.compile_all(method.WARM_UPS, threads, should_stop) else None


def run_method(tracker: Tracker, hint: Sequences) -> None:
    """Leave the method's best schedule and bound in the tracker, even after Ctrl-C.

    The method starts from `hint`, which need not be valid.
    """
    tracker.hint = hint
    tracker.offer(tracker.shop.heads)
    tracker.offer(hint)
    method = None
    try:
        with tracker.paused():
            method = load_method(
                tracker.options.method,
                tracker.options.threads,
                should_stop=lambda: tracker.interrupted,
                before_compiling=lambda: _first_plan(tracker),
            )
        if method:
            method.run(tracker)
    except KeyboardInterrupt:
        # Before any work there is nothing to keep, and an empty plan might replace a saved one.
        if not (method or (tracker.first_plan and tracker.first_plan.best)):
            raise
        tracker.interrupted = True
    tracker.adopt_first_plan()


def _first_plan(tracker: Tracker) -> None:
    from oas.methods.first_plan import make_first_plan  # It loads numba.

    if METHODS[tracker.options.method].has_first_plan:
        make_first_plan(tracker)

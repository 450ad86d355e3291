"""Running whichever method a tracker's options name."""

from oas.methods.table import METHODS, load_method
from oas.methods.tracker import Tracker
from oas.model.schedule import Sequences


def run_method(tracker: Tracker, hint: Sequences) -> None:
    """Leave the method's best schedule and bound in the tracker, even after Ctrl-C.

    It starts from `hint`, which need not be valid.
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
                before_compiling=lambda: _draft(tracker),
            )
        if method:
            method.run(tracker)
    except KeyboardInterrupt:
        # Before any work there is nothing to keep, and an empty plan might replace a saved one.
        if not (method or (tracker.draft and tracker.draft.best)):
            raise
        tracker.interrupted = True
    tracker.adopt_draft()


def _draft(tracker: Tracker) -> None:
    from oas.methods.draft import make_draft  # It loads numba.

    if METHODS[tracker.options.method].drafts:
        make_draft(tracker)

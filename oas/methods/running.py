"""Running whichever method a tracker's options name."""

from oas.methods.table import load_method
from oas.methods.tracker import Tracker
from oas.model.schedule import Sequences


def run_method(tracker: Tracker, hint: Sequences) -> None:
    """Leave the method's best schedule and bound in the tracker, even after Ctrl-C.

    It starts from `hint`, which need not be valid.
    """
    with tracker.paused():
        method = load_method(tracker.options.method)
    tracker.hint = hint
    tracker.offer(tracker.shop.heads)
    tracker.offer(hint)
    try:
        method.run(tracker)
    except KeyboardInterrupt:
        tracker.interrupted = True

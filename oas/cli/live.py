"""The line that shows a running solve on a terminal."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.text import Text

from oas.cli.streams import stderr

if TYPE_CHECKING:
    import xarray as xr

    from oas.model.verdict import Progress
    from oas.report.score import Score

REFRESHES_PER_SECOND = 5


class StatusLine:
    """The time, which ticks on between reports, the best score, and what is left to gain."""

    def __init__(self, activity: str, score: "Score") -> None:
        self._activity, self._score = activity, score
        self._started = time.perf_counter()
        self._progress: Progress | None = None
        self._pause = ""

    def pause(self, reason: str) -> None:
        """Show why the solve waits, until its next report."""
        self._pause = reason

    def report(self, progress: "Progress") -> None:
        """Take in a report, from any thread. The solve's clock leaves out the compilation."""
        self._started, self._progress = time.perf_counter() - progress.time, progress
        self._pause = ""

    def __rich__(self) -> Text:
        line = Text.assemble(
            (self._pause or self._activity, "bold cyan"),
            f" {time.perf_counter() - self._started:5.1f} s",
        )
        if progress := self._progress:
            line.append(f"   {self._score.stated(progress.objective)}", "bold")
            if room := self._score.room(progress.objective, progress.bound):
                line.append(f"   the best {self._score.verb} {room}")
        return line


@contextmanager
def live_line(activity: str, instance: "xr.Dataset") -> Iterator[StatusLine]:
    """Yield a status line, and show it while the block runs if stderr is a terminal."""
    from oas.report.score import Score

    line, console = StatusLine(activity, Score.of(instance)), stderr()
    if not console.file.isatty():
        yield line
        return
    from rich.live import Live

    with Live(
        line,
        console=console,
        transient=True,
        refresh_per_second=REFRESHES_PER_SECOND,
        redirect_stdout=False,
        redirect_stderr=False,
    ):
        yield line

"""How far a study has come: a live bar on a terminal, and occasional lines in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from oas.study.runs import RunResult

LINE_SECONDS = 10.0
BAR_REFRESHES_PER_SECOND = 2


class Tally:
    """Counts runs, and estimates the time left from those solved since it began."""

    def __init__(self, total: int, kept: int, clock: Callable[[], float] = time.monotonic) -> None:
        self.total, self.done, self.failed = total, kept, 0
        self._solved = 0
        self._clock, self._started = clock, clock()

    def count(self, result: RunResult) -> None:
        """Count one more run."""
        self.done += 1
        self._solved += result.finished
        self.failed += not result.finished

    def __str__(self) -> str:
        elapsed = self._clock() - self._started
        parts = [f"{self.done}/{self.total} runs"]
        if self.failed:
            parts.append(f"{self.failed} failed")
        parts.append(f"{timedelta(seconds=round(elapsed))} elapsed")
        if self._solved and self.done < self.total:
            left = elapsed / self._solved * (self.total - self.done)
            parts.append(f"{timedelta(seconds=round(left))} remaining")
        return ", ".join(parts)


@contextmanager
def showing(
    progress: bool | Console, total: int, kept: int
) -> Iterator[Callable[[RunResult], None]]:
    """Yield the function to call with each new result."""
    tally = Tally(total, kept)
    if not progress:
        yield tally.count
        return
    console = progress if isinstance(progress, Console) else Console(stderr=True, highlight=False)
    if kept:
        console.print(f"Resuming: {kept} of {total} runs are already done.")
    live = console.is_terminal or console.is_jupyter
    columns = BarColumn(), TextColumn("{task.fields[tally]}")
    bar = Progress(
        *columns,
        console=console,
        refresh_per_second=BAR_REFRESHES_PER_SECOND,
        redirect_stdout=False,
    )
    task = bar.add_task("", total=total, completed=kept, tally=tally)
    next_line = 0.0

    def advance(result: RunResult) -> None:
        nonlocal next_line
        tally.count(result)
        bar.advance(task)
        if not live and (time.monotonic() >= next_line or tally.done == total):
            console.print(str(tally))
            next_line = time.monotonic() + LINE_SECONDS

    with bar if live else nullcontext():
        yield advance

"""Where a command prints: results on stdout, and everything else on stderr."""

import os
import sys
from collections.abc import Mapping
from functools import cache
from typing import Any

from rich.console import Console
from rich.text import Text

from oas.report.text import printable, strict_json

UNLIMITED_WIDTH = 100_000


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Carry on unheard, so that ``oas run … -o plan.nc | head`` still saves the plan."""
        with open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), self.file.fileno())


def _console(stderr: bool) -> Console:
    console = _Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)
    if not console.file.isatty():
        console.width = UNLIMITED_WIDTH
    return console


def stdout() -> Console:
    """Return the console for results. It reads no markup, and cuts no line that is piped."""
    return _console(stderr=False)


def stderr() -> Console:
    """Return the console for progress and messages, the same one for as long as stderr is."""
    return _stderr_for(sys.stderr)


@cache
def _stderr_for(stream: object) -> Console:
    # A live line stays below the messages only if both go through one console.
    return _console(stderr=True)


def say(message: object, heading: str = "", style: str = "") -> None:
    """Print a message on stderr, after a heading such as "Warning"."""
    text = printable(message, keep="\n")
    stderr().print(Text.assemble((f"{heading}: " if heading else "", style), text))


def print_json(record: Mapping[str, Any]) -> None:
    """Print one strict JSON object on stdout, in ASCII so that any encoding carries it."""
    stdout().out(strict_json(record))

"""Exit codes, and the one place where errors, warnings and notices become lines on stderr."""

import logging
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from functools import wraps
from typing import Any, ParamSpec

import typer

from oas.cli.flags import as_flag
from oas.cli.interrupts import interruptible
from oas.cli.streams import say
from oas.errors import InfeasibleError, InputError, OasError, OasWarning
from oas.notices import spelled

P = ParamSpec("P")


class ExitCode(IntEnum):
    """What the process tells its caller."""

    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    INTERRUPTED = 130


def guarded(command: Callable[P, ExitCode | None]) -> Callable[P, None]:
    """Make a command exit with the code that it returns, or with a message and no traceback.

    `oas.cli.app` applies this to every command. ``OAS_DEBUG=1`` lets an unforeseen error through.
    """

    @wraps(command)
    @spelled(as_flag)
    def run(*args: P.args, **kwargs: P.kwargs) -> None:
        try:
            with _notices(), interruptible():
                code = command(*args, **kwargs) or ExitCode.OK
        except KeyboardInterrupt:
            say("Interrupted.")
            code = ExitCode.INTERRUPTED
        except (typer.Exit, typer.BadParameter):
            raise
        except Exception as error:
            code = report_error(error)
        raise typer.Exit(int(code))

    return run


def report_error(error: Exception) -> ExitCode:
    """Print an error, and return the exit code for its kind."""
    if isinstance(error, OasError):
        message = str(error)
    elif isinstance(error, OSError):
        message = ": ".join(str(part) for part in (error.filename, error.strerror or error) if part)
    elif isinstance(error, MemoryError):
        message = "out of memory; close other programs, or plan fewer orders at a time"
    elif os.environ.get("OAS_DEBUG"):
        raise error
    else:
        message = (
            f"unexpected {type(error).__name__}: {error}\n"
            "This is a fault in oas. Set OAS_DEBUG=1 and run again to see where."
        )
    say(message, "Error", "bold red")
    if isinstance(error, InfeasibleError):
        return ExitCode.INFEASIBLE
    return ExitCode.BAD_INPUT if isinstance(error, InputError) else ExitCode.FAILED


class _LogLines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def _notices() -> Iterator[None]:
    """Show each warning once and the package's log as plain lines, until the block ends."""
    shown: set[str] = set()

    @spelled(as_flag)  # A warning may come from another thread.
    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            say(message, "Warning", "bold yellow")

    logger, handler = logging.getLogger("oas"), _LogLines()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            if not os.environ.get("OAS_DEBUG"):
                # Other libraries' warnings are for programmers: a planner cannot act on them.
                warnings.simplefilter("ignore")
            warnings.simplefilter("always", OasWarning)
            warnings.showwarning = show
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)

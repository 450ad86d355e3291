"""The errors and the warning that the package raises on purpose."""

import inspect
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from oas.notices import Finding

MOST_FAULTS_SHOWN = 50


class _Message(Exception):
    """Keeps what it says as `findings`, and words them each time that it is shown.

    It takes the parts of one message, with the other fields of a `Finding` by keyword; or else
    whole findings that share a place.
    """

    def __init__(self, *parts: Any, **facts: Any) -> None:
        whole = parts and all(isinstance(part, Finding) for part in parts)
        self.findings: tuple[Finding, ...] = parts if whole else (Finding(parts, **facts),)
        super().__init__(str(self))

    def __str__(self) -> str:
        if len(self.findings) == 1:
            return str(self.findings[0])
        place = str(self.findings[0].place)
        return fault_list(place, [str(x).removeprefix(f"{place}: ") for x in self.findings])


class OasError(_Message):
    """Base of every error whose message is meant for the user."""


class InputError(OasError, ValueError):
    """A file, a Dataset or an option cannot be used as given."""


class InfeasibleError(InputError):
    """A plan is needed, and the required orders clash."""


class SolverError(OasError, RuntimeError):
    """A solver is missing, refused the model or failed."""


class LicenceError(SolverError):
    """The model is too big for the solver's licence."""


class VerificationError(OasError):
    """A solution does not follow from its own instance and sequence."""


class OasWarning(_Message, UserWarning):
    """Something was assumed, or looks wrong, but the work can go on."""


def warn(*parts: Any, **facts: Any) -> None:
    """Give a notice, which takes the same arguments as an error."""
    # Python shows the line that a warning is laid to, and the user's own says the most.
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("oas."):
        frame, level = frame.f_back, level + 1
    warnings.warn(OasWarning(*parts, **facts), stacklevel=level)


def fault_list(heading: str, faults: Sequence[str]) -> str:
    """Return one message that reports many faults at once."""
    if len(faults) == 1:
        return f"{heading}: {faults[0]}"
    lines = [f"  - {fault}" for fault in faults[:MOST_FAULTS_SHOWN]]
    if len(faults) > MOST_FAULTS_SHOWN:
        lines.append(f"  … and {len(faults) - MOST_FAULTS_SHOWN} more")
    return "\n".join([f"{heading}: {len(faults)} problems", *lines])


def quoted(labels: Iterable[object], most: int = 8) -> str:
    """Return the first few labels, quoted, for use in a message."""
    names = [repr(str(label)) for label in labels]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest

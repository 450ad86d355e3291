"""The errors and the warning that the package raises on purpose."""

import inspect
import logging
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from oas.notices import Finding

MOST_FAULTS_SHOWN = 50

_NOTICES: ContextVar[list[Finding] | None] = ContextVar("notices", default=None)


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
    """Base of every error whose message is meant for the user.

    Its ``findings`` hold the message as data, with an entry for each fault.

    Examples
    --------
    >>> try:
    ...     oas.read("missing.csv")
    ... except oas.OasError as error:
    ...     print([finding.file for finding in error.findings])
    ['missing.csv']
    """


class InputError(OasError, ValueError):
    """A file, a Dataset or an option cannot be used as given.

    Examples
    --------
    >>> oas.from_arrays(processing=[-1], due=[5], revenue=[10])
    Traceback (most recent call last):
    oas.errors.InputError: the instance: processing of order '1' is -1; it cannot be negative
    """


class InfeasibleError(InputError):
    """A plan is needed, and the required orders clash."""


class SolverError(OasError, RuntimeError):
    """A solver is missing, refused the model or failed.

    Examples
    --------
    >>> import linopy
    >>> from oas.solvers import Settings, run_solver
    >>> model = linopy.Model()
    >>> model.add_objective(1 * model.add_variables(lower=0, name="x"), sense="max")
    >>> try:
    ...     run_solver(model, "highs", Settings(time_limit=60))
    ... except oas.SolverError as error:
    ...     print(error)
    highs stopped: the model is unbounded
    """


class LicenceError(SolverError):
    """The model is too big for the solver's licence."""


class VerificationError(OasError):
    """A solution does not follow from its own instance and sequence.

    Examples
    --------
    >>> plan = oas.solve(oas.from_arrays(processing=[4], due=[4], revenue=[50]))
    >>> oas.verify(plan.assign(earned=2 * plan.earned))
    Traceback (most recent call last):
    oas.errors.VerificationError: the solution does not verify: earned is not what the ...
    """


class OasWarning(_Message, UserWarning):
    """Something was assumed, or looks wrong, but the work can go on.

    Examples
    --------
    To stop at whatever would be assumed, make it an error:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=oas.OasWarning):
    ...     oas.read("data/orders.csv", start="2027-03-01")
    Traceback (most recent call last):
    oas.errors.OasWarning: data/orders.csv: no setup table, so all setups are zero; ...
    """


def warn(*parts: Any, **facts: Any) -> None:
    """Give a notice, which takes the same arguments as an error."""
    if (notices := _NOTICES.get()) is not None:
        notices += OasWarning(*parts, **facts).findings
        return
    # Python shows the line that a warning is laid to, and the user's own says the most.
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("oas."):
        frame, level = frame.f_back, level + 1
    warnings.warn(OasWarning(*parts, **facts), stacklevel=level)


def inform(*parts: Any, **facts: Any) -> None:
    """Say something that needs no answer, in the package's log.

    Python prints the line, but it is no warning, so a program that stops at those goes on.
    """
    if (notices := _NOTICES.get()) is not None:
        notices.append(Finding(parts, **facts))
    else:
        logging.getLogger("oas").warning("%s", Finding(parts, **facts))


@contextmanager
def collected_notices() -> Iterator[list[Finding]]:
    """Yield a list that takes this thread's notices, in place of warnings, until the block ends."""
    notices: list[Finding] = []
    token = _NOTICES.set(notices)
    try:
        yield notices
    finally:
        _NOTICES.reset(token)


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

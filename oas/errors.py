"""The errors and the warning that the package raises on purpose."""

from collections.abc import Iterable, Sequence

MOST_FAULTS_SHOWN = 50


class OasError(Exception):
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


class OasWarning(UserWarning):
    """Something was assumed, or looks wrong, but the work can go on."""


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

"""What an instance's labels and numbers must satisfy."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from oas.errors import MOST_FAULTS_SHOWN, InputError, fault_list, quoted
from oas.model.limits import MAX_MAGNITUDE
from oas.model.names import MATRICES, NOT_BY_ORDER, START

# These may lie before the start of the plan, and these may be "never".
_MAY_BE_PAST = ("due", "deadline")
_MAY_BE_INFINITE = ("deadline", "setup", "first_new_setup", "kept_promise")


class Axes(NamedTuple):
    """The labels of the orders, and of the machines if they have any."""

    orders: Sequence[str]
    machines: Sequence[str]

    def place(self, name: str, index: Sequence[Any]) -> str:
        """Return how a message names one entry of a variable."""
        rest = list(index)
        if name not in NOT_BY_ORDER:
            order = self.orders[rest.pop()]
            if name in MATRICES:
                before = [START, *self.orders][rest.pop()]
                name = f"{name} from {before!r} to {order!r}"
            else:
                name = f"{name} of order {order!r}"
        return f"{name} on machine {self.machines[rest[0]]!r}" if rest else name


def check_labels(labels: Sequence[str], what: str, source: str = "the instance") -> None:
    """Refuse labels that are repeated, blank or reserved."""
    faults = [
        f"{what} label {label!r} appears {count} times; make each one unique"
        for label, count in Counter(labels).items()
        if count > 1
    ]
    if any(not label.strip() for label in labels):
        faults.append(f"one {what} label is blank; give it a name")
    if START in labels:
        faults.append(f"{what} label {START!r} is kept for the machine's initial state; rename it")
    if faults:
        raise InputError(fault_list(source, faults))


def as_numbers(
    values: np.ndarray, name: str, axes: Axes, source: str, *, copy: bool = True
) -> np.ndarray:
    """Return the values as float64, or name each one that is not a real number."""
    if values.dtype.kind in "mMc":
        raise InputError(
            f"{source}: {name} holds {values.dtype} values; give plain numbers in one unit of time"
        )
    try:
        return values.astype(np.float64, order="C", copy=copy)
    except (TypeError, ValueError, OverflowError):
        faults = [
            f"{axes.place(name, index)} is {str(value)!r}, not a number"
            for index, value in np.ndenumerate(values)
            if not _is_number(value)
        ]
        raise InputError(fault_list(source, faults)) from None


def check_values(numbers: Mapping[str, np.ndarray], axes: Axes, source: str) -> None:
    """Refuse numbers that the problem has no meaning for, all in one message."""
    faults = [*_range_faults(numbers, axes), *_window_faults(numbers, axes)]
    if faults := [*faults, *decision_faults(numbers, axes.orders)]:
        raise InputError(fault_list(source, faults))


def decision_faults(numbers: Mapping[str, np.ndarray], orders: Sequence[str]) -> Iterator[str]:
    """Yield each way in which the required, excluded and frozen orders contradict each other."""
    required, excluded, frozen = (
        numbers.get(name, np.zeros(len(orders))) for name in ("required", "excluded", "frozen")
    )
    for what, kept in (("required", required), ("frozen", frozen)):
        for index in np.flatnonzero((kept > 0) & (excluded > 0)).tolist():
            yield f"order {orders[index]!r} is both {what} and rejected; choose one"
    for rank, count in Counter(frozen[frozen > 0].tolist()).items():
        if count > 1:
            tied = [orders[index] for index in np.flatnonzero(frozen == rank).tolist()]
            yield f"orders {quoted(tied)} are all frozen at rank {rank:g}; give each its own"


def _range_faults(numbers: Mapping[str, np.ndarray], axes: Axes) -> Iterator[str]:
    for name, values in numbers.items():
        for broken, advice in _rules(name, values, axes):
            found = np.flatnonzero(broken)
            for flat in found[:MOST_FAULTS_SHOWN]:
                index = np.unravel_index(flat, values.shape)
                yield f"{axes.place(name, index)} is {values[index]:.12g}; {advice}"
            if len(found) > MOST_FAULTS_SHOWN:
                yield f"{len(found) - MOST_FAULTS_SHOWN} more values of {name}; {advice}"


def _rules(name: str, values: np.ndarray, axes: Axes) -> Iterator[tuple[np.ndarray, str]]:
    """Yield where each rule is broken, and what to do about it."""
    if name != "processing" or not axes.machines:
        yield np.isnan(values), "a number is needed"
    too_large = values > MAX_MAGNITUDE
    if name in _MAY_BE_PAST:
        too_large |= values < -MAX_MAGNITUDE
    else:
        yield values < 0, "it cannot be negative"
    if name in _MAY_BE_INFINITE:
        too_large &= values != np.inf
    yield too_large, f"the limit is {MAX_MAGNITUDE:g}, so use a larger unit"
    if name == "processing":
        yield values == 0, "it must be above 0"
    if name in ("required", "excluded"):
        yield (values > 0) & (values != 1), "it must be true or false"
    if name in ("frozen", "past_rank"):
        yield values > np.floor(values), "it must be a whole number"


def _window_faults(numbers: Mapping[str, np.ndarray], axes: Axes) -> Iterator[str]:
    due, deadline = np.broadcast_arrays(numbers["due"], numbers["deadline"])
    for index in map(tuple, np.argwhere(deadline < due)):
        yield (
            f"{axes.place('deadline', index)} is {deadline[index]:.12g}, "
            f"before its due date {due[index]:.12g}; it must be the same or later"
        )


def _is_number(value: object) -> bool:
    try:
        float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return False
    return True

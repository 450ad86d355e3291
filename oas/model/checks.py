"""What an instance's labels and numbers must satisfy."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from oas.errors import MOST_FAULTS_SHOWN, InputError, fault_list, quoted
from oas.model.limits import MAX_MAGNITUDE
from oas.model.names import START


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
    values: np.ndarray, name: str, orders: Sequence[str], source: str, *, copy: bool = True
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
            f"{_place(name, index, orders)} is {str(value)!r}, not a number"
            for index, value in np.ndenumerate(values)
            if not _is_number(value)
        ]
        raise InputError(fault_list(source, faults)) from None


def check_values(numbers: Mapping[str, np.ndarray], orders: Sequence[str], source: str) -> None:
    """Refuse numbers that the problem has no meaning for, all in one message."""
    if faults := [*_range_faults(numbers, orders), *_relation_faults(numbers, orders)]:
        raise InputError(fault_list(source, faults))


def _range_faults(numbers: Mapping[str, np.ndarray], orders: Sequence[str]) -> Iterator[str]:
    for name, values in numbers.items():
        rules = [
            (np.isnan(values), "a number is needed"),
            (values < 0, "it cannot be negative"),
            (values > MAX_MAGNITUDE, f"the limit is {MAX_MAGNITUDE:g}, so use a larger unit"),
        ]
        if name == "processing":
            rules.append((values == 0, "it must be above 0"))
        if name in ("required", "excluded"):
            rules.append(((values > 0) & (values != 1), "it must be true or false"))
        if name == "frozen":
            rules.append((values > np.floor(values), "it must be a whole number"))
        for broken, advice in rules:
            found = np.flatnonzero(broken)
            for flat in found[:MOST_FAULTS_SHOWN]:
                index = np.unravel_index(flat, values.shape)
                yield f"{_place(name, index, orders)} is {values[index]:.12g}; {advice}"
            if len(found) > MOST_FAULTS_SHOWN:
                yield f"{len(found) - MOST_FAULTS_SHOWN} more values of {name}; {advice}"


def _relation_faults(numbers: Mapping[str, np.ndarray], orders: Sequence[str]) -> Iterator[str]:
    due, deadline = numbers["due"], numbers["deadline"]
    for index in np.flatnonzero(deadline < due).tolist():
        yield (
            f"deadline of order {orders[index]!r} is {deadline[index]:.12g}, "
            f"before its due date {due[index]:.12g}; it must be the same or later"
        )
    yield from decision_faults(numbers, orders)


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


def _place(name: str, index: Sequence[Any], orders: Sequence[str]) -> str:
    if len(index) == 1:
        return f"{name} of order {orders[index[0]]!r}"
    before = orders[index[0] - 1] if index[0] else START
    return f"{name} from {before!r} to {orders[index[1]]!r}"


def _is_number(value: object) -> bool:
    try:
        float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return False
    return True

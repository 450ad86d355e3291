"""From times by order or by family to the setup matrix of the orders."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from oas.errors import MOST_FAULTS_SHOWN, InputError, quoted, warn
from oas.io.book.fields import choosing
from oas.io.book.headers import MOST_NAMES_SHOWN
from oas.io.book.setup_table import SetupTimes
from oas.model.names import START
from oas.notices import Finding, Keyword, Place

# The search for missing pairs ends once it has found this many.
_ENOUGH_MISSING = 20 * MOST_FAULTS_SHOWN


def setup_matrix(
    times: SetupTimes,
    labels: list[str],
    families: list[str] | None,
    after: str | None,
    place: Place,
) -> np.ndarray:
    """Return the (n + 1, n) matrix. A time given for an order outranks one for its family."""
    families = _as_in_table(families or [""] * len(labels), times)
    names, kinds = _keys(times, labels, families, place)
    first, first_family = _initial_state(times, labels, families, after, place)
    first_name = first if first in names or first not in labels + families else ""
    first_kind = first_family if first_family in kinds else ""
    matrix = np.full((len(labels) + 1, len(labels)), np.nan)
    for before in ([first_name, *names], [first_kind, *kinds]):
        for following in (names, kinds):
            rows, columns = _indices(before, times.sources), _indices(following, times.targets)
            if rows.any() and columns.any():
                for row, index in zip(matrix, rows.tolist(), strict=True):
                    np.copyto(row, times.values[index, columns], where=np.isnan(row))

    np.fill_diagonal(matrix[1:], 0)
    if first in labels and first_family != first:
        matrix[0, labels.index(first)] = np.nan_to_num(matrix[0, labels.index(first)])
    if after is None and START not in times.sources:
        matrix[0] = 0
        warn(
            place,
            f" has no {START!r} row, so the first setup is 0; add one, or say what ran last with ",
            Keyword("after"),
            _unused(times),
            code="no-first-setup",
        )
    missing = np.isnan(matrix)
    if missing.any():
        codes = pd.factorize(np.array([x or None for x in (first_family, *families)], object))[0]
        same = missing & (codes[:, None] == codes[1:]) & (codes[1:] >= 0)
        matrix[same] = 0
        shown = [
            label if not kind or name in times.sources or name in times.targets else kind
            for label, name, kind in zip(labels, names, kinds, strict=True)
        ]
        _refuse_missing(missing & ~same, [first, *shown], times, place)
    return matrix


def _indices(labels: Sequence[str], axis: dict[str, int]) -> np.ndarray:
    return np.array([axis.get(label, 0) for label in labels], dtype=np.int64)


def _as_in_table(families: list[str], times: SetupTimes) -> list[str]:
    """Take "BLUE" and "Blue" for one family, unless the table tells them apart."""
    present = {*times.sources, *times.targets}
    spelling = {family.casefold(): family for family in families if family in present}
    return [x if x in present else spelling.get(x.casefold(), x) for x in families]


def _keys(
    times: SetupTimes, labels: list[str], families: list[str], place: Place
) -> tuple[list[str], list[str]]:
    """Return what each order is looked up as: its label and its family, or "" in place of one."""
    present = {*times.sources, *times.targets} - {START}
    nothing = [""] * len(labels)
    clashes = present & {*labels} & {*families}
    pairs = zip(labels, families, strict=True)
    if all(label == family for label, family in pairs if label in clashes or family in clashes):
        return labels, families
    by_order, by_family = present >= {*labels}, present >= {*families} - {""}
    if by_order and by_family:
        exact = not times.strangers
        by_order, by_family = exact and present == {*labels}, exact and present == {*families}
    if by_order == by_family:
        raise InputError(
            place,
            f": {quoted(sorted(clashes))} may mean an order or a family; "
            "rename the families, or pass ",
            choosing("family", ""),
            " if the setups are by order",
            code="label",
        )
    return (labels, nothing) if by_order else (nothing, families)


def _initial_state(
    times: SetupTimes, labels: list[str], families: list[str], after: str | None, place: Place
) -> tuple[str, str]:
    """Return the label of what ran last, and its family."""
    if after is None:
        return START, ""
    label = times.vocabulary.find(after) or after
    family = label if label in families else dict(zip(labels, families, strict=True)).get(label, "")
    if label not in times.sources and not family:
        known = [*times.sources, *times.strangers]
        raise InputError(
            Keyword("after", after),
            " is no order or family with a row in ",
            place,
            f", which has {quoted(known, MOST_NAMES_SHOWN)}",
            code="option",
        )
    return label, family


def _unused(times: SetupTimes) -> str:
    return f". Its labels that match no order: {quoted(times.strangers)}" if times.strangers else ""


def _refuse_missing(missing: np.ndarray, shown: list[str], times: SetupTimes, place: Place) -> None:
    if not missing.any():
        return
    present = {*times.sources, *times.targets}
    faults = []
    if absent := [label for label in dict.fromkeys(shown[1:]) if label not in present]:
        faults.append(f"no setups from or to {quoted(absent)}; add them")
    names, codes = np.array(shown, dtype=object), pd.factorize(np.array(shown, dtype=object))[0]
    listed = ~pd.Index(names).isin(absent)
    pairs: dict[tuple[str, str], None] = {}
    for row in np.flatnonzero(missing.any(axis=1) & listed).tolist():
        columns = 1 + np.flatnonzero(missing[row] & listed[1:])
        distinct = columns[np.unique(codes[columns], return_index=True)[1]]
        pairs |= dict.fromkeys((shown[row], target) for target in names[distinct])
        if len(pairs) > _ENOUGH_MISSING:
            break
    faults += [f"no setup from {before!r} to {target!r}; add it" for before, target in pairs]
    faults[0] += _unused(times)
    raise InputError(*(Finding((place, f": {text}"), "no-setup") for text in faults))

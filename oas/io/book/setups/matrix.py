"""From values by order, product or family to the setup matrix of the orders."""

from copy import copy

import numpy as np
import pandas as pd

from oas.errors import MOST_FAULTS_SHOWN, InputError, quoted, warn
from oas.io.book.columns.fields import ORDERS
from oas.io.book.columns.headers import MOST_NAMES_SHOWN
from oas.io.book.setups.changeovers import Changeovers
from oas.io.book.setups.layout import ANY
from oas.model.names import START
from oas.notices import Finding, Keyword, Place

# The search for missing pairs ends once it has found this many.
_ENOUGH_MISSING = 20 * MOST_FAULTS_SHOWN


class Lookup:
    """Knows what each order is called in a setup table: by its own name, and by its kind."""

    def __init__(
        self,
        table: Changeovers,
        labels: list[str],
        families: list[str],
        products: list[str],
        place: Place,
    ) -> None:
        self._labels, self._place = labels, place
        self._families = _groups(table, labels, families, products)
        self._names, self.kinds = _keys(table, labels, self._families, place)
        self._family_of = dict(zip([*products, *labels], self._families * 2, strict=True))
        self._family_of |= {family: family for family in self._families}

    def values(self, table: Changeovers, field: str, machine: str, after: str | None) -> np.ndarray:
        """Return the (n + 1, n) matrix of a field, with NaN where the table is silent."""
        matrix = self._rows(table, field, machine, after, 1 + len(self._labels))
        np.fill_diagonal(matrix[1:], 0)
        return matrix

    def is_by_family(self, table: Changeovers) -> bool:
        """Say whether the table names only families or products, and no single order."""
        return table.valued.isdisjoint({*self._names} - {*self.kinds})

    def unshown_families(self, table: Changeovers) -> list[str]:
        """Return the families in which a new order may not have the setups of the book's orders.

        These are the table's labels that no order has. If the table names single orders, the
        orders' own families come before them.
        """
        own = [] if self.is_by_family(table) else [*dict.fromkeys(filter(None, self.kinds))]
        return own + sorted(table.valued - {START, ANY, *self._labels, *self._families})

    def of_new_orders(
        self,
        table: Changeovers,
        field: str,
        machine: str,
        after: str | None,
        families: list[str],
        departed: dict[str, list[str]],
    ) -> np.ndarray:
        """Return a field for a new order of each family, as one field of `FamilySetups.values`."""
        new, count = len(families), len(self._labels)
        # The new orders have no labels, and they are put before the book's orders.
        longer = copy(self)
        longer._labels, longer._names = [""] * new + self._labels, [""] * new + self._names
        longer._families, longer.kinds = families + self._families, families + self.kinds
        longer._family_of = self._family_of | {family: family for family in families}
        columns = longer._rows(table, field, machine, after, 1 + new + count, new)
        if after is None and START not in table.sources:
            np.nan_to_num(columns[0], copy=False, posinf=np.inf)
        gone = [longer.following(table, field, machine, x)[:new] for x in departed.values()]
        values = np.zeros((2, new, 1 + count + len(gone)))
        values[0] = np.vstack([columns[0], columns[1 + new :], *gone]).T
        values[1, :, 1 : 1 + count] = longer._rows(table, field, machine, after, 1 + new)[1:, new:]
        return values

    def repeats(self, table: Changeovers, field: str, machine: str) -> np.ndarray:
        """Return a field between each order and another order of its family."""
        return table.within(field, machine, self.kinds)

    def following(
        self, table: Changeovers, field: str, machine: str, names: list[str]
    ) -> np.ndarray:
        """Return a field after an order that has left, by its label, family or product."""
        found = [table.vocabulary.find(name) for name in names if name]
        known = [x for x in found if x in table.sources or x in self._families]
        if not known and ANY not in table.sources:
            return np.full(len(self._labels), np.nan)
        return self._rows(table, field, machine, (known or names)[0], 1)[0]

    def _rows(
        self,
        table: Changeovers,
        field: str,
        machine: str,
        after: str | None,
        count: int,
        width: int | None = None,
    ) -> np.ndarray:
        """Return the first `count` rows of a field's matrix, cut to `width` columns if given."""
        first, family = self._initial_state(table, after)
        stranger = first not in self._labels + self._families
        names = [first if first in self._names or stranger else "", *self._names]
        kinds = [family if family in self.kinds else "", *self.kinds]
        codes = pd.factorize(np.array([x or None for x in (family, *self._families)], object))[0]
        targets = codes[1:][:width]
        same = (codes[:count, None] == targets) & (targets >= 0)
        if first in self._labels[:width]:
            same[0, self._labels.index(first)] = True
        return table.matrix(field, machine, names, kinds, same)

    def times(
        self,
        table: Changeovers,
        machine: str,
        after: str | None,
        runs: np.ndarray,
        names: list[str],
    ) -> np.ndarray:
        """Return the setup times of the machines `names`, or refuse a table with a gap.

        `runs` marks for each of them the orders that it can run. No other pair is needed.
        """
        matrix = self.values(table, "setup", machine, after)
        started = START in table.sources and not np.isnan(matrix[0]).all()
        if after is None and not started and np.isnan(matrix[0]).any():
            np.nan_to_num(matrix[0], copy=False, posinf=np.inf)
            warn(
                self._place,
                f" has no {START!r} row, so the first setup is 0; ",
                "add one, or say what ran last with ",
                Keyword("after"),
                _unused(table),
                code="no-first-setup",
            )
        if (missing := np.isnan(matrix)).any():
            needed = np.zeros_like(missing)
            for row in np.unique(runs, axis=0):
                needed |= np.append(True, row)[:, None] & row
            shown = [
                label if not kind or name in table.labels else kind
                for label, name, kind in zip(self._labels, self._names, self.kinds, strict=True)
            ]
            where = f" on {quoted(names)}" if any(x for _, x in table.grids) else ""
            first = self._initial_state(table, after)[0]
            _refuse_missing(missing & needed, [first, *shown], table, self._place, where)
            matrix[missing] = 0
        return matrix

    def _initial_state(self, table: Changeovers, after: str | None) -> tuple[str, str]:
        """Return the label of what ran last, and its family."""
        if after is None:
            return START, ""
        label = table.vocabulary.find(after) or after
        family = self._family_of.get(label, "")
        if not (family or label in table.sources or ANY in table.sources):
            known = [*table.sources, *table.strangers]
            raise InputError(
                Keyword("after", after),
                " is no order or family with a row in ",
                self._place,
                f", which has {quoted(known, MOST_NAMES_SHOWN)}",
                code="option",
            )
        return label, family


def _groups(
    table: Changeovers, labels: list[str], families: list[str], products: list[str]
) -> list[str]:
    """Return each order's family, or its product where it has none or the table knows only that."""
    present = table.valued
    families = _as_in_table(families, present)
    if present >= {*labels}:
        return families
    return [
        product if not family or (family not in present and product in present) else family
        for family, product in zip(families, _as_in_table(products, present), strict=True)
    ]


def _as_in_table(families: list[str], present: set[str]) -> list[str]:
    """Take "BLUE" and "Blue" for one family, unless the table tells them apart."""
    spelling = {family.casefold(): family for family in families if family in present}
    return [x if x in present else spelling.get(x.casefold(), x) for x in families]


def _keys(
    table: Changeovers, labels: list[str], families: list[str], place: Place
) -> tuple[list[str], list[str]]:
    """Return what each order is looked up as: its label and its family, or "" in place of one."""
    present = table.labels - {START}
    nothing = [""] * len(labels)
    clashes = present & {*labels} & {*families}
    pairs = zip(labels, families, strict=True)
    if all(label == family for label, family in pairs if label in clashes or family in clashes):
        return labels, families
    by_order, by_family = present >= {*labels}, present >= {*families} - {""}
    if by_order and by_family:
        exact = not table.strangers
        by_order, by_family = exact and present == {*labels}, exact and present == {*families}
    if by_order == by_family:
        raise InputError(
            place,
            f": {quoted(sorted(clashes))} may mean an order or a family; "
            "rename the families, or pass ",
            ORDERS.choosing("family", ""),
            " if the setups are by order",
            code="label",
        )
    return (labels, nothing) if by_order else (nothing, families)


def _unused(table: Changeovers) -> str:
    return f". Its labels that match no order: {quoted(table.strangers)}" if table.strangers else ""


def _refuse_missing(
    missing: np.ndarray, shown: list[str], table: Changeovers, place: Place, where: str
) -> None:
    if not missing.any():
        return
    present = table.labels
    faults = []
    lacking = missing.any(axis=0) | missing[1:].any(axis=1)
    wanted = dict.fromkeys(shown[at + 1] for at in np.flatnonzero(lacking))
    if absent := [label for label in wanted if label not in present and ANY not in present]:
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
    faults += [f"no setup from {before!r} to {target!r}{where}; add it" for before, target in pairs]
    faults[0] += _unused(table)
    raise InputError(*(Finding((place, f": {text}"), "no-setup") for text in faults))

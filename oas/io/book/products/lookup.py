"""Finding the row of the product table that gives each value to each kind of order."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from oas.io.book.columns.hints import advised
from oas.io.book.columns.reader import ColumnReader
from oas.io.book.columns.rows import rows_by
from oas.io.book.machines import is_any
from oas.io.book.products.capability import Capability
from oas.io.tables.findings import CellError
from oas.io.tables.table import folded

_NO_ROW = -1


def in_rows(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the values in some rows, with NaN or "" for `_NO_ROW`."""
    nothing = np.full(
        (*values.shape[:-1], 1), "" if values.dtype == object else np.nan, values.dtype
    )
    padded = np.concatenate([values, nothing], axis=-1)
    return padded[rows] if values.ndim == 1 else np.take_along_axis(padded, rows, axis=1)


class Lookup:
    """Finds the row that gives a value to each kind of order.

    A kind has two `levels` of rows: those of its product, and those that name only its family.
    """

    def __init__(
        self, reader: ColumnReader, kinds: list[tuple[str, str]], capability: Capability
    ) -> None:
        self._reader, self._capability = reader, capability
        self._general = np.array([is_any(x) for x in reader.column("machine")], dtype=bool)
        products, families = reader.texts("product"), np.array(reader.texts("family"), object)
        own = _matched(products, [product for product, _ in kinds])
        self.levels = [[rows] for rows in own]
        self.families = in_rows(families, self.common(families))
        wanted = [family or its for (_, family), its in zip(kinds, self.families, strict=True)]
        listed = [
            "" if product else family for product, family in zip(products, families, strict=True)
        ]
        self.levels = [list(pair) for pair in zip(own, _matched(listed, wanted), strict=True)]

    def common(self, values: np.ndarray) -> np.ndarray:
        """Return the row for each kind, of a value that is the same on all machines."""
        given = values != "" if values.dtype == object else ~np.isnan(values)
        tiers = ([rows[given[rows]] for rows in levels] for levels in self.levels)
        return np.array([self._agreed(x, values) for x in tiers], dtype=int)

    def by_machine(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the row by machine and kind, and whether that row names the machine.

        A machine takes its own rows, or else those for any machine, or else the other machines'
        rows if they agree.
        """
        allowed, capable = self._capability.allowed, self._capability.capable
        values = np.broadcast_to(values, allowed.shape)
        found = np.full((len(allowed), len(self.levels)), _NO_ROW)
        named = np.zeros(found.shape, dtype=bool)
        for machine in np.flatnonzero(~np.isnan(values).all(axis=1)).tolist():
            its, given = values[machine], capable & ~np.isnan(values[machine])
            own, general = given & allowed[machine] & ~self._general, given & self._general
            for kind, levels in enumerate(self.levels):
                tiers = []
                for rows in filter(len, levels):
                    others = rows[given[rows]]
                    tiers += [rows[own[rows]], rows[general[rows]]]
                    tiers += [others] * (len({*its[others]}) == 1)
                found[machine, kind] = row = self._agreed(tiers, its)
                named[machine, kind] = row != _NO_ROW and own[row]
        return found, named

    def values(self, values: np.ndarray) -> np.ndarray:
        """Return a field that may differ by machine, by machine and kind."""
        return in_rows(values, self.by_machine(values)[0])

    def machines(self) -> tuple[np.ndarray, np.ndarray]:
        """Return by machine and kind whether it is allowed, and whether it is barred."""
        allowed, barred = self._capability.allowed, self._capability.barred
        shape = len(allowed), len(self.levels)
        may, may_not = np.ones(shape, dtype=bool), np.zeros(shape, dtype=bool)
        for kind, levels in enumerate(self.levels):
            for rows in filter(len, levels):
                may[:, kind] &= allowed[:, rows].any(axis=1) | ~self._capability.capable.any()
                may_not[:, kind] |= barred[:, rows].any(axis=1)
        return may & ~may_not, may_not

    def has_rows_by_machine(self) -> bool:
        """Say whether any product has rows for different machines."""
        named = self._capability.allowed | self._capability.barred
        every = (rows for levels in self.levels for rows in levels)
        return any(len({*named[:, rows].argmax(axis=0)}) > 1 for rows in every)

    def _agreed(self, tiers: Sequence[np.ndarray], values: np.ndarray) -> int:
        """Return the first row of the first tier that has any. Its other rows must agree."""
        reader = self._reader
        first, *others = next(filter(len, tiers), [_NO_ROW])
        for at in (int(at) for at in others if values[at] != values[first]):
            parts: list[object] = [
                f"is on row {reader.rows[first].number} too, with other values; keep one"
            ]
            if "machine" not in reader and (
                titles := advised(reader.table, reader.header, "machine")
            ):
                parts += [", or if the rows are for different machines, give "]
                parts += [reader.header.schema.choosing("machine", titles[0])]
            name = "product" if reader.cell("product", at) else "family"
            reader.fault(name, at, CellError("duplicate", *parts))
        return int(first)


def _matched(listed: list[str], ordered: list[str]) -> list[np.ndarray]:
    """Return the rows of each ordered label.

    Letter case does not matter, unless both tables have two labels that differ in nothing else.
    """
    exact = Counter(map(folded, {*listed} & {*ordered}))

    def key(label: str) -> str:
        return label if exact[folded(label)] > 1 else folded(label)

    rows_of = rows_by(map(key, listed))
    rows_of.pop("", None)
    return [np.array(rows_of.get(key(label), ()), dtype=int) for label in ordered]

"""A setup table's cells, as times and costs by pair of labels."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from oas.errors import InputError, quoted
from oas.io.book.columns.durations import Timescale
from oas.io.book.columns.units import CENTS, CENTS_NOTICE
from oas.io.book.machines import Machines, is_any
from oas.io.book.setups.changeovers import Changeovers
from oas.io.book.setups.layout import ANY, Layout
from oas.io.tables.findings import CellError, Findings
from oas.io.tables.numbers import NEVER, NO_VALUE, NumberReader
from oas.io.tables.table import Cell, tidy
from oas.model.names import START

# What people put on a diagonal. Elsewhere it leaves a pair missing, which is reported.
_NO_TIME = NO_VALUE | {"x", "nan"}
# These forbid a changeover too, but on a diagonal they only say that nothing follows itself.
_INFINITE = ("inf", "∞")
_FORBIDDEN = NEVER | {"forbidden", "verboten", "interdit", "prohibido"}


@dataclass(frozen=True)
class SetupReader:
    """Adds one table to `changeovers`, and records each bad cell in `findings`."""

    layout: Layout
    changeovers: Changeovers
    machines: Machines
    timescale: Timescale
    numbers: NumberReader
    findings: Findings

    def read(self) -> None:
        """Read the table in its layout."""
        if self.layout.label_column is None:
            self._read_pairs()
        else:
            self._read_matrix(self.layout.label_column)

    def _read_pairs(self) -> None:
        table, header, found = self.layout.table, self.layout.header, self.changeovers
        for block in table.columns(header.row.number, header.row.width, self.findings):
            sources = found.indices(block[header.column("from")], found.sources)
            targets = found.indices(block[header.column("to")], found.targets)
            if not (kept := (sources > 0) & (targets > 0)).all():
                block, sources, targets = block[kept], sources[kept], targets[kept]
            values = self._pair_values(block, self._diagonal(sources, targets))
            for machine, rows in self._by_machine(block).items():
                for field, column in values.items():
                    its = np.flatnonzero(rows & ~np.isnan(column))
                    grid, pairs = found.grid(field, machine), (sources[its], targets[its])
                    earlier = grid[pairs]
                    grid[pairs] = column[its]
                    other = np.where(np.isnan(earlier), grid[pairs], earlier)
                    self._report_twice(block.iloc[its[other != column[its]]], field)

    def _pair_values(self, block: pd.DataFrame, diagonal: np.ndarray) -> dict[str, np.ndarray]:
        header, values = self.layout.header, {"setup": np.full(len(block), np.nan)}
        for field in ("setup", "cost"):
            if field in header:
                columns = np.array([header.column(field)])
                cells = block[columns[0]].to_numpy(object)[:, None]
                found = self._values(
                    field, cells, block.index.to_numpy(), columns, diagonal[:, None]
                )
                values[field] = found[:, 0]
        if "cost" in values:
            values["setup"][np.isinf(values["cost"])] = np.inf
            # A row stands as a whole, so it takes no cost from one that is less specific.
            free = np.isinf(values["cost"]) | (
                np.isnan(values["cost"]) & ~np.isnan(values["setup"])
            )
            values["cost"][free] = 0
        return values

    def _by_machine(self, block: pd.DataFrame) -> dict[str, np.ndarray]:
        """Return the rows that are for each machine; "" is any."""
        header, names = self.layout.header, self.machines.names
        if "machine" not in header or names == [""]:
            return {self.layout.machine: np.ones(len(block), dtype=bool)}
        codes, cells = pd.factorize(block[header.column("machine")])
        rows: dict[str, np.ndarray] = {}
        for code, cell in enumerate(map(tidy, cells)):
            chosen, unknown = self.machines.named_in(cell)
            general = is_any(cell) and cell not in names
            for name in [self.layout.machine] if general else np.compress(chosen, names).tolist():
                rows[name] = rows.get(name, False) | (codes == code)
            if unknown:
                text = f"rows for machines that are not planned are left out: {quoted(unknown)}"
                self.findings.notice("machine", text, column=header.name("machine"))
        return rows

    def _report_twice(self, rows: pd.DataFrame, field: str) -> None:
        sides = (rows[self.layout.header.column(side)].map(tidy) for side in ("from", "to"))
        for number, source, target in zip(rows.index.tolist(), *sides, strict=True):
            text = f"a different {field} from {str(source)!r} to {str(target)!r}"
            self.findings.fault("duplicate", number, f": another row gives {text}; keep one")

    def _read_matrix(self, column: int) -> None:
        table, top, found = self.layout.table, self.layout.header.row, self.changeovers
        titles = np.array(top.cells[column + 1 : top.width], dtype=object)
        targets = found.indices(titles, found.targets)
        for at in np.flatnonzero(pd.Index(targets).duplicated() & (targets > 0)).tolist():
            self.findings.fault(
                "duplicate", top.number, f": {str(titles[at])!r} heads two columns; keep one"
            )
        seen: dict[int, int] = {}
        columns, heading = column + 1 + np.flatnonzero(targets), targets[targets > 0]
        for rows, cells in table.blocks(top.number, top.width, self.findings):
            sources = found.indices(cells[:, column], found.sources)
            kept = np.flatnonzero(sources)
            diagonal = self._diagonal(sources[kept, None], heading)
            values = self._values(
                "setup", cells[np.ix_(kept, columns)], rows[kept], columns, diagonal
            )
            found.grid("setup", self.layout.machine)[np.ix_(sources[kept], heading)] = values
            for at, (source, row) in enumerate(zip(sources.tolist(), rows.tolist(), strict=True)):
                if source and seen.setdefault(source, row) != row:
                    label = str(tidy(cells[at, column]))
                    self.findings.fault(
                        "duplicate", row, f": {label!r} also begins row {seen[source]}; keep one"
                    )
        corner = "".join(filter(str.isalpha, str(top.cells[column]).lower()))
        if corner.startswith("tofrom") or (START in found.targets and START not in found.sources):
            raise InputError(
                table.place,
                " seems to have the predecessors across the top; "
                "transpose it, so that each row is what ran before",
                code="setup-layout",
            )

    def _diagonal(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Return where the indices on the two axes stand for one label."""
        found = self.changeovers
        across = [-1, *(found.targets.get(x, -1) if x != ANY else -1 for x in found.sources)]
        return np.array(across)[sources] == targets

    def _values(
        self,
        field: str,
        cells: np.ndarray,
        rows: np.ndarray,
        columns: np.ndarray,
        diagonal: np.ndarray,
    ) -> np.ndarray:
        """Return the times or the costs in a block of cells; inf forbids a changeover."""
        factor = 1.0
        amount: Callable[[Cell], float] = self.numbers.money
        if field == "setup" and np.any(cells != ""):
            factor = self.timescale.factor(self.layout.unit, None, self.findings)
            amount = partial(
                self.timescale.read, factor=factor, numbers=self.numbers, findings=self.findings
            )

        def parse(cell: Cell) -> float:
            if (word := str(cell).lower()) in _FORBIDDEN:
                return -np.inf if word in _INFINITE else np.inf
            return np.nan if word in _NO_TIME else amount(cell)

        def on_fault(row: int, column: int, cell: Cell, error: CellError) -> None:
            name = self.layout.header.row.name(int(columns[column]))
            self.findings.bad_cell(int(rows[row]), name, cell, error)

        values = self.numbers.grid(cells, parse, on_fault, factor)
        if field != "setup" and CENTS.search(self.layout.header.title("cost")):
            name = self.layout.header.name("cost")
            self.findings.notice("currency", CENTS_NOTICE.format(name), column=name)
            values /= 100
        return np.where(diagonal & (values < 0), np.nan, abs(values))

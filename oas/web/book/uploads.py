"""A file that was handed to the page, and which of a book's tables it holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from io import BytesIO
from pathlib import PureWindowsPath
from typing import Any

from oas.errors import InputError
from oas.io.book.columns.fields import MACHINES, PRODUCTS
from oas.io.book.setups.layout import find_pairs
from oas.io.book.sheets import choose_orders, choose_table, setup_sheets
from oas.io.input_file import InputFile
from oas.io.options import TABLES
from oas.io.settings import sheet_settings
from oas.io.tables.files import open_tables
from oas.io.tables.table import Table
from oas.notices import Place
from oas.report.text import printable

MAX_UPLOAD_BYTES = 50 << 20
MOST_FILES = 10
ROLES = {
    "orders": "Orders",
    "products": "Products",
    "setups": "Setups",
    "machines": "Machines",
    "shop": "All but orders",
    "": "Not used",
}
_LONGEST_NAME = 200
_OF_AN_ORDER = ("processing", "quantity", "remaining", "revenue")


@dataclass(frozen=True)
class Upload:
    """Bytes under a name, which is only ever a label.

    `sheets` has the kinds of table that a workbook holds besides any orders, and `settings` what
    its own sheet of them says about the shop.
    """

    name: str
    data: bytes = field(repr=False)
    role: str = ""
    sheets: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def file(self) -> InputFile:
        """The file, as the readers hold it."""
        if not self.data:
            raise InputError(Place(self.name), " is empty", code="empty")
        return InputFile.of(self.open(), self.name)

    def open(self) -> BytesIO:
        """Return the bytes as an open file that has the name."""
        stream = BytesIO(self.data)
        stream.name = self.name
        return stream

    def with_likeliest_role(self) -> "Upload":
        """Return the file in its likeliest role, or refuse one that holds no table."""
        try:
            settings, tables = sheet_settings(open_tables(self.file, None, ()))
            sheets = tuple(_kinds([table for table in tables if table.sheet]))
            role = _role(self.name, tables, sheets)
        except InputError as error:
            if error.findings[0].code not in ("encoding", "sheet"):  # A setting mends these.
                raise
            return replace(self, role="orders")
        of_the_shop = {x: y for x, y in settings.items() if x not in ("sheet", "columns")}
        return replace(self, role=role, sheets=sheets, settings=of_the_shop)


def file_name(path: str) -> str:
    """Return the last part of a path of any system, as printable text."""
    return printable(PureWindowsPath(path).name)[-_LONGEST_NAME:] or "unnamed"


def _role(name: str, tables: Sequence[Table], sheets: Sequence[str]) -> str:
    table, header = choose_orders(tables, {})
    if "due" in header or ("order" in header and any(x in header for x in _OF_AN_ORDER)):
        return "orders"
    if len(sheets) > 1:
        return "shop"
    by_name = [kind for kind in TABLES if kind.removesuffix("s") in name.lower()]
    return [*_kinds(tables), *["setups"] * _is_matrix(table), *by_name, "orders"][0]


def _kinds(tables: Sequence[Table]) -> list[str]:
    found = {
        "setups": setup_sheets(tables) or any(find_pairs(table, {}) for table in tables),
        **{x.name: choose_table(tables, x, {}, given=False) for x in (PRODUCTS, MACHINES)},
    }
    return [kind for kind, table in found.items() if table]


def _is_matrix(table: Table) -> bool:
    """Say whether labels run across the top and down the side."""
    across = {cell for row in table.head[:1] for cell in row.cells[1:] if cell != ""}
    return len(across & {row.cell(0) for row in table.head[1:]}) > 1

"""What the reader makes of the planner's files: a summary or faults, and the tables themselves."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from oas.errors import OasError, collected_notices
from oas.io.book.account import ACCOUNT, table_account
from oas.io.book.columns.fields import SETUPS
from oas.io.book.columns.headers import Header
from oas.io.book.opening import Files, find_orders, open_book
from oas.io.book.setups.layout import find_pairs
from oas.io.book.sheets import Found, setup_sheets
from oas.io.options import ReadOptions
from oas.io.reading import open_with_settings
from oas.io.settings import merged
from oas.model.instance import labels, machine_labels
from oas.notices import Finding, Place
from oas.report.terminal.instance import instance_totals
from oas.web.book.grid import grid
from oas.web.book.sources import Sources
from oas.web.messages import findings_of


@dataclass(frozen=True)
class Reading:
    """`settings` are those in force, the workbook's own among them. `example` works one order."""

    sources: Sources = field(default_factory=Sources)
    settings: dict[str, Any] = field(default_factory=dict)
    faults: Sequence[Finding] = ()
    notices: Sequence[Finding] = ()
    tables: Sequence[dict[str, Any]] = ()
    labels: Sequence[str] = ()
    machines: Sequence[str] = ()
    summary: str = ""
    example: dict[str, Any] | None = None

    @classmethod
    def of(cls, sources: Sources) -> "Reading":
        """Read a book. Whatever is wrong with it becomes its faults."""
        if not sources.uploads:
            return cls(sources, dict(sources.settings))
        with collected_notices():  # `read` gives them all again.
            settings, found = _opened(sources)
        with collected_notices() as notices:
            try:
                instance = sources.read()
            except Exception as error:
                faults = findings_of(error)
                tables = [grid(x.table, table_account(*x), faults) for x in found]
                return cls(sources, settings, faults, notices, tables)
        account = instance.encoding.get(ACCOUNT, {})
        return cls(
            sources,
            settings,
            notices=notices,
            tables=_as_read(account.get("tables", ()), found),
            labels=labels(instance),
            machines=machine_labels(instance),
            summary=instance_totals(instance),
            example=account.get("example"),
        )


def _opened(sources: Sources) -> tuple[dict[str, Any], list[Found]]:
    """Return the settings in force and the book's tables, as far as they can be found."""
    settings, found, files = dict(sources.settings), [], Files()
    try:
        orders, keywords = sources.arguments()
        file = files.file(orders, "")
        usable = {name: value for name, value in keywords.items() if _is_usable(name, value)}
        tables, in_force, options = open_with_settings(file, usable, files)
        settings = {x: y for x, y in (in_force | settings).items() if not hasattr(y, "read")}
        found.append(find_orders(tables, options))
        book = open_book(found[0], tables, files, options)
        found += filter(None, (book.products, book.machines))
        pairs = [x for table in book.others if (x := find_pairs(table, options.columns))]
        setups = [Found(x.table, x.header) for x in pairs]
        for table in setup_sheets(book.others) or book.others:
            # A text file is there once for each separator, the likeliest first.
            if table.head and all(table.place != other.table.place for other in setups):
                setups.append(Found(table, Header(table.head[0], SETUPS)))
        found += setups
    except (OasError, MemoryError):
        pass  # `read` meets it too, and reports it.
    return settings, found


def _is_usable(name: str, value: Any) -> bool:
    """A mistyped setting is a fault, but it is not to take the tables off the page."""
    try:
        ReadOptions.of(merged({name: value}))
    except OasError:
        return False
    return True


def _as_read(accounts: Sequence[dict[str, Any]], found: Sequence[Found]) -> list[dict[str, Any]]:
    tables = {table.place: table for table, _ in reversed(found)}
    places = ((Place(account["file"], account["sheet"]), account) for account in accounts)
    return [grid(tables[place], account) for place, account in places if place in tables]

"""A book's records, and what they say of its machines and of its time, before any is parsed."""

from dataclasses import dataclass, replace
from datetime import datetime

from oas.errors import InputError, quoted, warn
from oas.io.book.columns.conventions import Conventions
from oas.io.book.columns.durations import Timescale
from oas.io.book.columns.fields import ORDERS
from oas.io.book.columns.header_check import check_header, warn_of_guesses, warn_of_unused
from oas.io.book.columns.headers import Header, on_machine
from oas.io.book.columns.moments import has_dates
from oas.io.book.columns.reader import cell_pace
from oas.io.book.columns.rows import Listing, list_rows
from oas.io.book.inheritance import Inheritance
from oas.io.book.machines import distinct_names, has_hours
from oas.io.book.opening import Book
from oas.io.book.orders.machine_columns import with_machine_columns
from oas.io.book.orders.meanings import settle_meanings
from oas.io.book.orders.selection import Selection
from oas.io.book.products import Catalogue, list_products
from oas.io.book.routings import refuse_routings
from oas.io.book.setups.layout import find_pairs
from oas.io.book.sheets import Found, setup_sheets
from oas.io.options import ReadOptions
from oas.io.tables.table import folded
from oas.model.calendar import Calendar
from oas.model.limits import MAX_MACHINES
from oas.model.shifts import parse_shifts
from oas.notices import Keyword


@dataclass(frozen=True)
class Contents:
    """The open orders, their products, the rows of the machine table, and the machines' names."""

    orders: Listing
    selection: Selection
    catalogue: Catalogue | None
    machines: Listing | None
    machine_names: list[str]

    @property
    def products(self) -> Listing | None:
        """The rows of the product table that matter."""
        return self.catalogue.listing if self.catalogue else None


def list_contents(
    book: Book, options: ReadOptions, *, whole: bool = True, earlier: Inheritance | None = None
) -> Contents:
    """Return a book's records. If it must be `whole`, refuse one that lacks a needed column."""
    machines = list_machines(book.machines, options.bottleneck) if book.machines else None
    listed = options.machine_names or (machines.column("machine") if machines else None)
    table, earlier = book.orders.table, earlier or Inheritance.of(None, None)
    header = with_machine_columns(table, book.orders.header, listed)
    if whole:
        check_header(table, header, _wanted(header, book, options))
    selection = Selection(header, options.skip_status, options.bottleneck, earlier.numbers.values())
    orders = list_rows(table, header, selection)
    selection.report(orders.findings)
    orders = settle_meanings(orders, bool(selection.several_lines), listed)
    refuse_routings(orders, ["order", "product"])
    if whole:
        check_header(table, orders.header, _wanted(orders.header, book, options))
    warn_of_guesses(table, orders.header)

    catalogue = None
    if book.products:
        catalogue = list_products(*book.products, orders.column("product"), options.bottleneck)
        orders = _without(orders, catalogue.elsewhere)
    if options.bottleneck:
        _check_bottleneck(options.bottleneck, orders, catalogue)
    names = listed or (
        [""] if options.bottleneck else _named(book, orders, catalogue, options, earlier.names)
    )
    return Contents(orders, selection, catalogue, machines, names)


def list_machines(found: Found, bottleneck: str | None = None) -> Listing | None:
    """Return the rows of a machine table, or None if it has none."""
    check_header(*found)
    listing = list_rows(*found, most=MAX_MACHINES)
    if bottleneck:
        rows = zip(listing.rows, listing.column("machine"), strict=True)
        listing = replace(
            listing, rows=[x for x, y in rows if y.casefold() == bottleneck.casefold()]
        )
    warn_of_unused(*found, listing.rows)
    return listing if listing.rows or listing.findings.faulty else None


def conventions_of(contents: Contents, options: ReadOptions) -> Conventions:
    """Return the plan's unit and calendar. A book with dates or hours begins now, unless told."""
    orders, start = contents.orders, options.start
    hours = options.shifts or options.closed or (contents.machines and has_hours(contents.machines))
    if start is None and (hours or has_dates(orders, "due")):
        start = now()
    header = orders.header
    wholes = ["processing", *(on_machine("processing", x) for x in header.machines("processing"))]
    unit = options.unit or next(
        filter(None, (header.unit(x) for x in wholes if not header.pace(x))), None
    )
    implied = not unit and (by_piece := _piece_unit([orders, contents.products], wholes))
    if implied:
        unit = header.unit("due") or ("hours" if start else by_piece)
    calendar = (
        None if start is None else Calendar.parse(start, unit, options.shifts, options.closed)
    )
    if calendar and not unit:
        text = ": times are taken to be in hours; "
        warn(orders.table.place, text, Keyword("unit"), " names another unit", code="unit")
    week = calendar.week if calendar else parse_shifts("")
    timescale = Timescale(unit or "hours", bool(unit), week, bool(implied))
    return Conventions(options.decimal, options.date_order, calendar, timescale)


def now() -> str:
    """Return the present as the start of a plan, and say so."""
    start = f"{datetime.now():%Y-%m-%d %H:%M}"
    text = f"the plan begins now, at {start}; "
    warn(text, Keyword("start"), " gives another date", code="start")
    return start


def _piece_unit(listings: list[Listing | None], wholes: list[str]) -> str | None:
    """Return the unit in which pieces are timed, by a header or else by a first cell."""
    for listing in filter(None, listings):
        for name in (*wholes, "unit_time", "rate"):
            if cells := list(listing.filled(name).values()):
                pace = cell_pace(cells[0])
                if unit := listing.header.unit(name) or (pace and pace.unit):
                    return unit if unit != "shifts" else "hours"
    return None


def _wanted(header: Header, book: Book, options: ReadOptions) -> list[str]:
    """Return the optional fields that this order table cannot do without."""
    chosen, _ = ORDERS.choices(options.columns)
    others = [found.header for found in (book.products, book.machines) if found]
    wanted = [x for x, text in chosen.items() if text and not any(y.is_chosen(x) for y in others)]
    wanted = [name for name in wanted if name != "setup" or not book.others]
    by_piece = "unit_time" in header or "rate" in header or book.products
    if "processing" not in header and not header.machines("processing"):
        counted = "quantity" in header or "remaining" in header
        wanted += ["processing"] if not by_piece else ["quantity"] * (not counted)
    return wanted + ["product"] * bool(book.products)


def _without(orders: Listing, products: set[str]) -> Listing:
    """Leave out the orders for products that never reach the bottleneck."""
    pairs = zip(orders.rows, orders.column("product"), strict=True)
    rows = [row for row, product in pairs if folded(product) not in products]
    if count := len(orders.rows) - len(rows):
        text = f"{count:,} rows are left out, since their products do not need the bottleneck"
        orders.findings.notice("bottleneck", text)
    return replace(orders, rows=rows)


def _check_bottleneck(name: str, orders: Listing, catalogue: Catalogue | None) -> None:
    cells = [*orders.column("machine"), *(catalogue.machines if catalogue else ())]
    if name.casefold() not in (str(x).casefold() for x in (*cells, *distinct_names(cells))):
        text = " is the machine of no open order and of no product"
        raise InputError(Keyword("bottleneck", name), text, code="option")


def _named(
    book: Book,
    orders: Listing,
    catalogue: Catalogue | None,
    options: ReadOptions,
    inherited: list[str],
) -> list[str]:
    """Return the machines that the tables or an earlier plan name. One alone needs no name."""
    cells = [*orders.column("machine"), *(catalogue.machines if catalogue else ())]
    for table in setup_sheets(book.others) or book.others:
        if layout := find_pairs(table, options.columns):
            cells += layout.machine_cells()
    names = orders.header.machines("processing")
    names += [x for x in distinct_names(cells) if x.casefold() not in map(str.casefold, names)]
    if inherited:
        spelt = {name.casefold(): name for name in names}
        kept = [spelt.pop(name.casefold(), name) for name in inherited]
        if not spelt:
            return kept
        names = [*kept, *spelt.values()]
    if len(names) < 2:
        return [""]
    text = f": the machines are those that the tables name, {quoted(names)}; "
    warn(orders.table.place, text, Keyword("machines"), " lists them", code="machines")
    return names

"""A book's records, and what they say of its machines and of its time, before any is parsed."""

from dataclasses import dataclass, replace
from datetime import datetime

from oas.errors import InputError, quoted, warn
from oas.io.book.columns.conventions import Conventions
from oas.io.book.columns.durations import Timescale
from oas.io.book.columns.header_check import check_header, warn_of_guesses
from oas.io.book.columns.headers import Header, on_machine
from oas.io.book.columns.hints import first_rows, is_amount, mostly
from oas.io.book.columns.misfits import without_misfits
from oas.io.book.columns.moments import has_dates
from oas.io.book.columns.reader import cell_pace
from oas.io.book.columns.rows import Listing, list_rows
from oas.io.book.columns.unused import warn_of_unused
from oas.io.book.completeness import check_headers
from oas.io.book.inheritance import Inheritance
from oas.io.book.machines import distinct_names, has_hours
from oas.io.book.opening import Book
from oas.io.book.orders.machine_columns import with_machine_columns
from oas.io.book.orders.meanings import settle_meanings
from oas.io.book.orders.placeholders import without_placeholders
from oas.io.book.orders.selection import Selection
from oas.io.book.products.catalogue import Catalogue, list_products
from oas.io.book.products.matrix import with_matrix_columns
from oas.io.book.routings import refuse_order_routings
from oas.io.book.setups.layout import find_pairs
from oas.io.book.sheets import Found, setup_sheets
from oas.io.options import ReadOptions
from oas.io.tables.table import Table, folded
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
    machines = None
    if book.machines:
        has_setups = book.setups_given or bool(setup_sheets(book.others))
        machines = list_machines(book.machines, options.bottleneck, has_setups=has_setups)
    listed = options.machine_names or (machines.column("machine") if machines else None)
    table, earlier = book.orders.table, earlier or Inheritance.of(None, None)
    header = with_machine_columns(table, book.orders.header, listed)
    if book.products:
        known = listed or _first_machines(table, header)
        matrix = with_matrix_columns(*book.products, known, options.bottleneck)
        book = replace(book, products=book.products._replace(header=matrix))
    check_headers(book, header, options, whole=whole)
    selection = Selection(header, options.skip_status, options.bottleneck, earlier.numbers)
    orders = list_rows(table, header, selection)
    selection.report(orders.findings)
    if whole:
        orders = without_placeholders(orders)
    orders = settle_meanings(orders, bool(selection.several_lines), listed)
    refuse_order_routings(orders)
    check_headers(book, orders.header, options, whole=whole)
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


def list_machines(
    found: Found, bottleneck: str | None = None, *, has_setups: bool = False
) -> Listing | None:
    """Return the rows of a machine table, or None if it has none.

    A plain "Setup" is what the machine ran last, unless it holds times and there is no setup table.
    """
    check_header(*found)
    listing = without_misfits(list_rows(*found, most=MAX_MACHINES))
    header = listing.header
    plain = header.title("after").casefold() == "setup" and not header.is_chosen("after")
    if plain and not has_setups and mostly(is_amount, list(filter(None, listing.column("after")))):
        listing = replace(listing, header=header.reading(header.column("after"), "setup"))
    if bottleneck:
        rows = zip(listing.rows, listing.column("machine"), strict=True)
        listing = replace(
            listing, rows=[x for x, y in rows if y.casefold() == bottleneck.casefold()]
        )
    warn_of_unused(listing.table, listing.header, listing.rows)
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
        titles = quoted(map(header.title, header.times))
        text = f": times are taken to be in hours{f', so 1 in {titles} is 1 hour' * bool(titles)}; "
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
        for name in dict.fromkeys([*wholes, *listing.header.times]):
            if cells := list(listing.filled(name).values()):
                pace = cell_pace(cells[0])
                if unit := listing.header.unit(name) or (pace and pace.unit):
                    return unit if unit != "shifts" else "hours"
    return None


def _first_machines(table: Table, header: Header) -> list[str]:
    """Return the machines that the order table's header and first rows name."""
    columns = header.columns("machine", "alternative_machine")
    cells = (row.cell(at) for row in first_rows(table, header) for at in columns)
    return [*header.machines("processing"), *distinct_names(cells)]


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
    for column in orders.each("alternative_machine"):
        cells += column.column("alternative_machine")
    for table in setup_sheets(book.others) or book.others:
        if (layout := find_pairs(table, options.columns)) and layout.has_values:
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
        # The machine keeps its name if the product table may rule it out for some orders.
        return names if names and catalogue and "capable" in catalogue.listing else [""]
    text = f": the machines are those that the tables name, {quoted(names)}; "
    warn(orders.table.place, text, Keyword("machines"), " lists them", code="machines")
    return names

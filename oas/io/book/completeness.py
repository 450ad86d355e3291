"""Whether a book has the columns that a plan needs, in one table or another."""

from oas.errors import InputError
from oas.io.book.columns.fields import ORDERS
from oas.io.book.columns.header_check import header_faults
from oas.io.book.columns.headers import TIMES, Header
from oas.io.book.columns.hints import advised, first_rows
from oas.io.book.columns.unused import warn_of_unused
from oas.io.book.opening import Book
from oas.io.book.products.catalogue import key_field
from oas.io.book.routings import check_other_sheet, refuse_evident_routings, refuse_flow_shop
from oas.io.options import ReadOptions
from oas.notices import Finding


def check_headers(book: Book, header: Header, options: ReadOptions, *, whole: bool) -> None:
    """Refuse the headers of the orders and the products together, so that one answer mends both.

    `header` is that of the orders. Unless the book must be `whole`, the orders may lack any column.
    """
    table, faults = book.orders.table, list[Finding]()
    # This stays true until some table is found to give the time, or is asked for it.
    untimed = whole and not header.times
    if book.products:
        products = book.products.header
        # The products are asked for the time if one of their columns seems to hold it, or if their
        # file was named for orders that have only quantities.
        hinted = any(advised(*book.products, name) for name in ("unit_time", "rate"))
        if options.products and header.has_quantity:
            hinted = hinted or not any(advised(table, header, name) for name in TIMES)
        flagged = "capable" in products and bool(advised(*book.products, "machine"))
        wanted = [key_field(products), *["machine"] * flagged]
        wanted += ["rate"] * (untimed and hinted and not products.times)
        faults = header_faults(*book.products, wanted)
        untimed = untimed and not (hinted or products.times)
    if whole and (own := header_faults(table, header, _wanted(header, book, options, untimed))):
        if not options.bottleneck:
            _refuse_routings(book, header, untimed)
        warn_of_unused(table, header, first_rows(table, header))
        faults = own + faults
    if faults:
        raise InputError(*faults)


def _refuse_routings(book: Book, header: Header, untimed: bool) -> None:
    """Refuse a routing, which no column would mend. Orders with no time may have it elsewhere."""
    refuse_evident_routings(book.orders.table, header)
    if not untimed:
        return
    refuse_flow_shop(book.orders.table, header)
    for sheet in book.sheets:
        if sheet is not book.orders.table:
            check_other_sheet(sheet)


def _wanted(header: Header, book: Book, options: ReadOptions, untimed: bool) -> list[str]:
    """Return the optional fields that this order table cannot do without."""
    chosen, _ = ORDERS.choices(options.columns)
    others = [found.header for found in (book.products, book.machines) if found]
    wanted = [x for x, text in chosen.items() if text and not any(y.is_chosen(x) for y in others)]
    wanted = [name for name in wanted if name != "setup" or not book.others]
    if "processing" not in header and not header.machines("processing"):
        wanted += ["processing"] if untimed else ["quantity"] * (not header.has_quantity)
    return wanted + ([key_field(book.products.header)] if book.products else [])

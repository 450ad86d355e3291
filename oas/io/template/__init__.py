"""`template`: a workbook that has a book's orders, and marks what a plan still needs."""

import os
from typing import Any

from oas.errors import InputError, quoted
from oas.io.atomic import atomic_path
from oas.io.book.columns.unused import warn_of_unused
from oas.io.book.contents import list_contents
from oas.io.book.opening import Files, find_orders, open_book
from oas.io.input_file import PathOrFile, as_path
from oas.io.reading import open_with_settings, reported
from oas.io.settings import NAMES, with_settings
from oas.io.tables.xlsx_writing import is_filled_in, write_xlsx
from oas.io.template.example import example_book
from oas.io.template.guide import guide
from oas.io.template.sheets import Draft


def template(book: PathOrFile | None, path: str | os.PathLike[str], **reading: Any) -> list[str]:
    """Write a workbook to fill in, which `oas.read` then reads with no further keyword.

    It has the book's open orders, and sheets of products, setups, machines and settings that are
    labelled from them. Cells that a plan needs are yellow, and those that it can use are blue.

    Parameters
    ----------
    book
        An order table, which may lack any column. With None, the workbook is a small example.
    path
        Ends in ``.xlsx``. A template that has been filled in is never replaced.
    **reading
        As in `oas.read`. The workbook keeps them, and the tables that they name.

    Returns
    -------
    list of str
        What must be filled in.

    Raises
    ------
    InputError
        If the book is no table, or the workbook cannot be written.

    Examples
    --------
    >>> oas.template("data/erp/export.csv", "shop.xlsx", start="2027-03-01", date_order="mdy")
    ["Products: each product's 'Minutes per piece', or its 'Pieces per hour'"]
    """
    target = as_path(path)
    if target.suffix.lower() != ".xlsx":
        raise InputError(f"cannot write {target}: the name of a template must end in .xlsx")
    if is_filled_in(target):
        raise InputError(f"cannot write {target}: it has been filled in; choose another name")
    if unknown := reading.keys() - {*NAMES, "settings"}:
        raise InputError(f"unknown option {quoted(sorted(unknown))}; help(oas.read) lists them")
    given = example_book() if book is None else book
    with reported(given):
        files = Files()
        file = files.file(given, "the open file")
        tables, settings, options = open_with_settings(file, with_settings(reading), files)
        opened = open_book(find_orders(tables, options), tables, files, options)
        if target.exists() and any(map(target.samefile, files.paths)):
            raise InputError(f"cannot write {target}: it is also an input; choose another name")
        contents = list_contents(opened, options, whole=False)
        contents.orders.findings.report()
        warn_of_unused(contents.orders.table, contents.orders.header, contents.orders.rows)
        draft = Draft(opened, contents, options)
        sheets = draft.sheets(settings)
    with atomic_path(target) as temporary:
        write_xlsx({"Guide": guide(draft.needs), **sheets}, temporary)
    return draft.needs

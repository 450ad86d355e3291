"""A plan as an Excel workbook, laid out to be read and printed."""

import io
import re
from collections.abc import Iterable
from datetime import datetime
from itertools import chain, compress, count
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from oas.io.book.own_exports import WORK_LIST_SHEET
from oas.io.tables.cell_values import escaped
from oas.report import wording
from oas.report.chart import palette
from oas.report.columns import (
    REJECTED,
    SEQUENCE,
    WORK_LIST,
    Column,
    columns,
    load_columns,
    plain,
    with_extras,
)
from oas.report.files.summary import summary_lines
from oas.report.plan import Plan
from oas.report.text import printable, shortened

DATE_FORMAT = "ddd yyyy-mm-dd hh:mm"
WIDEST_COLUMN = 48
# This leaves room for the filter's button, and for the weekday before a date.
COLUMN_MARGIN = 6
SUMMARY_WIDTHS = {"A": 30, "B": 100}
# Excel counts a character past U+FFFF as two, and allows no apostrophe at the end of a title.
LONGEST_TITLE, _BARRED_IN_TITLES = 31, re.compile(r"[][:*?/\\'\U00010000-\U0010ffff]")


def write_workbook(plan: Plan, path: Path) -> None:
    """Write the sheets Sequence, Rejected and Summary, the machines' load and their work lists."""
    book = Workbook()
    book.remove(book.active)
    for title, rows, names in (
        ("Sequence", plan.accepted, SEQUENCE),
        ("Rejected", plan.rejected, REJECTED),
    ):
        table = with_extras(plan, rows, plan.shown(names))
        _fill_table(_sheet(book, title), table, rows["lateness"] > 0)
    _fill_summary(summary := _sheet(book, "Summary"), plan)
    if plan.accepted.empty:
        book.active = summary
    else:
        _add_machines(book, plan)
    # Saving straight to a full disk leaves a half-open archive that complains when collected.
    buffer = io.BytesIO()
    book.save(buffer)
    path.write_bytes(buffer.getvalue())


def _add_machines(book: Workbook, plan: Plan) -> None:
    if plan.several:
        _fill_table(_sheet(book, "Load"), load_columns(plan))
    for machine in plan.machines:
        sheet = _sheet(book, _work_list_title(machine.name if plan.named else "", book.sheetnames))
        table = columns(machine.orders, WORK_LIST, plan.unit)
        _fill_table(sheet, table, machine.orders["lateness"] > 0)
        name = f"{wording.machine(shortened(machine.name))}: " if plan.named else ""
        # In a page's header, & begins a code.
        sheet.oddHeader.left.text = f"{name}{wording.load(machine, plan.unit)}".replace("&", "&&")


def _work_list_title(machine: str, taken: list[str]) -> str:
    """Return a name that Excel allows for a sheet, and that no other has in any case."""
    whole = _BARRED_IN_TITLES.sub("_", f"{WORK_LIST_SHEET} {printable(machine)}".strip())
    endings = chain([""], (f" ({copy})" for copy in count(2)))
    titles = (whole[: LONGEST_TITLE - len(ending)] + ending for ending in endings)
    return next(title for title in titles if title.casefold() not in map(str.casefold, taken))


def _sheet(book: Workbook, title: str) -> Worksheet:
    sheet = book.create_sheet(title)
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.oddFooter.center.text = "&A, page &P of &N"
    return sheet


def _fill_table(sheet: Worksheet, table: list[Column], late: Iterable[bool] = ()) -> None:
    for index, column in enumerate(table, start=1):
        title = _put(sheet, 1, index, column.heading)
        title.font = Font(bold=True, color="FFFFFF")
        title.fill = _fill(palette.INK)
        pattern = None if (places := column.places) is None else _pattern(places)
        date_pattern = DATE_FORMAT + ":ss" * column.seconds
        for row, value in enumerate(column.values, start=2):
            _put(sheet, row, index, value, date_pattern if isinstance(value, datetime) else pattern)
        width = max(map(len, [column.heading, *column.texts])) + COLUMN_MARGIN
        sheet.column_dimensions[get_column_letter(index)].width = min(width, WIDEST_COLUMN)
    tint = _fill(palette.GRACE)
    for cell in chain(*compress(sheet.iter_rows(min_row=2), late)):
        cell.fill = tint
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.print_title_rows = "1:1"
    sheet.print_options.gridLines = True


def _fill_summary(sheet: Worksheet, plan: Plan) -> None:
    lines = summary_lines(plan)
    values = plain(pd.Series([line.value for line in lines], dtype=object))
    given = [(line, value) for line, value in zip(lines, values, strict=True) if value is not None]
    for row, (line, value) in enumerate(given, start=1):
        pattern = DATE_FORMAT if isinstance(value, datetime) else _pattern(line.places)
        _put(sheet, row, 1, line.name).font = Font(bold=True)
        _put(sheet, row, 2, value, "0.00%" if line.share else pattern)
        for cell in sheet[row]:
            cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
    for letter, width in SUMMARY_WIDTHS.items():
        sheet.column_dimensions[letter].width = width


def _put(sheet: Worksheet, row: int, column: int, value: Any, pattern: str | None = None) -> Cell:
    if isinstance(value, str):
        cell = sheet.cell(row, column, escaped(printable(value, keep="\n\t")))
        if cell.data_type != "s":
            # "=1+1" and "#N/A" are text, and stay so when someone edits the cell.
            cell.data_type, cell.quotePrefix = "s", True
        return cell
    cell = sheet.cell(row, column, value)
    if pattern:
        cell.number_format = pattern
    return cell


def _pattern(places: int) -> str:
    return f"#,##0.{'0' * places}".rstrip(".")


def _fill(colour: str) -> PatternFill:
    return PatternFill("solid", fgColor=colour.lstrip("#"))

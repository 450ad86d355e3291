"""A plan as an Excel workbook, laid out to be read and printed."""

import io
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from oas.io.tables.cell_values import escaped
from oas.report import wording
from oas.report.chart import palette
from oas.report.columns import REJECTED, SEQUENCE, Column, heading, plain, with_extras
from oas.report.plan import Plan
from oas.report.text import decimals, listed, printable

DATE_FORMAT = "ddd yyyy-mm-dd hh:mm"
WIDEST_COLUMN = 48
# This leaves room for the filter's button, and for the weekday before a date.
COLUMN_MARGIN = 6
SUMMARY_WIDTHS = {"A": 30, "B": 100}


def write_workbook(plan: Plan, path: Path) -> None:
    """Write the sheets Sequence, Rejected and Summary."""
    book = Workbook()
    book.remove(book.active)
    sequence, rejected, summary = (
        _sheet(book, name) for name in ("Sequence", "Rejected", "Summary")
    )
    _fill_table(sequence, with_extras(plan, plan.accepted, SEQUENCE))
    late = _fill(palette.GRACE)
    for row, lateness in zip(
        sequence.iter_rows(min_row=2), plan.accepted["lateness"], strict=False
    ):
        for cell in row if lateness else ():
            cell.fill = late
    _fill_table(rejected, with_extras(plan, plan.rejected, REJECTED))
    _fill_summary(summary, plan)
    if plan.accepted.empty:
        book.active = summary
    # Saving straight to a full disk leaves a half-open archive that complains when collected.
    buffer = io.BytesIO()
    book.save(buffer)
    path.write_bytes(buffer.getvalue())


def _sheet(book: Workbook, title: str) -> Worksheet:
    sheet = book.create_sheet(title)
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.oddFooter.center.text = "&A, page &P of &N"
    return sheet


def _fill_table(sheet: Worksheet, table: list[Column]) -> None:
    for index, column in enumerate(table, start=1):
        title = _put(sheet, 1, index, column.heading)
        title.font = Font(bold=True, color="FFFFFF")
        title.fill = _fill(palette.INK)
        pattern = _pattern(column.values) if column.numeric and not column.own else None
        date_pattern = DATE_FORMAT + ":ss" * column.seconds
        for row, value in enumerate(column.values, start=2):
            _put(sheet, row, index, value, date_pattern if isinstance(value, datetime) else pattern)
        width = max(map(len, [column.heading, *column.texts])) + COLUMN_MARGIN
        sheet.column_dimensions[get_column_letter(index)].width = min(width, WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.print_title_rows = "1:1"
    sheet.print_options.gridLines = True


def _fill_summary(sheet: Worksheet, plan: Plan) -> None:
    entries = {
        "Verdict": wording.verdict(plan),
        "Status": plan.status,
        "Objective": plan.objective,
        "Bound": plan.bound,
        "Gap": plan.gap,
        **{heading(name, plan.unit): total for name, total in plan.totals.items()},
        **{kind: listed(names) for kind, names in wording.changes(plan).items()},
        **wording.provenance(plan),
        "Note": " ".join([*wording.notes(plan), wording.advice(plan)]).strip(),
    }
    values = plain(pd.Series(entries, dtype=object))
    given = [entry for entry in zip(entries, values, strict=True) if entry[1] is not None]
    for row, (name, value) in enumerate(given, start=1):
        pattern = None if isinstance(value, str) else _pattern([value])
        _put(sheet, row, 1, name).font = Font(bold=True)
        _put(sheet, row, 2, value, "0.00%" if name == "Gap" else pattern)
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


def _pattern(values: list[Any]) -> str:
    return f"#,##0.{'0' * decimals(filter(None, values))}".rstrip(".")


def _fill(colour: str) -> PatternFill:
    return PatternFill("solid", fgColor=colour.lstrip("#"))

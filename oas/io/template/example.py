"""The small invented book of a template that was given none."""

from datetime import date, timedelta
from io import BytesIO

from oas.io.settings import SHEET_HEADER
from oas.io.tables.xlsx_writing import Entry, write_xlsx


def example_book() -> BytesIO:
    """Return it as a workbook, with due dates that begin next Monday."""
    monday = date.today() + timedelta(7 - date.today().weekday())
    orders = [
        ("Cap", 9000, 0),
        ("Lid", 4000, 0),
        ("Tub", 3000, 1),
        ("Cap", 6000, 1),
        ("Tub", 900, 2),
    ]
    rows: list[list[Entry]] = [["Order", "Product", "Quantity", "Due"]]
    for number, (product, pieces, days) in enumerate(orders, 101):
        rows.append([f"A-{number}", product, pieces, monday + timedelta(days)])
    sheets: dict[str, list[list[Entry]]] = {
        "Orders": rows,
        "Products": [
            ["Product", "Family", "Pieces per hour", "Unit price"],
            ["Cap", "White", 1500, 0.12],
            ["Lid", "White", 800, 0.3],
            ["Tub", "Black", 400, 0.65],
        ],
        "Setups": [
            ["From \\ To (min)", "White", "Black"],
            ["(start)", 30, 30],
            ["White", 0, 45],
            ["Black", 120, 0],
        ],
        "Machines": [["Machine", "Speed"], ["Press 1", 1], ["Press 2", 0.8]],
        "Settings": [[*SHEET_HEADER], ["start", monday], ["shifts", "Mon-Fri 07:00-15:00"]],
    }
    write_xlsx(sheets, book := BytesIO())
    book.seek(0)
    return book

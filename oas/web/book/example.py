"""The example: an invented moulding shop, with more orders than its two presses can make."""

import random
from datetime import date, timedelta
from io import BytesIO

from oas.io.settings import SHEET_HEADER
from oas.io.tables.xlsx_writing import Entry, write_xlsx
from oas.web.book.uploads import Upload

ORDER_COUNT, WORKING_DAYS, SEED = 26, 4, 2
_PARTS = ("Tote lid", "Cable gland", "Spout", "Crate handle", "Hinge", "Pipe cap", "Shelf clip")
_CUSTOMERS = ("Eskerline Electric", "Fennrock Motors", "Halvorn Pumps", "Corvane Marine")
# Hours to change from each colour to each, in this order. To go lighter takes a longer purge.
_SETUPS: dict[str, list[Entry]] = {
    "White": [0, 0.75, 0.75, 0.5],
    "Blue": [2, 0, 1.25, 0.5],
    "Red": [2, 1.5, 0, 0.5],
    "Black": [3, 2, 2, 0],
}


def example() -> Upload:
    """Return it as a workbook whose plan begins next Monday."""
    monday, draw = date.today() + timedelta(7 - date.today().weekday()), random.Random(SEED)
    orders: list[list[Entry]] = [
        ["Order", "Customer", "Family", "Processing (h)", "Due", "Deadline", "Revenue"]
    ]
    for number in range(4101, 4101 + ORDER_COUNT):
        hours, day = draw.randint(5, 18) / 2, draw.randrange(WORKING_DAYS)
        last = min(day + draw.randrange(2), WORKING_DAYS - 1)
        names = f"{number} {draw.choice(_PARTS)}", draw.choice(_CUSTOMERS), draw.choice([*_SETUPS])
        dates = monday + timedelta(day), monday + timedelta(last)
        orders.append([*names, hours, *dates, 20 * round(hours * draw.uniform(7, 14))])
    sheets: dict[str, list[list[Entry]]] = {
        "Orders": orders,
        "Setups": [
            ["From \\ To (h)", *_SETUPS],
            ["(start)", *[1] * len(_SETUPS)],
            *([colour, *hours] for colour, hours in _SETUPS.items()),
        ],
        "Machines": [["Machine", "Speed"], ["Press 1", 1], ["Press 2", 0.8]],
        "Settings": [[*SHEET_HEADER], ["start", monday], ["shifts", "Mon-Fri 06:00-22:00"]],
    }
    write_xlsx(sheets, book := BytesIO())
    return Upload("example.xlsx", book.getvalue(), "orders")

"""What a template says to the person who fills it in."""

from collections.abc import Sequence

from oas.io.tables.xlsx_writing import Entry, Gap, Heading

# The columns that a template adds, by field.
HEADINGS = {
    "order": Heading("Order", "A label for each order. These are the row numbers of your file."),
    "due": Heading("Due", "The last completion that is on time: a date, with or without a time."),
    "processing": Heading(
        "Processing (h)", "Machine hours for the whole order, without the setup."
    ),
    "unit_time": Heading("Minutes per piece", "Machine time for one piece."),
    "rate": Heading(
        "Pieces per hour", "Fill in this or the minutes per piece, whichever you know."
    ),
    "revenue": Heading("Revenue", "What the order earns on time. Fill in all, or none."),
    "unit_price": Heading("Unit price", "What one piece earns. Fill in all, or none."),
    "weight": Heading(
        "Late penalty per hour", "What an hour late costs. With one, it may be late."
    ),
    "family": Heading("Family", "There is no setup within a family. Name the families in Setups."),
    "product": Heading("Product", "As the orders name it. It may have a row for each machine."),
    "machine": Heading("Machine", "A name. In Products: the machines that can make it, or empty."),
    "speed": Heading("Speed", "2 is twice as fast, and empty is 1. Setups take as long as ever."),
    "available": Heading("Available", "When it comes free, if it is busy at the start."),
    "after": Heading("After", "The family or product that it ran last."),
    "shifts": Heading("Shifts", "Its own hours, as in Mon-Fri 06:00-22:00. Empty: as in Settings."),
    "closed": Heading("Closed", "Its own stops, as in 2027-03-26; 2027-08-02..2027-08-13."),
}
# For a book that counts in kilograms, boxes or the like.
BY_UNIT = {
    "unit_time": Heading("Minutes per unit", "Machine time for one of what the quantity counts."),
    "rate": Heading("Units per hour", "Fill in this or the other time, whichever you know."),
}
# For a book that says how many pieces a cycle makes.
BY_CYCLE = {"unit_time": Heading("Cycle time (s)", "Seconds for one cycle of the machine.")}
SETUPS = "Each row is what ran before, and each column what runs next. * is any other."
SETTINGS = {
    "start": "When the plan begins, as in 2027-03-01 06:00. Empty: now",
    "shifts": "Working hours, as in Mon-Fri 06:00-22:00. Empty: round the clock",
    "closed": "Days with no work, as in 2027-03-26; 2027-08-02..2027-08-13",
    "unit": "Of times that name none: seconds, minutes, hours, days or weeks",
    "date_order": "How to read 03/04/2027: dmy or mdy",
    "decimal": "The decimal mark of numbers that are written as text: point or comma",
    "goal": "revenue, lateness or count. Empty: revenue if there are prices, and else lateness",
    "setup_cost": "Money for setup time, as in 40/h",
    "skip_status": "A status to leave out, besides completed, closed and cancelled. May repeat",
    "column": "A column of yours to read as a field, as in due=Wanted by. May repeat",
}
_SHEETS = (
    "Orders: your open orders. Further columns may be Deadline, Release, Required and Machine.",
    "Products: what holds for every order of a product, or of a family. A value in Orders wins.",
    f"Setups: changeover times. {SETUPS} Write never to forbid one. Empty: no setups.",
    "Machines: a row for each. Empty: one machine.",
    "Settings: when the plan begins, the working hours, and how to read the other sheets.",
)


def guide(needs: list[str]) -> list[Sequence[Entry]]:
    """Return the rows of the first sheet."""
    lines = [
        *(["To fill in:", *needs] if needs else ["Nothing more is needed for a plan."]),
        "",
        *_SHEETS,
        "",
        "With no prices, every order is made, as little late as can be. With prices, some may be",
        "turned down, and an order with no late penalty must be on time.",
        "Point at a header to see what it means. Save the workbook, and plan it with oas run.",
    ]
    return [
        ["", "How to fill in this workbook"],
        [Gap(needed=True), "A plan needs the yellow cells."],
        [Gap(needed=False), "The blue cells may stay empty."],
        [],
        *(["", line] for line in lines),
    ]

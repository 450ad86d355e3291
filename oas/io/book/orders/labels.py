"""A label for each row of an order table: its order number, with its line if it has several."""

from collections import defaultdict

from oas.errors import quoted
from oas.io.book.columns.reader import ColumnReader
from oas.io.book.columns.rows import rows_by
from oas.io.book.orders.selection import Selection
from oas.io.tables.findings import CellError
from oas.model.names import START


def read_labels(reader: ColumnReader, selection: Selection) -> list[str]:
    """Return the labels, such as "SO-1/20". The orders with several lines always show the line.

    So a line keeps its label when the other lines of its order are done.
    """
    numbers, lines, products = (reader.texts(name) for name in ("order", "line", "product"))
    lines = [line.removesuffix(".0") for line in lines]
    labels = list(numbers)
    for number, rows in rows_by(numbers).items():
        if number and (number in selection.several_lines or len(rows) > 1):
            endings = [lines[at] or products[at] for at in rows]
            if len({*endings}) < len(rows):
                endings = ["/".join(filter(None, (lines[at], products[at]))) for at in rows]
            dues = [str(reader.cell("due", at)) for at in rows]
            for at, ending in zip(rows, _numbered(endings, dues), strict=True):
                labels[at] = f"{number}/{ending}" if ending else number
    if reader.header.has_quantity:
        labels = _with_lots(reader, labels, selection)
    first: dict[str, int] = {}
    for at, label in enumerate(labels):
        if not label:
            error = CellError("empty", "is empty; each order needs a label")
        elif label == START:
            error = CellError("label", "is kept for the machine's initial state; rename it")
        elif first.setdefault(label, at) != at:
            row = reader.rows[first[label]].number
            advice = "make each label unique, or tell the rows apart in a column 'Line'"
            error = CellError("duplicate", f"is a duplicate of row {row}; {advice}")
        else:
            continue
        reader.fault("order", at, error)
    return labels


def _with_lots(reader: ColumnReader, labels: list[str], selection: Selection) -> list[str]:
    """Tell the lots of an order line apart: by their machines if those differ, and else by number.

    Rows that are the same in every cell are more likely a mistake, and keep their one label.
    """
    machines, numbers, found = reader.column("machine"), reader.column("order"), list(labels)
    split = []
    for label, rows in rows_by(labels).items():
        if len(rows) == 1:
            found[rows[0]] = _earlier_lot(reader, selection, rows[0]) or label
        elif label and len({tuple(reader.rows[at].cells) for at in rows}) == len(rows):
            split.append(numbers[rows[0]])
            by_machine = len({machines[at] for at in rows} - {""}) == len(rows)
            for at in rows:
                lot = machines[at] if by_machine else selection.lot_numbers[reader.rows[at].number]
                found[at] = _earlier_lot(reader, selection, at) or f"{label}/{lot}"
    if split:
        text = (
            f"the rows of {quoted(dict.fromkeys(split))} are lots, not operations in series: "
            "each has its own quantity, and they may run at the same time"
        )
        reader.findings.notice("lots", text)
    return found


def _earlier_lot(reader: ColumnReader, selection: Selection, at: int) -> str | None:
    """Return a lot's label in the earlier plan, which it keeps when the other lots are done."""
    if not selection.earlier:
        return None
    number, line, product, machine = (
        str(reader.cell(name, at)) for name in ("order", "line", "product", "machine")
    )
    stem = "/".join(filter(None, (number, line.removesuffix(".0"), product)))
    lots = (machine, selection.lot_numbers[reader.rows[at].number])
    return next((f"{stem}/{x}" for x in lots if f"{stem}/{x}" in selection.earlier), None)


def _numbered(endings: list[str], dues: list[str]) -> list[str]:
    """Number the deliveries of a line that is called off for several dates."""
    dates: dict[str, dict[str, int]] = defaultdict(dict)
    for ending, due in zip(endings, dues, strict=True):
        dates[ending].setdefault(due, len(dates[ending]) + 1)
    return [
        f"{ending}/{dates[ending][due]}" if ending and len(dates[ending]) > 1 else ending
        for ending, due in zip(endings, dues, strict=True)
    ]

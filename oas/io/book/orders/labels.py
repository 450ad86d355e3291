"""A label for each row of an order table: its order number, with its line if it has several."""

from collections import defaultdict
from collections.abc import Collection

from oas.io.book.columns.reader import ColumnReader
from oas.io.tables.findings import CellError
from oas.model.names import START


def read_labels(reader: ColumnReader, several_lines: Collection[str]) -> list[str]:
    """Return the labels, such as "SO-1/20". The orders in `several_lines` always show the line.

    So a line keeps its label when the other lines of its order are done.
    """
    numbers, lines, products = (reader.texts(name) for name in ("order", "line", "product"))
    lines = [line.removesuffix(".0") for line in lines]
    rows_of: dict[str, list[int]] = defaultdict(list)
    for at, number in enumerate(numbers):
        rows_of[number].append(at)
    labels = list(numbers)
    for number, rows in rows_of.items():
        if number and (number in several_lines or len(rows) > 1):
            endings = [lines[at] or products[at] for at in rows]
            if len({*endings}) < len(rows):
                endings = ["/".join(filter(None, (lines[at], products[at]))) for at in rows]
            dues = [str(reader.cell("due", at)) for at in rows]
            for at, ending in zip(rows, _numbered(endings, dues), strict=True):
                labels[at] = f"{number}/{ending}" if ending else number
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


def _numbered(endings: list[str], dues: list[str]) -> list[str]:
    """Number the deliveries of a line that is called off for several dates."""
    dates: dict[str, dict[str, int]] = defaultdict(dict)
    for ending, due in zip(endings, dues, strict=True):
        dates[ending].setdefault(due, len(dates[ending]) + 1)
    return [
        f"{ending}/{dates[ending][due]}" if ending and len(dates[ending]) > 1 else ending
        for ending, due in zip(endings, dues, strict=True)
    ]

"""Guessing which column the user would name for a field, so that advice is ready to paste."""

import re
from collections.abc import Callable, Iterable
from difflib import SequenceMatcher

from oas.io.book.columns.headers import Header
from oas.io.book.columns.units import CURRENCY, unit_in, words_in
from oas.io.tables.dates import looks_like_date
from oas.io.tables.numbers import UNCALCULATED
from oas.io.tables.table import Table
from oas.model.limits import MAX_COLUMNS

# Words that are less alike than this, by difflib's ratio, have nothing to do with each other.
_ALIKE = 0.8
_LONGEST_AMOUNT = 60
# When an order came in is never a field.
_ENTERED = re.compile(r"order.?date|created|entered|posting|bestelldatum", re.IGNORECASE)
_AMOUNT = re.compile(
    rf"(\w?\w?({CURRENCY.pattern}))? ?-?[.,]?\d[\d.,:' ]*(e[+-]?\d+|\D{{0,12}}|\D+\d+\D+)",
    re.IGNORECASE,
)


def likeliest(
    table: Table, header: Header, fields: Iterable[str], *, evident: bool = False
) -> dict[str, str]:
    """Return the header of an unused column for each field that one suits.

    The best match is made first. Among equals, the fields take the columns from left to right.
    If `evident`, it is not enough that a column could be the field.
    """
    used = {match.column for match in header.matches.values()}
    titles = [str(cell) for cell in header.row.cells[:MAX_COLUMNS]]
    below = [row.cells for row in table.head if row.number > header.row.number]
    samples = {
        at: [str(cells[at]) for cells in below if cells[at : at + 1] not in ([], [""])]
        for at, title in enumerate(titles)
        if title and at not in used and titles.count(title) == 1 and not _ENTERED.search(title)
    }
    scores = {
        (field, at): fit + _likeness(header, field, titles[at])
        for field in fields
        for at, cells in samples.items()
        if (fit := _fit(header.spec(field).holds, titles[at], cells))
    }
    chosen: dict[str, int] = {}
    for field, at in sorted(scores, key=lambda pair: -scores[pair]):
        if field not in chosen and at not in chosen.values() and scores[field, at] > evident:
            chosen[field] = at
    return {field: titles[at] for field, at in chosen.items()}


def is_amount(text: str) -> bool:
    """Say whether a cell looks like a number, with or without a unit, or like a formula for one."""
    return text == UNCALCULATED or (
        bool(_AMOUNT.fullmatch(text[:_LONGEST_AMOUNT])) and not looks_like_date(text)
    )


def mostly(test: Callable[[str], object], cells: list[str]) -> bool:
    """Say whether at least half of the cells, and one at least, pass a test."""
    return 2 * sum(map(bool, map(test, cells))) >= max(len(cells), 1)


def _fit(holds: str, title: str, cells: list[str]) -> int:
    """Return 0 if a column's cells cannot be what a field holds, 1 if they can, and 2 if likely."""
    dates, amounts = mostly(looks_like_date, cells), mostly(is_amount, cells)
    money = amounts and bool(CURRENCY.search(" ".join([title, *cells])))
    length = amounts and not money and (bool(unit_in(title)) or mostly(lambda x: ":" in x, cells))
    distinct = not amounts and len({*cells}) == len(cells)
    return {
        "label": (not dates and not money and not length) * (1 + distinct),
        "length": (amounts and not money) + length,
        "pace": (amounts and not money) + length,
        "number": int(amounts and not money and not length),
        "moment": 2 * dates + (amounts and not money),
        "money": (amounts and not length) + money,
        "money per time": amounts + money,
    }.get(holds, 1)


def _likeness(header: Header, field: str, title: str) -> float:
    """Return how well a word of the title matches one of the field's usual headers, or 0."""
    usual = [x for kind in ("usual", "fallback") for x in header.schema.spellings(field, kind)]
    known = {word for text in (field, *usual) for word in words_in(text)}
    pairs = ((word, other) for word in words_in(title) for other in known)
    best = max((SequenceMatcher(None, *pair).ratio() for pair in pairs), default=0.0)
    return best if best >= _ALIKE else 0.0

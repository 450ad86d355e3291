"""Guessing which column the user would name for a field, so that advice is ready to paste."""

import re
from collections.abc import Callable, Iterable
from difflib import SequenceMatcher

from oas.io.book.headers import Header, unit_in, words_in
from oas.io.tables.dates import looks_like_date
from oas.io.tables.table import Table
from oas.model.limits import MAX_COLUMNS

# Words that are less alike than this, by difflib's ratio, have nothing to do with each other.
_ALIKE = 0.8
_CURRENCY = re.compile(r"[$£¥₠-₿]|\b(eur|usd|gbp|chf)\b", re.IGNORECASE)
_AMOUNT = re.compile(rf"({_CURRENCY.pattern})? ?\d[\d.,:' ]*\D{{0,8}}", re.IGNORECASE)


def likeliest(
    table: Table, header: Header, fields: Iterable[str], *, evident: bool = False
) -> dict[str, str]:
    """Return the header of an unused column for each field that one suits.

    The best match is made first. Among equals, the fields take the columns from left to right.
    If `evident`, it is not enough that a column could be the field.
    """
    used = {at for found in header.matches.values() for at in found}
    titles = [str(cell) for cell in header.row.cells[:MAX_COLUMNS]]
    below = [row.cells for row in table.head if row.number > header.row.number]
    samples = {
        at: [str(cells[at]) for cells in below if cells[at : at + 1] not in ([], [""])]
        for at, title in enumerate(titles)
        if title and at not in used and titles.count(title) == 1
    }
    scores = {
        (field, at): fit + _likeness(header, field, titles[at])
        for field in fields
        for at, cells in samples.items()
        if (fit := _fit(header.fields[field].holds, titles[at], cells))
    }
    chosen: dict[str, int] = {}
    for field, at in sorted(scores, key=lambda pair: -scores[pair]):
        if field not in chosen and at not in chosen.values() and scores[field, at] > evident:
            chosen[field] = at
    return {field: titles[at] for field, at in chosen.items()}


def _fit(holds: str, title: str, cells: list[str]) -> int:
    """Return 0 if a column's cells cannot be what a field holds, 1 if they can, and 2 if likely."""

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(map(bool, map(test, cells))) > len(cells)

    dates = mostly(looks_like_date)
    amounts = not dates and mostly(_AMOUNT.fullmatch)
    money = amounts and bool(_CURRENCY.search(" ".join([title, *cells])))
    length = amounts and not money and (bool(unit_in(title)) or mostly(lambda x: ":" in x))
    distinct = not amounts and len({*cells}) == len(cells)
    return {
        "label": (not dates and not money and not length) * (1 + distinct),
        "length": (amounts and not money) + length,
        "moment": 2 * dates + (amounts and not money),
        "money": (amounts and not length) + money,
        "money per time": amounts + money,
    }.get(holds, 1)


def _likeness(header: Header, field: str, title: str) -> float:
    """Return how well a word of the title matches one of the field's usual headers, or 0."""
    spec = header.fields[field]
    known = {*words_in(f"{field} {spec.usual} {spec.fallback}")}
    pairs = ((word, other) for word in words_in(title) for other in known)
    best = max((SequenceMatcher(None, *pair).ratio() for pair in pairs), default=0.0)
    return best if best >= _ALIKE else 0.0

"""Which unread column to advise for a field. Its header and its cells must both fit.

`hints.toml` has the rules.
"""

import difflib
import re
import tomllib
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from importlib.resources import files
from itertools import islice

from oas.io.book.columns.headers import Header
from oas.io.book.columns.measures import is_measure
from oas.io.book.columns.reader import NO, YES
from oas.io.book.columns.spelling import without_accents
from oas.io.book.columns.units import CURRENCY, pace_in, unit_in, words_in
from oas.io.tables.dates import looks_like_date
from oas.io.tables.numbers import NO_VALUE, UNCALCULATED
from oas.io.tables.table import Row, Table
from oas.model.limits import MAX_COLUMNS, MAX_MACHINES

_RULES = tomllib.loads(files(__package__).joinpath("hints.toml").read_text("utf-8"))
# A word that is this like one of these, by difflib's ratio, is taken to be a misspelling of it.
_MISSPELT = 0.85
_OFTEN_MISSPELT = ("deadline", "release", "required", "family", "machine", "processing", "quantity")
_SAMPLE_CELLS = 200
_LONGEST_AMOUNT = 60
_AMOUNT = re.compile(
    rf"(\w?\w?({CURRENCY.pattern}))? ?-?[.,]?\d[\d.,:' ]*(e[+-]?\d+|\D{{0,12}}|\D+\d+\D+)",
    re.IGNORECASE,
)
_FRACTION = re.compile(r"-?\d*[.,]\d+")


def fitting_columns(rows: Sequence[Row], header: Header, field: str) -> list[int]:
    """Return the unread columns that fit a field, by the surest rule that any obeys."""
    titles = [str(cell) for cell in header.row.cells[:MAX_COLUMNS]]
    taken = header.used.keys() | header.ignored
    free = [at for at, x in enumerate(titles) if x and at not in taken and titles.count(x) == 1]
    for rule in _RULES["fields"].get(field, ()):
        if found := [at for at in free if _obeys(rule, titles[at], rows, at)]:
            return found
    return []


def advised(table: Table, header: Header, field: str) -> list[str]:
    """Return the headers of the columns that fit a field, judged by the table's first rows."""
    columns = fitting_columns(first_rows(table, header), header, field)
    return [str(header.row.cells[at]) for at in columns]


def first_rows(table: Table, header: Header) -> list[Row]:
    """Return the first rows below a header."""
    return [row for row in table.head if row.number > header.row.number]


def sample(rows: Iterable[Row], at: int) -> list[str]:
    """Return the first cells of a column that give a value."""
    texts = (str(row.cell(at)) for row in rows)
    return list(islice((x for x in texts if x.lower() not in NO_VALUE), _SAMPLE_CELLS))


def suits(holds: str, cells: list[str]) -> bool:
    """Say whether some cells can be what a field holds."""
    test = {"measure": "@words", "moment": "@moments", "yes or no": "@flags"}
    return holds in ("label", "unread") or _CELL_TESTS[test.get(holds, "@amounts")](cells)


def is_amount(text: str) -> bool:
    """Say whether a cell looks like a number, with or without a unit, or like a formula for one."""
    return text == UNCALCULATED or (
        bool(_AMOUNT.fullmatch(text[:_LONGEST_AMOUNT])) and not looks_like_date(text)
    )


def is_flag(text: str) -> bool:
    """Say whether a cell is yes or no."""
    return text.lower() in YES + NO


def mostly(test: Callable[[str], object], cells: list[str]) -> bool:
    """Say whether at least half of the cells, and one at least, pass a test."""
    return 2 * sum(map(bool, map(test, cells))) >= max(len(cells), 1)


def _is_label(text: str) -> bool:
    return not (looks_like_date(text) or _FRACTION.fullmatch(text) or CURRENCY.search(text))


_CELL_TESTS: dict[str, Callable[[list[str]], bool]] = {
    "@amounts": lambda cells: mostly(is_amount, cells),
    "@dates": lambda cells: mostly(looks_like_date, cells),
    "@moments": lambda cells: mostly(lambda x: looks_like_date(x) or is_amount(x), cells),
    "@measures": lambda cells: mostly(is_measure, cells),
    "@flags": lambda cells: all(map(is_flag, cells)),
    "@labels": lambda cells: (
        mostly(_is_label, cells) and any(not x.isalpha() or not is_flag(x) for x in cells)
    ),
    "@words": lambda cells: mostly(lambda x: _is_label(x) and not is_amount(x), cells),
    "@distinct": lambda cells: 4 * len({*cells}) >= len(cells),
    "@few": lambda cells: len({*cells}) <= MAX_MACHINES,
}


def _obeys(rule: str, title: str, rows: Sequence[Row], at: int) -> bool:
    terms, topics = rule.split(), _topics(title)
    of_header = (term for term in terms if term[0] != "@")
    if any((term.lstrip("-") in topics) == (term[0] == "-") for term in of_header):
        return False
    cells = sample(rows, at)
    return bool(cells) and all(_CELL_TESTS[term](cells) for term in terms if term[0] == "@")


@cache
def _patterns() -> dict[str, re.Pattern[str]]:
    return {
        topic: re.compile("|".join(word.strip().replace("*", ".*") for word in words.split(",")))
        for topic, words in _RULES["topics"].items()
    }


@lru_cache(MAX_COLUMNS)
def _topics(title: str) -> set[str]:
    """Return what a header is about, by its words and by its unit."""
    words = [without_accents(word) for word in words_in(re.sub(r"(?<=[^\W\d])(?=\d)", " ", title))]
    words += [
        x for word in words for x in difflib.get_close_matches(word, _OFTEN_MISSPELT, 1, _MISSPELT)
    ]
    topics = {x for x, pattern in _patterns().items() if any(map(pattern.fullmatch, words))}
    pace = pace_in(title)
    shown = {
        "time": unit_in(title) in ("seconds", "minutes", "hours"),
        "rate": pace and not pace.for_pieces,
        "cycle": pace and pace.for_pieces,
        "share": "%" in title,
        "code": "#" in title,
        "currency": CURRENCY.search(title),
        "money": CURRENCY.search(title),
    }
    return topics | {topic for topic, is_shown in shown.items() if is_shown}

"""Numbers as people write them, with the decimal mark found from the table as a whole."""

import re
from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pandas as pd

from oas.errors import InputError
from oas.io.tables.findings import Ambiguous, CellError, Findings
from oas.io.tables.table import Amount, Cell, Label, narrow, tidy
from oas.model.limits import MAX_MAGNITUDE
from oas.notices import Keyword, Place, listing

T = TypeVar("T")

UNCALCULATED = "=…"
# A workbook's fraction that is shown with a unit becomes text with a point and this many decimals.
UNIT_DECIMALS = 10
NO_VALUE = frozenset(("", "-", "--", "–", "—", "n/a", "n.a.", "na", "none", "null"))
NEVER = frozenset(("never", "inf", "infinity", "∞", "nie", "jamais", "nunca"))

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_FORMS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}([{group} '’])(?:\d{{2,3}}\1)*\d{{3}})"
        rf"(?:[{mark}]\d*)?(?<=[\d.])(?:e[+-]?\d{{1,3}})?"
    )
    for mark, group in (".,", ",.")
}
CURRENCY = re.compile(
    r"(?:us|[acrs]|au|ca|nz|hk)?\$|[£¥₠-₿]|euros?|zł|kč|kr\.?|fr\.|"
    r"eur|usd|gbp|chf|jpy|cny|rmb|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|ron|try|tl|inr|brl|mxn|zar"
)
_SAME_CURRENCY = {"eur": "€", "euro": "€", "euros": "€", "usd": "$", "us$": "$", "gbp": "£"}
# In a run of plain numbers, a point that cannot be a thousands separator.
_SURE_POINT = re.compile(r"\.(?!\d{3}\n)")
_FROM_WORKBOOK = re.compile(rf"\d+\.\d{{{UNIT_DECIMALS}}}")
_COUNTED = re.compile(r"(.*\d) ?(pcs?|pces?|pieces?|units?|ea|stk?|stück|pzs?|uds?|kg)\.?", re.I)


def exact(text: str) -> Cell:
    """Return the number before a unit: a float if it is a workbook's, and else the text."""
    return float(text) if _FROM_WORKBOOK.fullmatch(text) else text


def parse_decimal(text: str | None) -> str | None:
    """Return the mark that the keyword `decimal` names."""
    if text is not None and str(text).lower() not in _MARKS:
        raise InputError(
            Keyword("decimal", text),
            " is unknown; give '.' or ',' (or point or comma)",
            code="option",
        )
    return text and _MARKS[text.lower()]


class NumberReader:
    """Reads the numbers of one table, and learns from them what "1,250" means there."""

    def __init__(self, decimal: str | None, *, points: bool, likely: str | None = None) -> None:
        """`decimal` is the user's word, and outranks all clues.

        Where the table gives no clue, the mark is `likely`; and failing that, if `points`, "1.250"
        has a decimal point, as it must where commas separate the cells.
        """
        self._decimal = decimal
        self._points = points
        self._assumed = set(decimal or likely or "")
        self._clues: set[str] = set()
        self._doubted = False
        self._currency = ""

    @property
    def mark(self) -> str | None:
        """The decimal mark, if the user or the numbers read so far have settled it."""
        return self._decimal or (next(iter(self._clues)) if len(self._clues) == 1 else None)

    def settled(self, place: Place, read: Callable[[Findings], T]) -> T:
        """Call `read`, again if the clues change what doubtful cells mean, and report on it."""
        result = read(findings := Findings(place))
        if self.assume_clues():
            result = read(findings := Findings(place))
        findings.report()
        return result

    def assume_clues(self) -> bool:
        """Read doubtful cells by the clues so far, and say whether that changes any."""
        if (
            news := self._doubted
            and not self._decimal
            and self._clues not in (set(), self._assumed)
        ):
            self._assumed = set(self._clues)
        return news

    def number(self, cell: Cell, *, price: bool = False) -> float:
        """Return a tidied cell's value, which is finite and not negative."""
        if isinstance(cell, Label):
            cell = cell.number
        value = self._text(narrow(cell.lower()), price) if isinstance(cell, str) else cell
        if value < 0:
            raise CellError("range", "cannot be negative")
        if not value <= MAX_MAGNITUDE:
            raise CellError("limit", f"is above the limit of {MAX_MAGNITUDE:g}; use a larger unit")
        return value + 0.0

    def count(self, cell: Cell) -> float:
        """Return a tidied cell's value, without a word for pieces after it."""
        found = isinstance(cell, str) and _COUNTED.fullmatch(cell)
        return self.number(exact(found[1]) if found else cell)

    def money(self, cell: Cell) -> float:
        """Return a tidied cell's value, without its currency sign."""
        if isinstance(cell, Amount) and cell.currency:
            self._check_currency(cell.currency)
        text = "" if isinstance(cell, Label) or not isinstance(cell, str) else cell.lower()
        if not (found := CURRENCY.search(text)):
            return self.number(cell)
        before, after = text[: found.start()], text[found.end() :]
        if bool(before.strip("-−( ")) == bool(after.strip(") ")):
            raise CellError("number", "is not a number")
        self._check_currency(found[0])
        amount = before.strip() + after.strip()
        if self._currency in ("$", "£") and re.fullmatch(r"[1-9]\d{0,2},\d{3}", amount):
            self._clues.add(".")
        return self.number(exact(amount), price=True)

    def grid(
        self,
        cells: np.ndarray,
        parse: Callable[[Cell], float],
        on_fault: Callable[[int, int, Cell, CellError], None],
        scale: float = 1.0,
    ) -> np.ndarray:
        """Return the values of a block of untidied cells; `parse` reads all but plain numbers.

        Plain numbers are multiplied by `scale`. Each distinct cell is read only once.
        """
        codes, distinct = pd.factorize(cells.ravel())
        values = self._plain(distinct) * scale
        errors: dict[int, CellError] = {}
        for at in np.flatnonzero(~(values <= MAX_MAGNITUDE)).tolist():
            try:
                values[at] = parse(tidy(distinct[at]))
            except CellError as error:
                errors[at] = error
        for at in np.flatnonzero(np.isin(codes, list(errors))).tolist() if errors else ():
            row, column = divmod(at, cells.shape[1])
            on_fault(row, column, tidy(cells[row, column]), errors[codes[at]])
        return values[codes].reshape(cells.shape)

    def _check_currency(self, sign: str) -> None:
        currency = _SAME_CURRENCY.get(sign, sign).removesuffix(".")
        self._currency = self._currency or currency
        if currency != self._currency:
            raise CellError(
                "currency",
                f"is not in {self._currency.upper()} like the rest, but in {currency.upper()}; "
                "use one currency",
            )

    def _plain(self, cells: np.ndarray) -> np.ndarray:
        """Read many cells at once if they leave no doubt; give NaN for those left to `parse`."""
        values = np.full(len(cells), np.nan)
        filled = ~np.isin(cells, ["", "-"])
        try:
            text = "\n".join([*cells[filled], ""])
            mark = "," if "," in text else "."
            if mark == "," and "." in text:
                return values
            text = text.replace(",", ".")
            if re.search(r"[^0-9.\n]", text):
                return values
            sure = self.mark == mark or (not self._decimal and _SURE_POINT.search(text))
            if "." in text and not sure:
                return values
            values[filled] = np.array(text.split("\n")[:-1], dtype=np.float64)
        except (TypeError, ValueError):
            return values
        if "." in text:
            self._clues.add(mark)
        return values

    def _text(self, text: str, price: bool) -> float:
        if text == UNCALCULATED:
            raise CellError(
                "formula", "is a formula with no stored value; open the workbook and save it"
            )
        text = re.sub(r"(?<=\d)[.,][-–]$", "", text)  # A round price, as in "12,-".
        digits = text.strip("()").lstrip("+-−").removesuffix("-").strip()
        sign = -1 if text[:1] in "-−(" or text.endswith("-") else 1
        readings = {
            mark: sign * float(re.sub(rf"[^\de+\-{mark}]", "", digits).replace(",", "."))
            for mark, form in _FORMS.items()
            if re.match(r"[.,]?\d", digits) and form.fullmatch(digits)
        }
        if not text:
            raise CellError("empty", "is empty; it needs a number")
        if not readings:
            raise CellError("number", "is not a number")
        if len(readings) == 1:
            [(mark, value)] = readings.items()
            if self._decimal not in (None, mark):
                raise CellError(
                    "number", "is not a number with ", Keyword("decimal", self._decimal)
                )
            self._clues.add(mark)
            return value
        if readings["."] == readings[","]:
            return readings["."]
        self._doubted = True
        # A price has no third decimal, so its point may well group thousands.
        if self._points and "." in digits and not self._assumed and not price:
            return readings["."]
        if len(self._assumed) != 1:
            raise Ambiguous(
                "decimal",
                "is ambiguous: its mark may set off decimals or thousands; "
                "name the decimal mark with ",
                *listing("or", *(Keyword("decimal", mark) for mark in _FORMS)),
            )
        return readings[min(self._assumed)]

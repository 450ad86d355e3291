"""What an Excel number format says about a number: that it is a date, an amount or a label."""

import operator
import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from oas.io.tables.numbers import CURRENCY
from oas.model.calendar import UNITS

# Excel itself allows no longer format.
_LONGEST_FORMAT = 255
_REMEMBERED_FORMATS = 1 << 12

_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^]-]*)[^]]*]'
    r"|\[(?P<elapsed>h+|m+|s+)]|\[(?P<condition>[<>=][^]]*)]|(?P<unseen>\[[^]]*]|[_*].)"
    r"|(?P<digits>general|[0#?][0#?,.]*(?:e[+-]0+)?)|(?P<end>;)|(?P<plain>.)",
    re.IGNORECASE | re.DOTALL,
)
_CONDITION = re.compile(r"(<=|>=|<>|<|>|=) *(-?\d*\.?\d+)")
_COMPARISONS = {
    "<": operator.lt, "<=": operator.le, "=": operator.eq,
    "<>": operator.ne, ">=": operator.ge, ">": operator.gt,
}  # fmt: skip
# A unit such as "pcs/h", "min/100 pcs" or "€ per day".
_PACE = re.compile(r"([^\W\d]*3?)[$£¥₠-₿. ]*(?:/|\b(?:per|pro|je|par|por)\b) ?(\w[\w ]*)\.?")

_Kind = Literal[
    "number", "percent", "timed", "amount", "label", "date", "date and time", "time", "duration"
]  # fmt: skip


class Format(NamedTuple):
    """The meaning of a number format.

    A "timed" number has a `unit` of time or a pace. An "amount" has a `currency`, or a `unit`
    such as "kg". The `pieces` of a "label" are texts, with a run of digit placeholders between
    each text and the next.
    """

    kind: _Kind
    unit: str = ""
    currency: str = ""
    pieces: tuple[str, ...] = ()

    def label(self, number: int) -> str:
        """Return a whole number as this format shows it. The first run takes all spare digits."""
        digits, pieces = str(number), list(self.pieces)
        for at in range(len(pieces) - 2, 0, -2):
            cut = max(0, len(digits) - len(pieces[at])) if at > 1 else 0
            digits, pieces[at] = digits[:cut], digits[cut:].zfill(pieces[at].count("0"))
        return "".join(pieces).strip()


def format_of(number: float, pattern: str) -> Format:
    """Return the meaning of the section of a number format that applies to a number.

    Without conditions that is the first section, since the others only mark a sign or a zero.
    """
    for condition, meaning in _sections(pattern):
        if not condition or _COMPARISONS[condition[1]](number, float(condition[2])):
            return meaning
    return Format("number")


@lru_cache(_REMEMBERED_FORMATS)
def _sections(pattern: str) -> list[tuple[re.Match[str] | None, Format]]:
    sections: list[list[tuple[str, str]]] = [[]]
    for token in _TOKEN.finditer(pattern[:_LONGEST_FORMAT]):
        if (kind := str(token.lastgroup)) == "end":
            sections.append([])
        elif kind != "unseen":
            sections[-1].append((kind, token[kind]))
    return [
        (
            _CONDITION.match(dict(tokens).get("condition", "")),
            _meaning([token for token in tokens if token[0] != "condition"]),
        )
        for tokens in sections
    ]


def _meaning(tokens: list[tuple[str, str]]) -> Format:
    """Return the meaning of one section, which is given as the kind and the text of each token."""
    if "elapsed" in dict(tokens):
        return Format("duration")
    codes = "".join(text for kind, text in tokens if kind in ("plain", "digits")).lower()
    # In a date, a digit can only be a fraction of a second.
    if re.search("[dmyhs]", codes) and not re.search(
        "[0#?]|general", re.sub(r"s[.,]0+", "", codes)
    ):
        if not re.search("[hs]", codes):
            return Format("date")
        return Format("date and time" if "y" in codes else "time")
    pieces = [""]
    for kind, text in tokens:
        if kind == "digits":
            pieces += [text, ""]
        else:
            pieces[-1] += text
    return _with_unit(pieces, dict(tokens).get("currency", "")) if pieces[1:] else Format("number")


def _with_unit(pieces: list[str], symbol: str) -> Format:
    """Return the meaning of the texts around a number. `symbol` was marked as its currency."""
    before, after = pieces[0].lower(), " ".join(pieces[2::2]).lower()
    if "%" in before + after:
        return Format("percent")
    shown = unicodedata.normalize("NFKC", f"{before} {after}")
    words = re.findall(r"[a-z]*\$|[£¥₠-₿]|[^\W\d]+\.?", shown)
    currency = next((word for word in words if CURRENCY.fullmatch(word)), "")
    if pace := _PACE.fullmatch(after.strip(" ()")):
        sign = currency if re.fullmatch(r"\W", currency) else ""
        return Format("timed", f"{pace[1] or sign}/{pace[2]}")
    # A single letter in front, as in "S-17", is part of a label.
    names = re.findall(r"\w+", after) + re.findall(r"\w\w+", before)
    if not currency and (unit := next((name for name in names if name in UNITS), "")):
        return Format("timed", unit)
    if currency or symbol:
        return Format("amount", currency=currency or symbol.lower())
    # A word after a plain number is its unit. After a padded number, as in 007A, it is a label's.
    padded = pieces[1].startswith("00") and not after.startswith(" ")
    plain = len(pieces) == 3 and not before.strip(" (+") and not padded
    if plain and re.match(r"[ (]*[^\W\d]", after):
        return Format("amount", after.strip(" ()."))
    whole = all(re.fullmatch("[0#]+", digits) for digits in pieces[1::2])
    worded = re.search(r"\w", before + after) or "-" in after
    if whole and (worded or re.fullmatch("00+", "".join(pieces))):
        return Format("label", pieces=tuple(pieces))
    return Format("number")

"""The units that a header or a cell names: "Setup (min)", "min/pc", "Pieces per hour"."""

import re
from typing import NamedTuple

from oas.io.book.columns.measures import ANY_UNIT, MEASURES, PIECE
from oas.model.calendar import UNITS

BRACKETS = re.compile(r"[(\[{（【][^)\]}）】]*[)\]}）】]?")
CURRENCY = re.compile(r"[$£¥₠-₿]|\b(eur|euro|usd|gbp|chf)\b", re.IGNORECASE)
PER = {"per", "pro", "je", "par", "por"}
PIECES = {*ANY_UNIT, *MEASURES}
# A machine makes one or more pieces in each of these.
CYCLES = {
    "cycle", "cycles", "shot", "shots", "stroke", "strokes", "zyklus", "zyklen", "schuss", "ciclo",
    "ciclos",
}  # fmt: skip
BATCHES = {"batch", "batches", "charge", "chargen"}
# After "per", these are lengths of time too. A shift's length is not known.
_PERIODS = {"tag": "days", "jour": "days", "día": "days", "dia": "days"}
_PERIODS |= dict.fromkeys(("shift", "schicht", "équipe", "turno"), "shifts")
# These words are a rate by the hour, of that unit of measure.
_HOURLY = dict.fromkeys(("uph", "pph", "hourly", "stundenleistung"), "")
_HOURLY |= {"kgph": "kg", "kgh": "kg", "tph": "t", "lph": "l"}
_THOUSANDS = {"1000", "000", "000s", "thousand", "thousands", "tsd"}
_LONGEST_HEADER = 200
_UNIT_ALONE = re.compile(r"[-–—%#]|date|datum|fecha|text|[dmyjta]{1,4}([-./][dmyjta]{1,4}){2}.*")


class Pace(NamedTuple):
    """A number is an amount `for_pieces`, as in "min/100 pcs"; or else pieces in a unit of time.

    `measure` is the unit that the pieces are counted in, such as "kg", or "" if none is named.
    """

    unit: str | None
    for_pieces: int | None
    measure: str = ""


def words_in(text: str) -> list[str]:
    """Return the words of a header in lower case, however they were joined."""
    return re.findall(
        r"[^\W_º]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:_LONGEST_HEADER]).casefold()
    )


def unit_in(text: str) -> str | None:
    """Return the unit of time named in a header or a title, as in "Setup (min)"."""
    bracketed = [word for part in BRACKETS.findall(text) for word in words_in(part)]
    words = words_in(BRACKETS.sub(" ", text))
    ending = [
        word
        for at, word in enumerate(words)
        if at + 1 == len(words)
        or words[at - 1] in ("in", "en")
        or words[at + 1] in ("until", "to")
        or (words[at + 1] in PER and words[-1] in CYCLES | BATCHES)
    ]
    last = [word for word in ending if len(word) > 1 or word == "h"]
    # A date's format, as in "Due (d/m/y)", is no unit.
    units = {UNITS[word] for word in (*bracketed, *last) if word in UNITS}
    return units.pop() if len(units) == 1 and not {"y", "yy", "yyyy"} & {*bracketed} else None


def pace_in(text: str) -> Pace | None:
    """Return how a text sets pieces against time or money, if it does."""
    words = words_in(re.sub(r"(?<=\d)[., ](?=\d{3})", "", text).replace("/", " per "))
    if words[-1:] == ["each"]:
        words.insert(-1, "per")
    for at in (at for at, word in enumerate(words) if word in PER):
        before, after = "".join(words[at - 1 : at] if at else ()), words[at + 1 :]
        count = int(after.pop(0)) if after and after[0].isdecimal() else None
        following = after[0] if after else ""
        if count != 0 and (following in PIECES or (count and not following)):
            rest = " ".join(word for word in words if word not in PER | PIECES)
            named = [UNITS[word] for word in rest.split() if word in UNITS and word != "d"]
            return Pace(named[-1] if named else None, count or 1, MEASURES.get(following, ""))
        period = UNITS.get(following) or _PERIODS.get(following)
        if period and count is None and (before in PIECES or before not in UNITS):
            return Pace(period, None, _in_thousands(words[:at], MEASURES.get(before, "")))
    return next((Pace("hours", None, _HOURLY[word]) for word in words if word in _HOURLY), None)


def measure_in(text: str) -> str:
    """Return the unit of measure in a header such as "Quantity (t)" or "Pieces per box", or ""."""
    words = words_in(text.replace("/", " per "))
    named = [x for at, x in enumerate(words) if x in MEASURES and not PER & {*words[at - 1 : at]}]
    # In "Part Quantity", the first word is no unit.
    places = {*words_in(" ".join(BRACKETS.findall(text))), *words[-1:]}
    unit = next((MEASURES[x] for x in named[::-1] if x in places or PER & {*words}), "")
    return unit if PER & {*words} else _in_thousands(words, unit)


def _in_thousands(words: list[str], unit: str) -> str:
    """Return a unit, or a thousand of it if the words are like those of "Qty (1000 pcs)"."""
    return f"1000 {unit or PIECE}" if _THOUSANDS & {*words} else unit


def stem(text: str) -> list[str]:
    """Return a header's words but those of its pace."""
    words = words_in(BRACKETS.sub(" ", text))
    spare = {*PER, *PIECES, *UNITS, *_PERIODS, *filter(_HOURLY.get, _HOURLY), "in"}
    return [word for word in words if word not in spare and not word.isdecimal()]


def is_unit(text: str) -> bool:
    """Say whether a cell is a unit of time, of money or of pieces, and no more."""
    bare = CURRENCY.sub("pc", text).strip("()[] .")
    return any(x in UNITS or x in PIECES for x in words_in(bare)) and not (
        stem(bare) or bare[:1].isdigit() or BRACKETS.search(bare)
    )


def is_row_of_units(cells: list[str]) -> bool:
    """Say whether a row's filled cells give the units of the columns above them."""
    marks = (_UNIT_ALONE.fullmatch(x.lower().strip("()[] ")) or is_unit(x) for x in cells)
    return all(marks) and any(map(is_unit, cells))

"""The units that a header or a cell names: "Setup (min)", "min/pc", "Pieces per hour"."""

import re
from collections.abc import Iterator
from itertools import dropwhile
from typing import NamedTuple

from oas.io.book.columns.measures import ANY_UNIT, MEASURES, PIECE, in_one_word, is_physical
from oas.model.calendar import UNITS

BRACKETS = re.compile(r"[(\[{（【][^)\]}）】]*[)\]}）】]?")
CURRENCY = re.compile(r"[$£¥₠-₿]|\b(eur|euro|usd|gbp|chf)\b", re.IGNORECASE)
# A hundredth of a currency. "Per cent" is none, and in "Price p/kg" and "p/u" the "p" means per.
CENTS = re.compile(
    r"¢|(?<![^\W\d_])(?<!per[ _])(?<!/)((euro)?cents?|pence|gbx|cts?(?= ?(/|per|pro|je)))(?![^\W_])"
    r"|\((cts?|p)\)|(^|[(\[]|\d ?)[pc] ?/(?!u\b)",
    re.IGNORECASE,
)
CENTS_NOTICE = "amounts in cents or pence in column {} are divided by 100"
# "Per M" and "/M" may mean per thousand, whereas "/m" is how a metre is written.
PER_M = re.compile(r"^M$|(/ ?M|(?i:per[ _]?m))(?![^\W_])")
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
# In the header of a rate, each of these words gives the period, wherever it stands.
_RATE_PERIODS = _PERIODS | {"daily": "days", "tagesleistung": "days", "weekly": "weeks"}
_RATE_PERIODS |= {"schichtleistung": "shifts"}
_RATE_PERIODS |= dict.fromkeys(("bpm", "cpm", "ppm", "spm", "upm"), "minutes")
_SEVERAL_PERIODS = re.compile(rf"(?:/|{'|'.join(sorted(PER))})[ _]?(\d+(?:[.,]\d+)?)[ _-]?([a-z]+)")
_COUNTS = {"hundred": 100, "thousand": 1000}
_THOUSANDS = {"1000", "000", "000s", "thousand", "thousands", "tsd"}
_LONGEST_HEADER = 200
_UNIT_ALONE = re.compile(r"[-–—%#]|date|datum|fecha|text|[dmyjta]{1,4}([-./][dmyjta]{1,4}){2}.*")


class Pace(NamedTuple):
    """How a number sets pieces against time or money.

    The number is an amount `for_pieces`, as in "min/100 pcs". If `for_pieces` is None, the number
    is the pieces that are made in some `periods` of the `unit` of time, as in "pcs/8 h".
    `measure` is the unit that the pieces are counted in, such as "kg", or "" if none is named.
    """

    unit: str | None
    for_pieces: int | None
    measure: str = ""
    periods: float = 1


def words_in(text: str) -> list[str]:
    """Return the words of a header in lower case, however they were joined."""
    return re.findall(
        r"[^\W_º]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:_LONGEST_HEADER]).casefold()
    )


def unit_in(text: str) -> str | None:
    """Return the unit of time named in a header or a title, as in "Setup (min)"."""
    bracketed = _bracketed(text)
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
    """Return how a text sets pieces against time or money, if it does.

    A text such as "Time per unit (min/kg)" says so twice, and the pace with a measure counts.
    """
    paces = list(_paces(text))
    if not paces:
        return None
    pace = next((pace for pace in paces if pace.measure), paces[0])
    return pace._replace(measure=pace.measure or measure_beside(text, rate=not pace.for_pieces))


def _paces(text: str) -> Iterator[Pace]:
    """Yield the pace that each "per" or slash of a text gives, and then that of a word as "UPH"."""
    words = _unit_words(re.sub(r"(?<=\d)[., ](?=\d{3})", "", text))
    if words[-1:] == ["each"]:
        words.insert(-1, "per")
    bracketed = _bracketed(text)
    for at in (at for at, word in enumerate(words) if word in PER):
        before, after = words[at - 1] if at else "", [*words[at + 1 :], "", ""]
        count = int(after[0]) if after[0].isdecimal() else _COUNTS.get(after[0])
        following = after[0 if count is None else 1]
        period = UNITS.get(following) or _PERIODS.get(following)
        if count != 0 and (following in PIECES or (count and following in ["", *bracketed])):
            times = [UNITS[x] for x in words if x in UNITS and x not in PIECES and x != "d"]
            yield Pace(times[-1] if times else None, count or 1, MEASURES.get(following, ""))
        elif period and count is None and (before in PIECES or before not in UNITS):
            yield Pace(period, None, _in_thousands(words[:at], MEASURES.get(before, "")))
    yield from (Pace("hours", None, _HOURLY[word]) for word in words if word in _HOURLY)


def rate_in(text: str) -> Pace:
    """Return the pace of a header that is known to be a rate's, however loosely it is worded.

    Examples are "Daily output (kg)", "kg per machine hour" and "Output per 8h shift".
    """
    if pace := pace_in(text):
        return pace
    words = _unit_words(text)
    period = next((UNITS[x] for x in _from_per(words) if x in UNITS), None)
    period = period or next((_RATE_PERIODS[x] for x in words if x in _RATE_PERIODS), None)
    measure = measure_beside(text, rate=bool(period))
    found = _SEVERAL_PERIODS.search(text.casefold())
    if found and found[2] in UNITS:
        return Pace(UNITS[found[2]], None, measure, float(found[1].replace(",", ".")))
    return Pace(period, None, measure)


def measure_beside(text: str, *, rate: bool = False) -> str:
    """Return the physical unit that the pieces of a header such as "Unit price (kg)" are in, or "".

    `rate` says that the header gives pieces in a period that it names.
    """
    words = _unit_words(text)
    if not rate:
        # In "kg per unit" the kilograms are the amount. Pounds may be money, and "m" minutes.
        words = [x for x in _from_per(words) or words if x not in ("m", "pound", "pounds")]
    return _physical_unit(words, _bracketed(text))


def measure_in(text: str) -> str:
    """Return the unit of measure in a header such as "Quantity (t)" or "Pieces per box", or ""."""
    words = _unit_words(text)
    if PER & {*words}:
        pairs = zip(["", *words], words, strict=False)
        named = [word for before, word in pairs if word in MEASURES and before not in PER]
        return MEASURES[named[-1]] if named else ""
    # In "Part Quantity", the first word is no unit, but in "Tonnes ordered" it is.
    named = [word for word in (*_bracketed(text), *words[-1:]) if word in MEASURES]
    return _in_thousands(words, MEASURES[named[-1]] if named else _physical_unit(words, []))


def _physical_unit(words: list[str], bracketed: list[str]) -> str:
    """Return the first physical unit among some words. A single letter must be in brackets."""
    units = (MEASURES.get(word, "") for word in words if len(word) > 1 or word in bracketed)
    return next(filter(is_physical, units), "")


def _from_per(words: list[str]) -> list[str]:
    """Return the words from the first "per" on, or none if there is no such word."""
    return list(dropwhile(lambda word: word not in PER, words))


def _unit_words(text: str) -> list[str]:
    """Return a header's words, with "per" for a slash."""
    return words_in(in_one_word(text).replace("/", " per "))


def _bracketed(text: str) -> list[str]:
    """Return the words that a header has in brackets."""
    return words_in(in_one_word(" ".join(BRACKETS.findall(text))))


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

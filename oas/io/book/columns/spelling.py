"""Which fields a header may mean, and how surely."""

import re
import unicodedata
from enum import IntEnum
from functools import cache
from typing import NamedTuple

from oas.io.book.columns.fields import MACHINES, ORDERS, PRODUCTS, SETUPS, Schema, public_name
from oas.io.book.columns.units import (
    BATCHES,
    BRACKETS,
    CURRENCY,
    CYCLES,
    PER,
    PIECES,
    measure_in,
    pace_in,
    stem,
    unit_in,
    words_in,
)
from oas.model.calendar import UNITS

_MASS = re.compile(r"\b(kgs?|g|lbs?|t|tons?|tonnes?|oz)\b")
_FILLER = ("in", "en", *PER, "eur", "euro", "usd", "gbp", "chf")
_LITTLE_WORDS = ("de", "d", "du", "des", "del", "la", "le", "l", "el")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
# An export of orders with their lines names the lines' columns so: "Order Lines/Quantity".
_NESTED = re.compile(
    r"(order.?lines?|auftrags(positionen|zeilen)|lignes de (la )?commande|líneas del? .*?) ?/",
    re.IGNORECASE,
)
_BASE = re.compile(r"\((bas[ei]s?|stock uom)\)", re.IGNORECASE)
# These mean a processing time only with a unit, as in "Machine hours".
_NEED_A_UNIT = ("machine", "total", "est", "estimated", "planned", "std", "standard", "run")


class Rank(IntEnum):
    """How a header came to mean a field. Lower is surer."""

    CHOSEN = 0
    NAMED = 1
    USUAL = 2
    FALLBACK = 3
    OTHER = 4


class Meaning(NamedTuple):
    """`place` tells apart the spellings of one rank, and a `guess` gets a notice."""

    rank: Rank
    place: int = 0
    guess: bool = False


def meanings(text: str, schema: Schema) -> dict[str, Meaning]:
    """Return the fields that a header may mean."""
    known = _spellings(schema.name)
    if (paced := _paced(text, known, schema)) in schema.fields:
        return {paced: Meaning(Rank.OTHER, -1)}
    # Brackets hold a unit, except in a header such as "Quantity (Base)".
    key = next((key for key in [*keys(_BASE.sub(r" \1", text)), *keys(text)] if key in known), None)
    if key is None:
        return _with_an_ending(text, known, schema)
    # "Weight (kg)" is no penalty, "Revenue per hour" no revenue, and "Machine hours" no machine.
    unlikely = {"weight"} if _MASS.search(text.lower()) else set()
    if unit_in(text):
        unlikely |= {
            name
            for name, field in schema.fields.items()
            if not field.timed
            and field.holds != "unread"
            and not (field.holds == "quantity" and measure_in(text))  # "Quantity (m)" is in metres.
        }
        if key == "penalty":
            return {name: found._replace(guess=False) for name, found in known[key].items()}
    elif key in _NEED_A_UNIT:
        unlikely.add("processing")
    if "%" in text and ("done" in known[key] or key == "complete") and schema is ORDERS:
        return {"progress": Meaning(Rank.OTHER)}
    return {field: found for field, found in known[key].items() if field not in unlikely}


def keys(text: str) -> list[str]:
    """Return a header's letters: all of them, and then those left without its unit."""
    words = words_in(BRACKETS.sub(" ", _NESTED.sub("", text, 1)))
    whole = _key(words)
    while len(words) > 1 and (words[-1] in UNITS or words[-1] in _FILLER):
        words.pop()
    return [whole, _key(words)]


def without_accents(text: str) -> str:
    """Return a text with "e" for "é" and the like."""
    return "".join(x for x in unicodedata.normalize("NFKD", text) if not unicodedata.combining(x))


def is_same(chosen: str, text: str) -> bool:
    """Say whether the user means this header, which may be typed without its unit."""
    letters = _key(words_in(chosen))
    return chosen == text or (bool(letters) and letters in (_key(words_in(text)), keys(text)[0]))


def _with_an_ending(
    text: str, known: dict[str, dict[str, Meaning]], schema: Schema
) -> dict[str, Meaning]:
    """Return the meanings of a header such as "Qty in kg", or "Alternative machine 2"."""
    *words, last = words_in(text) or [""]
    if words[-1:] == ["in"]:
        words.pop()
    return {
        name: meaning
        for name, meaning in known.get(_key(words), {}).items()
        if (schema.fields[name].holds == "quantity" and measure_in(last))
        or (name == "alternative_machine" and last.isdecimal())
    }


def _paced(text: str, known: dict[str, dict[str, Meaning]], schema: Schema) -> str:
    """Return the field of a header such as "min/pc", "pcs/h", "Price per 100" or "pcs/box"."""
    if "rate" not in schema.fields or not (pace := pace_in(text)):
        return ""
    rest = _key(stem(CURRENCY.sub(" ", text)))
    about, money = known.get(rest, {}).keys(), bool(CURRENCY.search(text))
    counted = not rest or rest in CYCLES | BATCHES
    timed = not money and (counted or about & {"processing", "unit_time", "rate", "quantity"})
    if pace.for_pieces is None:
        return "rate" if timed and (rest or pace.measure or PIECES & {*words_in(text)}) else ""
    if timed and (pace.unit or about & {"processing", "unit_time"}):
        return "unit_time"
    if not rest and not money and pace.measure and words_in(text)[0] in PIECES:
        return "conversion"
    priced = about & {"revenue", "unit_price", "rate"} or (money and not rest)
    return "unit_price" if priced and not pace.unit else ""


def _key(words: list[str]) -> str:
    """Join words, without accents and without the little ones between."""
    kept = [x for at, x in enumerate(words) if at in (0, len(words) - 1) or x not in _LITTLE_WORDS]
    return without_accents("".join(kept))


@cache
def _spellings(table: str) -> dict[str, dict[str, Meaning]]:
    """Return the meanings of each spelling."""
    schema = next(x for x in (ORDERS, PRODUCTS, MACHINES, SETUPS) if x.name == table)
    known: dict[str, dict[str, Meaning]] = {}
    for field in schema.fields:
        listed = {public_name(field): Meaning(Rank.NAMED)}
        for text in schema.spellings(field, "usual"):
            listed.setdefault(text, Meaning(Rank.USUAL))
        for place, text in enumerate(schema.spellings(field, "fallback")):
            listed.setdefault(text, Meaning(Rank.FALLBACK, place, guess=True))
        for place, text in enumerate(schema.spellings(field, "others")):
            listed.setdefault(text, Meaning(Rank.OTHER, place, guess=text.endswith("?")))
        for text, meaning in listed.items():
            for form in {text, text.translate(_UMLAUTS)}:
                known.setdefault(_key(words_in(form)), {}).setdefault(field, meaning)
    return known

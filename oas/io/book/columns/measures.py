"""Units of measure, and how many of one there are in another.

A unit is its usual symbol, such as "kg", and "" where none is named. A word that is not listed
here is a unit too, which converts only to itself. A multiple is written as in "1000 piece".
"""

import math
import re

PIECE = "piece"
# "Per M" means per thousand in many trades, so it is per metre only where the quantity is a length.
METRE_OR_THOUSAND = "M"

# For each dimension, each unit's size and its other spellings. Gallons are those of the US.
_DIMENSIONS: dict[str, dict[str, tuple[float, str]]] = {
    "count": {
        PIECE: (1, "pieces pc pcs pce part parts sheet sheets stk st stück stueck teil teile pièce "
                   "pièces pieza piezas pz pza pzas stck peça peças pç szt"),
        "dozen": (12, "dozens doz dz"),
    },
    "mass": {
        "mg": (1e-6, "milligram milligrams"),
        "g": (0.001, "gram grams gramm gramme grammes"),
        "kg": (1, "kgs kgm kilo kilos kilogram kilograms kilogramm"),
        "t": (1000, "mt ton tons tonne tonnes tonnen tonelada toneladas"),
        "oz": (0.45359237 / 16, "ounce ounces"),
        "lb": (0.45359237, "lbs pound pounds"),
    },
    "volume": {
        "ml": (0.001, "millilitre millilitres milliliter milliliters"),
        "cl": (0.01, "centilitre centilitres centiliter centiliters"),
        "l": (1, "ltr litre litres liter liters litro litros"),
        "hl": (100, "hectolitre hectolitres hectoliter hectoliters hektoliter"),
        "m³": (1000, "m3 cbm"),
        "gal": (3.785411784, "gallon gallons"),
        "fl oz": (3.785411784 / 128, "floz"),
    },
    "length": {
        "mm": (0.001, "millimetre millimetres millimeter millimeters"),
        "cm": (0.01, "centimetre centimetres centimeter centimeters"),
        "m": (1, "mtr lfm metre metres meter meters mètre mètres metro metros"),
        "km": (1000, "kilometre kilometres kilometer kilometers"),
        "ft": (0.3048, "foot feet"),
        "yd": (0.9144, "yds yard yards"),
    },
    "area": {"m²": (1, "m2 sqm qm"), "ft²": (0.3048**2, "ft2 sqft")},
}  # fmt: skip
_PACKS = {
    "box": "boxes bx caja cajas boîte boîtes",
    "carton": "cartons ctn karton kartons",
    "case": "cases cs",
    "pallet": "pallets pal palette paletten palettes",
    "pack": "packs pk",
    "bag": "bags",
    "roll": "rolls",
    "drum": "drums",
    "bottle": "bottles",
}
# In a header such as "Price each", these words stand for whatever the quantity counts. In a
# column of units they mean pieces.
ANY_UNIT = {
    "unit", "units", "item", "items", "ea", "each", "qty", "einheit", "unité", "unités", "unidad",
    "unidades", "ud", "uds", "u", "un", "nos", "und", "unid",
}  # fmt: skip
# These are units in a column of units, but common words in a header.
_ONLY_IN_CELLS = {"no": PIECE, "nr": PIECE, "to": "t"}
_TWO_WORDS = re.compile(r"(?<![a-z])(sq|fl)[. _]+(?=(m|ft|oz)(?![a-z]))", re.IGNORECASE)

_SIZES = {
    unit: (dimension, size)
    for dimension, units in _DIMENSIONS.items()
    for unit, (size, _) in units.items()
}
_SPELLINGS = {x: y for units in _DIMENSIONS.values() for x, (_, y) in units.items()} | _PACKS
MEASURES = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}


def in_one_word(text: str) -> str:
    """Return a text with "sqft" for "sq ft", so that the unit is not taken for feet."""
    return _TWO_WORDS.sub(r"\1", text)


def measure_of(text: str) -> str:
    """Return the unit that a cell names, such as "t" for "Tonne(s)"."""
    word = re.sub(r"\(s\)$|\.$", "", in_one_word(text).strip().casefold())
    return PIECE if word in ANY_UNIT else MEASURES.get(word) or _ONLY_IN_CELLS.get(word, word)


def is_measure(text: str) -> bool:
    """Say whether a cell is a unit that is listed here."""
    return measure_of(text) in MEASURES


def is_physical(unit: str) -> bool:
    """Say whether a unit is a mass, a volume, a length or an area, and not a count or a pack."""
    return unit in _SIZES and standard_unit(unit) != PIECE


def ratio(unit: str, wanted: str) -> float:
    """Return how many of the `wanted` unit there are in one `unit`, or NaN if that is not known."""
    (dimension, size), (wanted_dimension, wanted_size) = _sized(unit), _sized(wanted)
    return size / wanted_size if dimension == wanted_dimension else math.nan


def conversion(unit: str, wanted: str, size: float, outer: str, inner: str) -> float:
    """Return the `ratio` of two units, given that one `outer` unit holds `size` of the `inner`.

    `size` is NaN if the book gives no such factor. An `outer` that is not named is `unit`. A
    `wanted` unit that is not named is the stock unit, and a quantity that names no unit is taken
    to be in the one that is wanted, but not in a multiple of it.
    """
    wanted = wanted or inner or _stock_unit(unit, size)
    if unit and not math.isnan(direct := ratio(unit, wanted)):
        return direct
    unpacked = ratio(unit, outer or unit) * size * ratio(inner or wanted, wanted)
    # A factor of 1 says that the stock unit is the ordered one, so it converts nothing.
    if not math.isnan(unpacked) and (inner or size != 1):
        return unpacked
    if not unit:
        return 1 / _multiple(wanted)[0]
    return ratio(unit, inner) / size * ratio(outer, wanted) if outer else math.nan


def standard_unit(unit: str) -> str:
    """Return the unit of size 1 in a unit's dimension, such as "kg" for "t"."""
    return next((x for x, (_, size) in _SIZES.items() if size == 1 and ratio(unit, x) > 0), unit)


def _multiple(unit: str) -> tuple[int, str]:
    """Return 1000 and "kg" for "1000 kg", and 1 and "kg" for "kg"."""
    found = re.fullmatch(r"(10{1,6}) (.+)", unit)
    return (int(found[1]), found[2]) if found else (1, unit)


def _sized(unit: str) -> tuple[str, float]:
    """Return a unit's dimension and its size."""
    count, base = _multiple(unit)
    dimension, size = _SIZES.get(base, (base, 1))
    return dimension, count * size


def _stock_unit(unit: str, size: float) -> str:
    """Return the stock unit where the book names none, or "" for the contents of a pack."""
    if unit in _SIZES:
        return unit if is_physical(unit) else PIECE
    return "" if size > 0 and size != 1 else unit

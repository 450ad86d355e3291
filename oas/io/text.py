"""Bytes to text: the one place where an encoding is found."""

import codecs
import re
import unicodedata
import warnings
from pathlib import Path

from oas.errors import InputError, OasWarning

# UTF-32's little-endian mark begins with UTF-16's, so it must be tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = (
    "--encoding cp1252 (Western), cp1250 (Central European), cp1251 (Cyrillic), "
    "cp1254 (Turkish), cp850 (DOS), mac-roman, shift-jis or another"
)


def read_text(path: Path, encoding: str | None) -> str:
    """Return a file's text with plain line feeds. A byte-order mark outranks `encoding`."""
    data = path.read_bytes()
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(data):
        text = _decode(data, known, path)
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = _western(data, path)
    # DOS programs end a file with Ctrl-Z, and some exports pad it with zero bytes.
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path} is not a text file; give CSV, TSV, xlsx or NetCDF")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def tidy(text: str) -> str:
    """Return a cell's text without what its author could not see, so that equal labels match."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b\u200e\u200f\u2060]", "", text))
        text = re.sub("[\xa0\u2009\u202f]", " ", text)
    return text.strip()


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < len(head) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(data: bytes, encoding: str, path: Path) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is unknown; use {_CODE_PAGES}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}: line {line} is not {encoding} text; "
            f"save the file as UTF-8, or name its encoding with {_CODE_PAGES}"
        ) from None


def _western(data: bytes, path: Path) -> str:
    """Read a legacy file as Windows-1252, and show a word by which the user can judge that."""
    text = _decode(data, "cp1252", path)
    words = [word for word in re.findall(r"[^\s,;|\"]+", text[:1_000_000]) if not word.isascii()]
    # Western words have an accent here and there. Other scripts turn into unbroken runs of them.
    if foreign := [word for word in words if re.search(r"[^\x00-\x7f]{4}", word)]:
        raise InputError(
            f"{path} is not UTF-8, and as Western European text it has {foreign[0][:40]!r}; "
            f"save it as UTF-8, or name its encoding with {_CODE_PAGES}"
        )
    sample = next((word for word in words if word.upper() != word.lower()), None)
    if sample := sample or next(iter(words), None):
        warnings.warn(
            f"{path} is not UTF-8, so it was read as Windows-1252; "
            f"if {sample[:40]!r} looks wrong, name the code page with --encoding",
            OasWarning,
            stacklevel=2,
        )
    return text

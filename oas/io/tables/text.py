"""Bytes to text: the one place where an encoding is found."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from oas.errors import InputError
from oas.io.tables.findings import warn
from oas.model.limits import MAX_LINE_BYTES

# UTF-32's little-endian mark begins with UTF-16's, so it must be tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = (
    "--encoding cp1252 (Western), cp1250 (Central European), cp1251 (Cyrillic), "
    "cp1254 (Turkish), cp850 (DOS), mac-roman, shift-jis or another"
)


def find_encoding(path: Path, encoding: str | None) -> str:
    """Return an encoding in which the whole file is text. A byte-order mark outranks `encoding`."""
    with path.open("rb") as file:
        head = file.read(2000)
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    found = marked or encoding or _unmarked_utf16(head)
    if (line := _first_bad_line(path, found or "utf-8")) is None:
        return found or "utf-8"
    if found or _first_bad_line(path, "cp1252") or not _is_western(path):
        raise InputError(
            f"{path}: line {line} is not {found or 'UTF-8 or Western European'} text; "
            f"save the file as UTF-8, or name its encoding with {_CODE_PAGES}"
        )
    return "cp1252"


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < len(head) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _pieces(path: Path, encoding: str, errors: str = "strict") -> Iterator[str]:
    try:
        with path.open(encoding=encoding, errors=errors) as file:
            while piece := file.read(MAX_LINE_BYTES):
                yield piece
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is unknown; use {_CODE_PAGES}") from None


def _first_bad_line(path: Path, encoding: str) -> int | None:
    """Return the first line that does not decode, and refuse a file that is no table of text."""
    try:
        for piece in _pieces(path, encoding):
            binary = piece.rstrip("\x00").count("\x00") > len(piece) / 50 + 1
            if binary or piece.startswith("%PDF"):
                raise InputError(f"{path} is not a text file; give CSV, TSV, xlsx or NetCDF")
            if len(piece) == MAX_LINE_BYTES and "\n" not in piece:
                raise InputError(
                    f"{path} has a line of over {MAX_LINE_BYTES:,} characters, which is the limit"
                )
    except UnicodeDecodeError:
        line = 1
        for piece in _pieces(path, encoding, "replace"):
            before, bad, _ = piece.partition("\ufffd")
            line += before.count("\n")
            if bad:
                break
        return line
    except UnicodeError:
        return 1
    return None


def _is_western(path: Path) -> bool:
    """Say whether Windows-1252 is plausible, and if so show the user a word to judge it by."""
    piece = next(piece for piece in _pieces(path, "cp1252") if not piece.isascii())
    words = [word for word in re.findall(r'[^ \t\n,;|"]+', piece) if not word.isascii()]
    # Western words have an accent here and there. Read in the wrong code page, other scripts
    # become unbroken runs of accents, and other alphabets get signs in the middle of words.
    wrong = r"[^\x00-\x7f]{4}|[A-Za-z][ƒ„†‡ˆ‰‹˜›Ÿ£¥¦¨¬¯¸¹³¼½¾][a-z]|Ã[\xa0-\xbf]"
    if any(re.search(wrong, word) for word in words):
        return False
    sample = next((word for word in words if word.upper() != word.lower()), words[0])
    warn(
        f"{path} is not UTF-8, so it was read as Windows-1252; "
        f"if {sample[:40]!r} looks wrong, name the code page with --encoding"
    )
    return True

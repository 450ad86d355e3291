"""Bytes to text: the one place where an encoding is found."""

import codecs
import re
from collections.abc import Iterator

from oas.errors import InputError, warn
from oas.io.input_file import InputFile
from oas.io.tables.findings import LONGEST_SHOWN
from oas.model.limits import MAX_LINE_BYTES
from oas.notices import Keyword

# UTF-32's little-endian mark begins with UTF-16's, so it must be tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = (
    Keyword("encoding", "cp1252"),
    " (Western), cp1250 (Central European), cp1251 (Cyrillic), cp1254 (Turkish), cp850 (DOS), "
    "mac-roman, shift-jis or another",
)
_SAMPLE_BYTES = 2000
# In UTF-16, Latin text has zeros in one byte of each pair and hardly any in the other.
_MANY_ZEROS, _FEW_ZEROS = 1 / 8, 1 / 16
# Text may have a stray zero, but a larger share than this is binary.
_BINARY_ZEROS = 1 / 50


def find_encoding(file: InputFile, encoding: str | None) -> str:
    """Return an encoding in which the whole file is text. A byte-order mark outranks `encoding`."""
    head = file.read(_SAMPLE_BYTES)
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    found = marked or file.encoding or encoding or _unmarked_utf16(head)
    if (line := _first_bad_line(file, found or "utf-8")) is None:
        return found or "utf-8"
    if found or _first_bad_line(file, "cp1252") or not _is_western(file):
        raise InputError(
            file.place,
            f": line {line} is not {found or 'UTF-8 or Western European'} text; "
            "save the file as UTF-8, or name its encoding with ",
            *_CODE_PAGES,
            code="encoding",
            row=line,
        )
    return "cp1252"


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > _MANY_ZEROS * len(head) and min(even, odd) < _FEW_ZEROS * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _pieces(file: InputFile, encoding: str, errors: str = "strict") -> Iterator[str]:
    try:
        with file.text(encoding, errors) as stream:
            while piece := stream.read(MAX_LINE_BYTES):
                yield piece
    except LookupError:
        raise InputError(
            Keyword("encoding", encoding), " is unknown; use ", *_CODE_PAGES, code="option"
        ) from None


def _first_bad_line(file: InputFile, encoding: str) -> int | None:
    """Return the first line that does not decode, and refuse a file that is no table of text."""
    try:
        for piece in _pieces(file, encoding):
            binary = piece.rstrip("\x00").count("\x00") > _BINARY_ZEROS * len(piece) + 1
            if binary or piece.startswith("%PDF"):
                raise InputError(
                    file.place, " is not a text file; give CSV, TSV, xlsx or NetCDF", code="format"
                )
            if len(piece) == MAX_LINE_BYTES and "\n" not in piece:
                raise InputError(
                    file.place,
                    f" has a line of over {MAX_LINE_BYTES:,} characters, which is the limit",
                    code="limit",
                )
    except UnicodeDecodeError:
        line = 1
        for piece in _pieces(file, encoding, "replace"):
            before, bad, _ = piece.partition("\ufffd")
            line += before.count("\n")
            if bad:
                break
        return line
    except UnicodeError:
        return 1
    return None


def _is_western(file: InputFile) -> bool:
    """Say whether Windows-1252 is plausible, and if so show the user a word to judge it by."""
    piece = next(piece for piece in _pieces(file, "cp1252") if not piece.isascii())
    words = [word for word in re.findall(r'[^ \t\n,;|"]+', piece) if not word.isascii()]
    # Western words have an accent here and there. Read in the wrong code page, other scripts
    # become unbroken runs of accents, and other alphabets get signs in the middle of words.
    wrong = r"[^\x00-\x7f]{4}|[A-Za-z][ƒ„†‡ˆ‰‹˜›Ÿ£¥¦¨¬¯¸¹³¼½¾][a-z]|Ã[\xa0-\xbf]"
    if any(re.search(wrong, word) for word in words):
        return False
    sample = next((word for word in words if word.upper() != word.lower()), words[0])
    warn(
        file.place,
        " is not UTF-8, so it was read as Windows-1252; "
        f"if {sample[:LONGEST_SHOWN]!r} looks wrong, name the code page with ",
        Keyword("encoding"),
        code="encoding",
        value=sample,
    )
    return True

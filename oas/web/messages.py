"""Faults and notices in the page's words, which name a field of a form and never a keyword."""

import logging
import re
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any, cast

from oas.errors import MOST_FAULTS_SHOWN, OasError
from oas.io.book.columns.fields import ANY_HEADER
from oas.notices import Finding, Keyword, Place
from oas.report.text import printable
from oas.web.book.form import SETTINGS, as_text, field_title

Message = dict[str, Any]

# The keywords that are no field of the settings form.
_ELSEWHERE = {
    "setups": "a file of setups",
    "products": "a file of products",
    "settings": "a file of settings",
    "warm_start": "the earlier plan",
    "now": "From",
    "keep_promises": "Keep every promise",
    "change_cost": "Cost of a change",
    "processing": "Time",
    "due": "Wanted by",
    "release": "Can begin",
}
# A value of one of these is a choice that one click can make. Other values are examples.
_CHOICES = ("columns", "date_order", "decimal", "sheet", "bottleneck", "skip_status", "goal")
# In a fault of these kinds, a keyword's value is what was given.
_ECHOES = ("option", "number", "settings")
# The readers' advice is written for someone who types it.
_REWORDINGS: tuple[tuple[str, Any], ...] = (
    (r"(column for|read as|it is the|each be) '(\w+)'", lambda x: f"{x[1]} {field_title(x[2])}"),
    (r"or if it is '.*', give $", "or use "),
    (r"\bgive $", "use "),
    (r"choose another, as in $", "if that is wrong, use "),
    (r"^ says that this is meant", " confirms it"),
    (r"^ must be a file, a number,", " must be a number,"),
    (r"^ lists them$", " can change that"),
    (r"^ gives one$", " would add them"),
    (r" \(row \d+ has .*\)$", ""),  # The page shows that row.
    (r"\bwarm start\b", "earlier plan"),
    (r"^the instance\b", "the order book"),
)
_WHERE = re.compile(r"^Row \d+(, column .*? \([A-Z]+\))?:? *")


def messages(findings: Iterable[Finding], most: int = MOST_FAULTS_SHOWN) -> list[Message]:
    """Return the first so many, each once."""
    distinct = {str(finding): finding for finding in findings}
    return [_message(finding) for finding in list(distinct.values())[:most]]


def findings_of(error: Exception) -> tuple[Finding, ...]:
    """Return what an error says. One that nobody foresaw is logged too."""
    if isinstance(error, OasError):
        return error.findings
    if isinstance(error, MemoryError):
        return (Finding(("out of memory; close other programs, or plan fewer orders at a time",)),)
    logging.getLogger(__name__).error("Unexpected %r", error, exc_info=error)
    return (Finding((f"unexpected {type(error).__name__}: {error}. This is a fault in oas",)),)


def _message(finding: Finding) -> Message:
    """Return a message as `parts`: text, and the fields that it names. Its file is set apart."""
    first, *rest = finding.parts
    headed = isinstance(first, Place) and "".join(map(str, rest[:1])).startswith(":")
    parts: list[dict[str, Any]] = []
    for are_keywords, run in groupby(rest if headed else finding.parts, _is_keyword):
        if are_keywords:
            parts += (_field(cast(Keyword, keyword), finding.code) for keyword in run)
        else:
            parts.append({"text": _reworded("".join(map(str, run)))})
    opening = parts[0]["text"].lstrip(": \n")
    is_file_name = re.match(r"\S+\.\w", opening) or (isinstance(first, Place) and not headed)
    parts[0]["text"] = opening if is_file_name else opening[:1].upper() + opening[1:]
    text = "".join(part["text"] for part in parts)
    if not (text.endswith(".") or parts[-1].get("choice")):
        parts.append({"text": "."})
    return {
        "text": text,
        "parts": parts,
        "brief": _WHERE.sub("", text),
        "source": printable(first) if headed else "",
        "blamed": first.name if isinstance(first, Keyword) else None,
        **{name: getattr(finding, name) for name in ("code", "file", "sheet", "row", "column")},
    }


def _is_keyword(part: object) -> bool:
    return isinstance(part, Keyword)


def _reworded(text: str) -> str:
    for pattern, words in _REWORDINGS:
        text = re.sub(pattern, words, text)
    return printable(text, keep="\n")


def _field(keyword: Keyword, code: str) -> dict[str, Any]:
    name, value = keyword.name, keyword.value
    if name == "columns":
        if not isinstance(value, Mapping) or ANY_HEADER in value.values():
            return {"text": "the menu above its column", "field": name}
        text = ", ".join(
            f"“{header}” as {field_title(field)}" if header else f"no {field_title(field)}"
            for field, header in value.items()
        )
    else:
        setting = SETTINGS.get(name)
        text = setting.label if setting else _ELSEWHERE.get(name, name.capitalize())
        if value is not None:
            value = as_text(value)
            shown = setting.choices.get(value, value) if setting else value
            text = f"{text} “{shown}”"
    choice = value if name in _CHOICES and code not in _ECHOES else None
    return {"text": printable(text), "field": name, "choice": choice}

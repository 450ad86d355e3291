"""Faults and notices in the page's words, which name a field of a form and never a keyword."""

import logging
import re
from collections.abc import Iterable, Mapping
from typing import Any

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
_REWORDINGS: tuple[tuple[str, Any], ...] = (
    (r"(column for|read as|it is the|each be) '(\w+)'", lambda x: f"{x[1]} {field_title(x[2])}"),
    (r"or if it is '.*', give $", "or use "),
    (r"\bgive $", "use "),
    (r"choose another, as in $", "if that is wrong, use "),
    (r"^ says that this is meant", " confirms it"),
    (r"^ must be a file, a number,", " must be a number,"),
    (r"^ gives one$", " would add them"),
    (r"^ \(row \d+ has .*", ""),  # The page shows that row.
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
    """Return a message as `parts`: text, and the fields that it names; and its place."""
    given, source = list(finding.parts), ""
    if isinstance(given[0], Place) and str(given[1:2] and given[1]).startswith(":"):
        source = printable(given.pop(0))
        given[0] = str(given[0]).lstrip(": \n")
    parts = [_field(x, finding.code) if isinstance(x, Keyword) else _text(x) for x in given]
    parts = [part for part in parts if part["text"]]
    if parts and not (isinstance(given[0], Place) or re.match(r"\S+\.\w", parts[0]["text"])):
        parts[0]["text"] = parts[0]["text"][0].upper() + parts[0]["text"][1:]
    text = "".join(part["text"] for part in parts)
    if not (text.endswith(".") or (parts and parts[-1].get("choice"))):
        parts.append({"text": "."})
    blamed = given[0].name if isinstance(given[0], Keyword) else None
    return {
        "text": text,
        "parts": parts,
        "brief": _WHERE.sub("", text),
        "source": source,
        "blamed": blamed,
        **{name: getattr(finding, name) for name in ("code", "file", "sheet", "row", "column")},
    }


def _text(part: object) -> dict[str, Any]:
    text = printable(part, keep="\n")
    for pattern, words in _REWORDINGS:
        text = re.sub(pattern, words, text)
    return {"text": text}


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

"""Keywords of `oas.read` that are kept in a TOML file, or on a sheet of the workbook."""

import json
import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Any

from oas.errors import InputError, quoted
from oas.io.atomic import atomic_path
from oas.io.book.columns.fields import parse_columns
from oas.io.input_file import InputFile, as_path
from oas.io.options import TABLES, ReadOptions, is_path
from oas.io.tables.table import Cell, Table
from oas.io.tables.text import find_encoding
from oas.model.limits import MAX_LINE_BYTES, check_size
from oas.notices import Place

# A sheet of settings is known by this header, whatever its name.
SHEET_HEADER = ("oas setting", "value")

NAMES = [field.name for field in fields(ReadOptions) if field.name != "machine_names"]
_LISTS = ("columns", "closed", "shifts", "skip_status", "machines")


def merged(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings of all layers. A later one wins, and with "" it takes a setting back."""
    layered = _layered(*layers).items()
    return {name: value for name, value in layered if not (isinstance(value, str) and not value)}


def with_settings(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords that were given, over those in the file that `settings` names."""
    given = dict(keywords)
    if (path := given.pop("settings", None)) is None:
        return _layered(given)
    return _layered(load_settings(InputFile.given(path, "the open file of settings")), given)


def _layered(*layers: Mapping[str, Any]) -> dict[str, Any]:
    settings = {x: y for layer in layers for x, y in layer.items() if y is not None}
    settings.pop("columns", None)
    columns = {x: y for layer in layers for x, y in parse_columns(layer.get("columns")).items()}
    return settings | ({"columns": columns} if columns else {})


def load_settings(file: InputFile) -> dict[str, Any]:
    """Return what a TOML file holds. Its paths count from its own folder."""
    check_size(file.size, MAX_LINE_BYTES, f"{file.place} is")
    with file.text(find_encoding(file, None)) as stream:
        try:
            found = tomllib.loads(stream.read().lstrip("\ufeff"))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            advice = 'write lines like shifts = "Mon-Fri 06:00-22:00", and / in paths'
            raise InputError(
                file.place, f" is not TOML: {error}; {advice}", code="settings"
            ) from None
    settings = _checked(found, file.place)
    if isinstance(file.content, Path):
        for name in TABLES:
            if isinstance(value := settings.get(name), str) and value:
                beside = file.content.parent / as_path(value)
                if is_path(name, value) or (os.path.isfile(beside) and not value.isdigit()):  # noqa: PTH113
                    settings[name] = beside
    return settings


def sheet_settings(tables: Sequence[Table]) -> tuple[dict[str, Any], list[Table]]:
    """Return the settings on a workbook's own sheet of them, and the other tables."""
    for table in tables:
        if table.sheet and table.head and tuple(table.head[0].cells[:2]) == SHEET_HEADER:
            found: dict[str, list[str]] = {}
            for row in table.rows(table.head[0].number):
                if row.cell(1) != "":
                    found.setdefault(str(row.cell(0)), []).append(str(row.cell(1)))
            given = {name: values if values[1:] else values[0] for name, values in found.items()}
            settings = _checked(given, table.place)
            # A workbook that is handed on must not make its reader open other files.
            if files := [name for name, value in settings.items() if is_path(name, value)]:
                text = f": {quoted(files)} cannot name a file here; put the table on a sheet"
                raise InputError(table.place, text, code="settings")
            return settings, [other for other in tables if other is not table] or [table]
    return {}, list(tables)


def settings_rows(settings: Mapping[str, Any]) -> Iterator[list[Cell]]:
    """Yield a sheet's rows below its header: a name and a value."""
    for name, value in settings.items():
        if name == "columns":
            name, value = "column", [f"{field}={header}" for field, header in value.items()]
        for item in value if isinstance(value, list | tuple) else [value]:
            yield [name, str(item)]


def save_settings(settings: Mapping[str, Any], path: Path) -> None:
    """Write a file that `load_settings` reads back from anywhere."""
    with atomic_path(path) as temporary:
        temporary.write_text(as_toml(settings, path.parent), "utf-8", "replace")


def as_toml(settings: Mapping[str, Any], folder: Path) -> str:
    """Return the text of a file of settings that lies in `folder`."""
    lines = ["# How oas reads an order book. A flag or a keyword outranks what stands here."]
    for name in NAMES:
        if name != "columns" and (value := settings.get(name, "")) != "":
            lines.append(
                f"{name} = {_toml(_from(folder, value) if is_path(name, value) else value)}"
            )
    if columns := settings.get("columns"):
        lines += ["", "[columns]"]
        lines += [f"{x if x.isidentifier() else _toml(x)} = {_toml(y)}" for x, y in columns.items()]
    return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def _from(folder: Path, path: str | os.PathLike[str]) -> str:
    whole = os.path.realpath(as_path(path))
    try:
        return Path(os.path.relpath(whole, os.path.realpath(as_path(folder)))).as_posix()
    except ValueError:  # On another drive.
        return Path(whole).as_posix()


def _checked(found: Mapping[str, Any], place: Place) -> dict[str, Any]:
    """Return settings under their keywords, for which a flag's spelling will do."""
    settings = {}
    for key, value in found.items():
        name = key.strip().lower().lstrip("-").replace("-", "_").replace(" ", "_")
        name = "columns" if name == "column" else name
        if name not in NAMES:
            text = f": {key!r} is no setting; choose from {', '.join(NAMES)}"
            raise InputError(place, text, code="settings")
        if name == "columns" and isinstance(value, dict):
            value = dict(_flat(value))
        items = value if isinstance(value, list) and name in _LISTS else [value]
        kinds = (str, date, int, float) if name != "columns" else (str, dict)
        if not all(isinstance(item, kinds) and not isinstance(item, bool) for item in items):
            raise InputError(place, f": {key!r} cannot be {value!r:.60}", code="settings")
        number = isinstance(value, int | float) and name not in ("machines", "setup_cost")
        settings[name] = str(value) if number or isinstance(value, date) else value
    try:
        ReadOptions.of(merged(settings))
    except InputError as error:
        raise InputError(place, ": ", *error.findings[0].parts, code="settings") from None
    return settings


def _flat(columns: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """TOML reads the key products.rate as a table."""
    for name, value in columns.items():
        if isinstance(value, dict):
            yield from ((f"{name}.{field}", header) for field, header in value.items())
        else:
            yield name, value

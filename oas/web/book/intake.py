"""Sorting what is dropped on the page into tables, settings and an earlier plan."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from oas.errors import InputError, warn
from oas.io.book.inheritance import Inheritance
from oas.io.companions import companions
from oas.io.input_file import InputFile, as_path
from oas.io.kinds import kind_of
from oas.io.options import TABLES, is_path
from oas.io.reading import read
from oas.io.settings import load_settings, merged
from oas.io.tables.files import file_format
from oas.web.book.form import as_text, from_form
from oas.web.book.sources import Sources
from oas.web.book.uploads import Upload, file_name


class Intake(NamedTuple):
    """The book with the new files in it, and the stored plan that was among them."""

    sources: Sources
    plan: xr.Dataset | None = None


def take_in(sources: Sources, uploads: Iterable[Upload]) -> Intake:
    """Add files to a book, or refuse them all if one cannot be opened."""
    tables, plan = [], None
    stored: dict[str, Any] | None = None
    for upload in uploads:
        if upload.name.lower().endswith(".toml"):
            stored = load_settings(upload.file)
        elif file_format(upload.file) != "netcdf":
            tables.append(upload.with_likeliest_role())
        elif (kind := kind_of(dataset := read(upload.open()))) == "instance":
            tables.append(replace(upload, role="orders"))
        elif kind == "solution":
            plan = dataset
        else:
            raise InputError(f"{upload.name} holds a study; the page takes one plan or order book")
    sources = sources.with_uploads(tables)
    if stored is not None:
        sources = _with_stored(sources, stored)
    if plan is not None:  # So that the form shows the hours that a re-plan will keep.
        own = Inheritance.of(plan, None).settings
        hours = {name: own[name] for name in ("start", "shifts", "closed") if own.get(name)}
        sources = replace(sources, settings={**hours, **sources.settings})
    return Intake(sources, plan)


def _with_stored(sources: Sources, stored: dict[str, Any]) -> Sources:
    """Take over a file of settings. A table that it names must be among the uploads."""
    settings = merged(stored)
    for kind in [kind for kind in TABLES if is_path(kind, settings.get(kind))]:
        name = file_name(str(settings.pop(kind)))
        upload = next((x for x in sources.uploads if x.name == name), None)
        if upload is None and kind not in sources.tables:
            warn(f"the settings name {name} for the {kind}; add that file too", code="settings")
        elif upload and not (upload.role in ("orders", "shop") and kind in upload.sheets):
            sources = sources.with_role(name, kind)
    if "machines" in settings:
        settings["machines"] = from_form("machines", as_text(settings["machines"]))
    return replace(sources, settings=settings)


def files_at(path: Path) -> list[Upload]:
    """Return the file that the command line names, with those that `oas.read` would open too."""
    file = InputFile.at(as_path(path))
    paths = companions(as_path(path)) if file_format(file) == "text" else {}
    if "settings" in paths:
        stored = load_settings(InputFile.at(paths["settings"]))
        paths |= {kind: stored[kind] for kind in TABLES if is_path(kind, stored.get(kind))}
    others = dict.fromkeys(paths.values())
    return [Upload(file_name(x.name), InputFile.at(x).read()) for x in (as_path(path), *others)]

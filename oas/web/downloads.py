"""The files that the page hands out. Each is written in a folder of its own, which then goes."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from oas.errors import collected_notices
from oas.io.settings import as_toml, merged
from oas.io.template import template
from oas.report.files.export import export
from oas.web.book.example import example
from oas.web.desk import Desk

_OF_THE_PLAN = {"workbook": ".xlsx", "report": ".html", "netcdf": ".nc"}
KINDS = (*_OF_THE_PLAN, "settings", "template", "example")


class Download(NamedTuple):
    """A file's contents, and the name to save it under."""

    name: str
    data: bytes


def download(desk: Desk, kind: str) -> Download:
    """Return one of `KINDS`."""
    reading = desk.state.reading
    sources = reading.sources
    if kind == "example":
        return Download((book := example()).name, book.data)
    with TemporaryDirectory() as name, collected_notices():
        folder = Path(name)
        if kind == "settings":
            # The command line finds the other tables if they are saved beside it.
            tables = {table: folder / upload.name for table, upload in sources.tables.items()}
            text = as_toml(merged(reading.settings, tables), folder)
            return Download(f"{sources.stem}.settings.toml", text.encode(errors="replace"))
        if kind == "template":
            orders, keywords = sources.arguments()
            template(orders, path := folder / "template.xlsx", **keywords)
            return Download(f"{sources.stem} to fill in.xlsx", path.read_bytes())
        outcome, suffix = desk.outcome, _OF_THE_PLAN[kind]
        export(outcome.solution, path := folder / f"plan{suffix}")
        return Download(f"{outcome.plan.name} plan{suffix}".strip(), path.read_bytes())

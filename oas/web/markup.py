"""The page's HTML, and the parts of the report that it shows."""

from functools import cache

import jinja2

from oas.report.files.page import render, templates
from oas.web.book.form import MAIN_SETTINGS, MORE_SETTINGS
from oas.web.book.uploads import MAX_UPLOAD_BYTES, MOST_FILES, ROLES
from oas.web.desk import TIME_LIMITS, Desk

PARTS = ("chart", "sequence", "rejected", "cards", "work_lists", "live")
NARROWEST, WIDEST = 560, 4000


@cache
def page(root: str) -> str:
    """Return the page, whose other addresses begin with `root`."""
    loaders = [jinja2.PackageLoader(package) for package in ("oas.web", "oas.report.files")]
    environment = templates().overlay(loader=jinja2.ChoiceLoader(loaders))
    return environment.get_template("index.html").render(
        root=root,
        main_settings=MAIN_SETTINGS,
        more_settings=MORE_SETTINGS,
        roles=ROLES,
        time_limits=TIME_LIMITS,
        most_bytes=MAX_UPLOAD_BYTES,
        most_files=MOST_FILES,
    )


def part(desk: Desk, name: str, width: int) -> str:
    """Return one of `PARTS`, with any chart in it drawn about so many pixels wide."""
    width = min(max(width, NARROWEST), WIDEST)
    if name == "live":
        plan = (job := desk.job) and job.best()
        return render("chart.html", plan, chart_width=width, most_panels=1) if plan else ""
    plan = desk.outcome.plan
    return "" if plan.orders.empty else render(f"{name}.html", plan, chart_width=width)

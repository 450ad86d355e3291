"""What the browser may ask for. Each action takes the desk and a JSON object from outside."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from oas.errors import InputError
from oas.io.book.columns.fields import parse_columns
from oas.notices import Keyword
from oas.web.book import form
from oas.web.book.example import example
from oas.web.book.uploads import ROLES
from oas.web.desk import TIME_LIMITS, Desk
from oas.web.plans import questions
from oas.web.plans.attempt import DECISIONS


class Malformed(ValueError):
    """A request is not one that the page sends."""


class Fields:
    """The values of a request, each checked as it is taken."""

    def __init__(self, given: object) -> None:
        if not isinstance(given, dict):
            raise Malformed("expected a JSON object")
        self.given: dict[str, Any] = given

    def text(self, name: str, among: Collection[str] | None = None) -> str:
        """Return a text, which is "" if it is left out."""
        value = self.given.get(name, "")
        if not isinstance(value, str) or (among is not None and value not in among):
            raise Malformed(f"{name} cannot be {value!r:.60}")
        return value

    def number(self, name: str) -> float | None:
        """Return the number in a field of a form, or None if it is empty."""
        try:
            return float(text) if (text := self.text(name)) else None
        except ValueError:
            raise InputError(Keyword(name, self.text(name)), " is not a number") from None

    def flag(self, name: str) -> bool:
        """Return whether a box is ticked."""
        return bool(self.given.get(name))

    def time_limit(self, desk: Desk) -> int:
        """Return the time limit that is chosen, or else the last."""
        return int(self.text("time_limit", ["", *map(str, TIME_LIMITS)]) or desk.time_limit)


def _set(desk: Desk, fields: Fields) -> None:
    if unknown := fields.given.keys() - form.SETTINGS.keys():
        raise Malformed(f"there is no setting {min(unknown)!r:.60}")
    settings = {name: form.from_form(name, fields.text(name)) for name in fields.given}
    step = f"Change {', '.join(form.SETTINGS[name].label for name in settings)}"
    desk.edit(step, lambda reading: reading.sources.with_settings(settings))


def _choose_column(desk: Desk, fields: Fields) -> None:
    schema, header = form.SCHEMAS[fields.text("table", form.SCHEMAS)], fields.text("header")
    was, field = (fields.text(name, ["", *form.field_menu(schema)]) for name in ("was", "field"))
    _edit_columns(desk, lambda columns: form.with_column(columns, schema, header, was, field))


def _follow_advice(desk: Desk, fields: Fields) -> None:
    """Take the choice of columns that a message offers."""
    chosen = parse_columns({name: fields.text(name) for name in fields.given})
    _edit_columns(desk, lambda columns: {**columns, **chosen})


def _edit_columns(desk: Desk, change: Callable[[Mapping[str, str]], Mapping[str, str]]) -> None:
    desk.edit(
        "Change how a column is read",
        lambda x: x.sources.with_settings(
            {"columns": change(x.sources.settings.get("columns", {}))}
        ),
    )


def _choose_role(desk: Desk, fields: Fields) -> None:
    name, role = fields.text("name"), fields.text("role", ROLES)
    desk.edit(f"Change what {name} holds", lambda reading: reading.sources.with_role(name, role))


def _remove_file(desk: Desk, fields: Fields) -> None:
    name = fields.text("name")
    desk.edit(f"Remove {name}", lambda reading: reading.sources.without(name))


def _replan(desk: Desk, fields: Fields) -> None:
    desk.replan(
        fields.time_limit(desk),
        now=fields.text("now").replace("T", " ") or "now",
        keep_promises=fields.flag("keep_promises"),
        change_cost=fields.number("change_cost") or 0.0,
    )


def _decide(desk: Desk, fields: Fields) -> None:
    decision = fields.text("decision", DECISIONS)
    desk.decide(fields.text("label"), decision, retry=fields.flag("retry"))


def _quote(desk: Desk, fields: Fields) -> dict[str, Any]:
    texts = ("family", "product", "due", "release", "machine", "now")
    order: dict[str, Any] = {name: fields.text(name) or None for name in texts}
    order |= {name: fields.number(name) for name in ("processing", "quantity")}
    return questions.quote_order(desk.outcome, order, desk.ask())


# A change returns nothing, and the browser is sent the desk as it then stands.
CHANGES: dict[str, Callable[[Desk, Fields], None]] = {
    "example": lambda desk, _: desk.start_over("Open the example", example()),
    "settings": _set,
    "column": _choose_column,
    "columns": _follow_advice,
    "reset-columns": lambda desk, _: _edit_columns(desk, lambda _: {}),
    "role": _choose_role,
    "remove": _remove_file,
    "plan": lambda desk, fields: desk.plan(fields.time_limit(desk)),
    "replan": _replan,
    "decide": _decide,
    "stop": lambda desk, _: desk.stop(),
    "dismiss": lambda desk, _: desk.dismiss(),
    "undo": lambda desk, _: desk.undo(),
    "clear": lambda desk, _: desk.start_over("Start over"),
}
QUESTIONS: dict[str, Callable[[Desk, Fields], dict[str, Any]]] = {
    "order": lambda desk, x: questions.about_order(desk.outcome, x.text("label")),
    "explain": lambda desk, x: questions.explain_order(desk.outcome, x.text("label"), desk.ask()),
    "quote": _quote,
}

"""What today's book says of the work on each order, in its columns `status` and `done`."""

import re
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from oas.model.instance import labels

_PAUSED = re.compile(
    r"\b(paused?|suspended|stopped|halted|interrupted|pausiert|unterbrochen|angehalten|gestoppt|"
    r"(suspendu|interrompu|arrêté)e?|pausa|(pausad|suspendid|detenid|interrumpid|parad)[oa])\b"
)
_NOT_BEGUN = re.compile(
    r"\b(not (yet )?(started|begun|running|in \w+)|unstarted|notstarted|new|planned|scheduled|"
    r"queued|waiting|ready|to ?do|crtd|(on ?)?hold|held|blocked|gesperrt|"
    r"nicht (begonnen|gestartet)|neu|geplant|planifiée?|non (commencé|démarré)e?|en attente|"
    r"planificad[oa]|no iniciad[oa]|sin (empezar|iniciar)|en espera)\b"
)
_RUNNING = re.compile(
    r"\b(started|begun|running|in ?(process|progress|production|work)|wip|pcnf|trüc|begonnen|"
    r"gestartet|läuft|in (arbeit|bearbeitung)|en (cours|proceso|curso|progreso)|"
    r"(commencé|démarré)e?|iniciad[oa])\b"
)
_BLANKS = ("", "-", "n/a", "nan")


class News(Enum):
    """What the book says of an order since the earlier plan."""

    # The book says nothing, so the earlier plan is taken to have been followed.
    NOTHING = auto()
    # The order is not finished.
    OPEN = auto()
    NOT_BEGUN = auto()
    # No piece has been made since the plan, though the setup may be under way.
    NO_PIECES = auto()
    # The order has been on its machine since the plan, and is not running now.
    PAUSED = auto()
    # Pieces have been made since the plan, and no status says that the order is running.
    PART_MADE = auto()
    # The status says that the order is running, and a count says how much is left.
    RUNNING = auto()
    # The status says that the order is running, and there is no count.
    RUNNING_UNCOUNTED = auto()


SAID_TO_RUN = (News.RUNNING, News.RUNNING_UNCOUNTED)


class _Row(NamedTuple):
    """What one book, or the book that a plan holds, says of an order."""

    status: News = News.NOTHING
    # The pieces that are left, or NaN.
    left: float = np.nan
    # Whether a cell counts the pieces that are done or that remain.
    counted: bool = False
    # Whether that count shows any piece as made, and whether the cell `done` is filled at all.
    some_made: bool = False
    done_filled: bool = False
    # Whether the plan is a re-plan that had the order as begun, or one that had it still to begin.
    had_begun: bool = False
    had_to_wait: bool = False


def news_of(instance: xr.Dataset, plan: xr.Dataset | None) -> list[News]:
    """Return the news of each order since a plan was made."""
    rows, earlier = _rows(instance), {} if plan is None else _rows(plan)
    names_running = any(row.status in SAID_TO_RUN for row in rows.values())
    return [_news(row, earlier.get(label, _Row()), names_running) for label, row in rows.items()]


def _news(row: _Row, before: _Row, names_running: bool) -> News:
    """Return the news of one order. `names_running` says that the book has a running status."""
    status, known_before = row.status, not np.isnan(before.left)
    # Pieces that were made before the plan do not show that the order is running now.
    advanced = row.counted and (row.left < before.left if known_before else row.some_made)
    if status is News.NOT_BEGUN:
        return News.PAUSED if advanced else status
    if status is News.PAUSED:
        newly = not row.counted and before.status is not News.PAUSED
        return status if advanced or newly or before.had_begun else News.NOT_BEGUN
    if status in SAID_TO_RUN:
        if before.status in SAID_TO_RUN and before.had_to_wait and not advanced:
            # The last re-plan took the order off its machine, and its status has not changed.
            return News.NO_PIECES if row.counted else News.OPEN
        return News.RUNNING if row.counted else News.RUNNING_UNCOUNTED
    if status is News.OPEN and names_running and not (advanced and known_before):
        return News.NOT_BEGUN  # A book that says which orders are running says which are not.
    if not row.counted:
        return News.OPEN if row.done_filled else status
    stalled = before.had_begun and (row.some_made or not row.done_filled)
    return News.PART_MADE if advanced or stalled else News.NO_PIECES


def _rows(dataset: xr.Dataset) -> dict[str, _Row]:
    status, done, remaining, ordered = (
        _cells(dataset, field) for field in ("status", "done", "remaining", "quantity")
    )
    count = dataset.sizes["order"]
    left = _numbers(dataset["quantity"].values if "quantity" in dataset else [np.nan] * count)
    fewer_remain = _numbers(remaining) < _numbers(ordered)
    begun = dataset["past_rank"].values > 0 if "past_rank" in dataset else np.zeros(count, bool)
    return {
        label: _Row(
            status=_from_status(status[at]),
            left=left[at],
            counted=bool(re.search(r"\d", done[at] + remaining[at])) and not np.isnan(left[at]),
            some_made=bool(re.search("[1-9]", done[at]) if done[at] else fewer_remain[at]),
            done_filled=bool(done[at]),
            had_begun=begun[at],
            had_to_wait="replan_now" in dataset and not begun[at],
        )
        for at, label in enumerate(labels(dataset))
    }


def _from_status(text: str) -> News:
    for words, news in (
        (_PAUSED, News.PAUSED),
        (_NOT_BEGUN, News.NOT_BEGUN),
        (_RUNNING, News.RUNNING),
    ):
        if words.search(text):
            return news
    return News.OPEN if text else News.NOTHING


def _cells(dataset: xr.Dataset, field: str) -> list[str]:
    """Return the column that was read as a field, in lower case, with "" where it says nothing."""
    for variable in dataset.data_vars.values():
        if variable.attrs.get("read_as") == field and variable.dims == ("order",):
            texts = (str(value).strip().casefold() for value in variable.values)
            return ["" if text in _BLANKS else re.sub(r"[\s_-]+", " ", text) for text in texts]
    return [""] * dataset.sizes["order"]


def _numbers(cells: np.ndarray | list[str] | list[float]) -> np.ndarray:
    return pd.to_numeric(pd.Series(cells), errors="coerce").to_numpy(float)

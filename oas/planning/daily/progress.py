"""What today's book says of the work on each order, in its columns `status` and `done`."""

import re
from enum import Enum, auto

import numpy as np
import pandas as pd
import xarray as xr

from oas.model.instance import labels

_NOT_BEGUN = re.compile(
    r"\b(not (yet )?(started|begun|running)|unstarted|notstarted|new|planned|scheduled|queued|"
    r"waiting|ready|to ?do|crtd|(on )?hold|nicht (begonnen|gestartet)|neu|geplant|planifiée?|"
    r"non (commencé|démarré)e?|planificad[oa]|no iniciad[oa]|sin (empezar|iniciar))\b"
)
_RUNNING = re.compile(
    r"\b(started|begun|running|in ?(process|progress|production|work)|wip|pcnf|trüc|begonnen|"
    r"gestartet|läuft|in (arbeit|bearbeitung)|en (cours|proceso|curso|progreso)|"
    r"(commencé|démarré)e?|iniciad[oa])\b"
)
_BLANKS = ("", "-", "n/a", "nan")


class News(Enum):
    """What the book says of an order."""

    NOTHING = auto()
    OPEN = auto()  # It is not finished.
    NOT_BEGUN = auto()
    NO_PIECES = auto()  # None has been made since the plan, though the setup may be under way.
    RUNNING = auto()  # How much is left is not known.
    UNDER_WAY = auto()  # It is running, and the book's processing time is what is left.


def news_of(instance: xr.Dataset, plan: xr.Dataset | None) -> list[News]:
    """Return the news of each order since a plan was made."""
    status, done, remaining = (_cells(instance, x) for x in ("status", "done", "remaining"))
    stated = [_from_status(text) for text in status]
    if News.RUNNING in stated:  # A book that says which orders are running, says which are not.
        stated = [News.NOT_BEGUN if news is News.OPEN else news for news in stated]
    left = _pieces(instance)
    before, had_begun = pd.Series(np.nan, left.index), np.zeros(len(left), dtype=bool)
    if plan is not None:
        before = _pieces(plan).reindex(left.index)
        if "past_rank" in plan:
            had_begun = left.index.isin(np.compress(plan["past_rank"].values > 0, labels(plan)))
    found = []
    for at, news in enumerate(stated):
        some = bool(re.search("[1-9]", done[at]))
        counted = re.search(r"\d", done[at] + remaining[at]) and not np.isnan(left.iloc[at])
        # Pieces that were made before the plan do not show that the order is running now.
        fewer = some if np.isnan(before.iloc[at]) else left.iloc[at] < before.iloc[at]
        stuck = had_begun[at] and (some or not done[at])
        if not counted:
            found.append(News.OPEN if news is News.NOTHING and done[at] else news)
        elif news is News.NOT_BEGUN and not (fewer and _from_status(status[at]) is News.OPEN):
            found.append(news)
        elif fewer or stuck or news is News.RUNNING:
            found.append(News.UNDER_WAY)
        else:
            found.append(News.NO_PIECES)
    return found


def said_to_run(instance: xr.Dataset) -> np.ndarray:
    """Return whether each order's status says that it is running."""
    return np.array([_from_status(x) is News.RUNNING for x in _cells(instance, "status")], bool)


def _from_status(text: str) -> News:
    if _NOT_BEGUN.search(text):
        return News.NOT_BEGUN
    return News.RUNNING if _RUNNING.search(text) else News.OPEN if text else News.NOTHING


def _cells(instance: xr.Dataset, field: str) -> list[str]:
    """Return the column that was read as a field, in lower case; "" where it says nothing."""
    for variable in instance.data_vars.values():
        if variable.attrs.get("read_as") == field and variable.dims == ("order",):
            texts = (str(value).strip().casefold() for value in variable.values)
            return ["" if text in _BLANKS else re.sub(r"[\s_-]+", " ", text) for text in texts]
    return [""] * instance.sizes["order"]


def _pieces(dataset: xr.Dataset) -> pd.Series:
    """Return the pieces that are left of each order, or NaN."""
    given = dataset["quantity"].values if "quantity" in dataset else np.nan
    return pd.to_numeric(pd.Series(given, labels(dataset)), errors="coerce").astype(float)

"""data/best_known.csv, which `auto` made, against what others have published."""

import csv

import pytest

from tests.support import ROOT, needs_shared, reference

# Published values are given to two decimals, and some come from weights that were not rounded.
ROUNDING = 0.011


@pytest.fixture(scope="module")
def table():
    with (ROOT / "data" / "best_known.csv").open() as file:
        rows = list(csv.DictReader(file))
    return {
        (row["instance"], row["release_dates"]): (float(row["value"]), float(row["bound"]))
        for row in rows
    }


def test_every_case_has_a_row_and_release_dates_never_help(table):
    assert len(table) == 3_000
    for (instance, _), (value, bound) in table.items():
        assert value <= min(bound, table[instance, "no"][1] + 1e-6), instance


@needs_shared
def test_small_cases_equal_the_reference_optima(table):
    for row in reference("optimal"):
        optimum = pytest.approx(float(row["optimum"]), abs=1e-4)
        assert table[row["instance"], row["release_dates"]] == (optimum, optimum), row


@needs_shared
def test_no_bound_is_below_a_published_value(table):
    published = [
        *((row["instance"], row["release_dates"], row["value"]) for row in reference("peer")),
        *(
            (row["instance"], "no", row["value"])
            for row in reference("paper")
            if not row["erratum"]
        ),
        *((row["instance"], "yes", row["known_value"]) for row in reference("literature")),
    ]
    below = [row for row in published if row[2] and table[row[:2]][1] < float(row[2]) - ROUNDING]
    assert below == []

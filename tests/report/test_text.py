import json
import math

import numpy as np
import pytest

from oas.report.text import decimals, duration, money, number, percent, printable, strict_json


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1079.0, "1,079"),
        (0.1 + 0.2, "0.3"),
        (1234.567, "1,234.57"),
        (0.000123, "0.000123"),
        (-0.0, "0"),
        (1e12, "1,000,000,000,000"),
        (math.nan, "-"),
    ],
)
def test_number(value, text):
    assert number(value) == text


def test_money_has_no_decimals_or_two():
    amounts = (2860.0, 2860.5, 1 / 3, 99.999, -0.25, 0, 0.000123)
    assert [*map(money, amounts)] == ["2,860", "2,860.50", "0.33", "100", "-0.25", "0", "0.000123"]


def test_a_column_shares_its_decimals():
    assert (decimals([1, 2]), decimals([1, 2.5]), decimals([1 / 3, 7]), decimals([])) == (
        0,
        1,
        2,
        0,
    )


def test_an_open_gap_never_reads_as_zero():
    assert (percent(1e-6), percent(0), percent(0.125)) == ("<0.01%", "0.00%", "12.50%")


def test_duration():
    assert [duration(1, "hours"), duration(2, "hours"), duration(2, "")] == [
        "1 hour",
        "2 hours",
        "2",
    ]


def test_only_control_characters_are_escaped():
    assert printable("Müller 订单\x1b\n\u202e") == r"Müller 订单\x1b\n\u202e"
    assert printable("a\nb\x00", keep="\n") == "a\nb\\x00"


def test_json_is_strict():
    text = strict_json({"a": [math.nan, np.float64("inf")], "b": np.arange(2), "c": np.True_})
    assert json.loads(text) == {"a": [None, None], "b": [0, 1], "c": True}

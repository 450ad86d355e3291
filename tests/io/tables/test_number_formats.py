import pytest

from oas.io.tables.cell_values import as_cell
from oas.io.tables.findings import CellError
from oas.io.tables.number_formats import format_of
from oas.io.tables.numbers import NumberReader
from oas.io.tables.table import tidy


def cell(number, pattern):
    return tidy(as_cell(number, format_of(number, pattern)))


@pytest.mark.parametrize(
    ("pattern", "number", "text"),
    [
        ('"SO-"0000', 7, "SO-0007"),
        (r"\A0", 12, "A12"),
        ("00\\-000", 1234567, "1234-567"),
        ('000"-B"', 7, "007-B"),
        ('000"A"', 7, "007A"),
        ("00000", 7, "00007"),
        ('"SO-"0000', 7.5, "7.5"),
        ("#,##0_);(#,##0)", 1234, "1234"),
        ("# ##0", 1234, "1234"),
        ('[=1]0" hour";0" minutes"', 1, "1 hour"),
        ('[=1]0" hour";0" minutes"', 90, "90 minutes"),
        ('[Red][>=60]0" s";[<10]0" h";0" min"', 30, "30 min"),
        ('0" h";-0" h";"none"', 0, "0 h"),
        ("0.0%", 0.125, "12.5%"),
    ],
)
def test_a_number_is_read_with_the_text_that_its_format_shows(pattern, number, text):
    assert str(cell(number, pattern)) == text


@pytest.mark.parametrize(
    ("kind", "patterns"),
    [
        ("duration", ["[H]", "[HH]:MM", "[mm]:ss.0", "[<1]h:mm;[h]:mm"]),
        ("time", ["H:MM AM/PM", "mm:ss.00"]),
        ("date", ["[$-F800]DDDD, MMMM DD, YYYY", 'd" hours"']),
        ("date and time", ["yyyy-mm-dd hh:mm:ss.000"]),
        ("number", ["General", "@", "[Red]0.00", "0.00E+00", "# ?/?"]),
    ],
)
def test_kinds_of_format(kind, patterns):
    assert {format_of(2, pattern).kind for pattern in patterns} == {kind}


def test_a_unit_of_measure_stays_with_the_number():
    amount = cell(2, '#,##0.0" T"')
    assert (amount, amount.unit, str(amount)) == (2, "t", "2")


@pytest.mark.parametrize("other", ["[$¥-411]#,##0", '"CHF "0', "0.00 USD", "0\\ [$Ft-40E]", "$0"])
def test_formats_must_show_one_currency(other):
    numbers = NumberReader(",", points=False)
    euros = ["[$€-407]#,##0.00", '0.00" EUR"', r"_-* #,##0\ \€_-", "[$EUR] 0", "[$-411]0.000"]
    assert [numbers.money(cell(1.125, pattern)) for pattern in euros] == [1.125] * len(euros)
    with pytest.raises(CellError, match="use one currency"):
        numbers.money(cell(5, other))

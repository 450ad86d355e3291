from datetime import date, timedelta

import pytest
import xarray as xr

from tests.io.tables.books import HEADER, ORDERS, SETUPS, ods, xls, xlsb, zipped

START = {"start": "2027-03-01"}


@pytest.mark.parametrize("written", [xls, xlsb, ods])
def test_each_format_reads_as_xlsx_does_and_says_what_it_cannot_see(read, notices, written):
    sheets = {"Empty": [[""]], "Orders": [[], *ORDERS], "Setups": SETUPS}
    instance = read(written(sheets))
    assert "that a cell's format shows are lost" in notices[0]
    assert ("merged" in notices[0]) == (written is not xls)
    xr.testing.assert_identical(instance, read(sheets))


@pytest.mark.parametrize("written", [xls, xlsb, ods])
def test_a_fault_is_found_at_its_cell(refusal, written):
    message = refusal(written({"May": [[], ["", *HEADER], ["", 7, "x", 9, 5]]}))
    assert "sheet 'May': row 3, column 'processing' (C): 'x' is not a number" in message


@pytest.mark.parametrize("written", [xls, ods])
def test_dates_and_durations(read, written):
    rows = [
        [7, timedelta(hours=26), date(2027, 3, 2), 1.125],
        [8.5, timedelta(hours=2), "2027-03-03", 5],
    ]
    instance = read(written({"Orders": [HEADER, *rows]}), **START)
    assert instance["order"].values.tolist() == ["7", "8.5"]
    assert instance["processing"].values.tolist() == [26, 2]
    assert instance["due"].values.tolist() == [48, 72]
    assert instance["revenue"].values.tolist() == [1.125, 5]


def test_an_xls_with_days_from_1904_a_merged_cell_and_a_hidden_sheet(read):
    def edit(book):
        book.dates_1904 = True
        book.get_sheet(0).merged_ranges.append((1, 2, 2, 2))
        book.get_sheet(1).visibility = 1

    # Written as a number of days from 1900, and so 1,462 days later when counted from 1904.
    due = date(2027, 3, 2) - timedelta(days=1462)
    data = xls({"May": [HEADER, ["A", 1, due, 5], ["B", 1, None, 5]], "Old": ORDERS[:2]}, edit)
    assert read(data, **START)["due"].values.tolist() == [48, 48]
    assert read(data, sheet="old").sizes["order"] == 1


@pytest.mark.parametrize("day", [46448, 46448 - 1462])
def test_day_numbers_are_refused_where_their_day_0_is_unknown(refusal, day):
    assert "from 1900 or from 1904" in refusal(xls({"May": [HEADER, ["A", 1, day, 5]]}), **START)


def test_a_stray_cell_cannot_claim_the_memory(read, refusal):
    down = (
        '<table:table-row table:number-rows-repeated="9000"><table:table-cell/></table:table-row>'
    )
    across = '<table:table-cell table:number-columns-repeated="900"/>'
    assert read(ods({"May": [*ORDERS, down, [across]]})).sizes["order"] == 2
    # No sheet is named, since it is refused before any is loaded.
    assert "book.csv spans more" in refusal(ods({"May": [*ORDERS, down, [across, 1]]}))
    assert "book.csv spans more" in refusal(
        xlsb({"May": [*ORDERS, *[[]] * 9000, [None] * 900 + [1]]})
    )


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\xd0\xcf\x11\xe0" * 200, "protected by a password"),
        (zipped({"orders.csv": "x"}), "is not a workbook; unpack it"),
        (b"\xef\xbb\xbf\n<HTML><table><tr><td>order</td></tr></table>", "is HTML or XML"),
    ],
    ids=["password", "zip", "html"],
)
def test_what_only_looks_like_a_workbook(refusal, data, message):
    assert message in refusal(data)

from datetime import date, datetime, time, timedelta

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

import oas
from tests.io.tables.books import HEADER, ORDERS, SETUPS, rewritten, workbook


def test_sheets_are_found_by_their_contents(read):
    instance = read({"Notes": [["Read me"]], "Sheet2": SETUPS, "Sheet3": [["Title"], [], *ORDERS]})
    assert instance["setup"].values.tolist() == [[0, 0], [0, 2], [3, 0]]


def test_a_choice_of_sheets_is_left_to_the_user(read, refusal):
    sheets = {"May": ORDERS, "June": ORDERS[:2], "Old": SETUPS, "New": [*SETUPS, ["start", "A", 4]]}
    assert 'sheet="May" or sheet="June"' in refusal(sheets)
    assert 'sheet="June:Old" or sheet="June:New"' in refusal(sheets, sheet="June")
    assert "none of 'May'" in refusal(sheets, sheet="July")
    assert read(sheets, sheet="june:new")["setup"].values.tolist() == [[4], [0]]


def test_the_workbook_may_be_named_as_its_own_setups(tmp_path):
    book = workbook([*HEADER, "family"], ["A", 1, 9, 5, "x"], ["B", 1, 9, 5, "x"])
    page = book.create_sheet("Other")
    for row in (["", "x"], ["start", 2]):
        page.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert oas.read(path, path)["setup"][0, 0] == 2


def test_unknown_headers_are_reported_for_the_sheet_of_orders(refusal):
    sheets = {"Setups": [["from", "to", "minutes"]], "Liste": [["Auftrag", "Dauer"], ["A", 1]]}
    assert "sheet 'Liste'" in refusal(sheets)


def test_a_sheet_named_for_setups_is_never_passed_over(refusal):
    assert "sheet 'Setups'" in refusal({"Orders": ORDERS, "Setups": [["", "X"], ["X", 1]]})


def test_dates_times_and_durations(read):
    book = workbook(
        HEADER,
        ["A", time(1, 30), date(2027, 3, 2), 1.125],
        ["B", timedelta(hours=26), datetime(2027, 3, 2, 14, 30), 5],
        [7, 45, "2027-03-03", "5 €"],
        [8.5, 1.25, date(2027, 3, 1), 5],
    )
    book.active["A4"].number_format = "000"
    book.active["B4"].number_format = '0 "min"'
    book.active["B5"].number_format = "h:mm"
    instance = read(book, start="2027-03-01")
    assert instance["order"].values.tolist() == ["A", "B", "007", "8.5"]
    assert instance["processing"].values.tolist() == [1.5, 26, 0.75, 30]
    assert instance["due"].values.tolist() == [48, 38.5, 72, 24]
    assert instance["revenue"].values.tolist() == [1.125, 5, 5, 5]


def test_cells_merged_downwards_apply_to_each_row(read):
    book = workbook([*HEADER, "deadline"], ["A", 1, 9, 5, 20], ["B", 1, 9, 5], ["C", 1, 9, 5])
    book.active.merge_cells("E2:E3")
    assert read(book)["deadline"].values.tolist() == [20, 20, 9]


def test_hidden_rows_are_read_with_a_notice(read, notices):
    book = workbook(*ORDERS)
    book.active.row_dimensions[2].hidden = True
    assert read(book).sizes["order"] == 2
    assert "hidden rows" in notices[0]


@pytest.mark.parametrize("flag", ['"1"', '"true"', "'true'"])
@pytest.mark.parametrize("pattern", ["General", "h:mm", "[h]:mm"])
def test_a_formula_needs_its_stored_value(read, refusal, flag, pattern):
    book = workbook([*HEADER, "release", "deadline"], ["A", 1, 9, 5, "=B2-1", "=C2+3"])
    book.active["E2"].number_format = pattern
    asked = {'fullCalcOnLoad="1"': f"fullCalcOnLoad={flag}"}
    for stored in ("<v></v>", "<v>0</v>"):
        message = refusal(rewritten(book, asked | {"</f><v></v>": f"</f>{stored}"}))
        assert "row 2, column 'release' (E): '=…' is a formula with no stored value" in message
    values = {"B2-1</f><v></v>": "B2-1</f><v>0</v>", "C2+3</f><v></v>": "C2+3</f><v>12</v>"}
    instance = read(rewritten(book, values | {'fullCalcOnLoad="1"': 'fullCalcOnLoad="false"'}))
    assert (instance["release"].item(), instance["deadline"].item()) == (0, 12)


@pytest.mark.parametrize(
    ("pattern", "hours"),
    [
        ('General" min"', 1.5),
        ('#,##0.0_)" min"', 1.5),
        ('[$-407]0.0" min"', 1.5),
        ('[Blue]* 0" Min.";[Red]\\-0" Min.";"-"', 1.5),
        (r"0\ \m\i\n", 1.5),
        ('"min "0', 1.5),
        ('0" (min)"', 1.5),
        ("0 [$min-407]", 1.5),
        ('0.0E+00" min"', 1.5),
        ('0" days"', 90 * 24),
        ('"$"0" M"', 90),
        ('"S-"0', 90),
        ("[$-407]#,##0.00_);(#,##0.00)", 90),
    ],
)
def test_a_unit_in_the_number_format(read, pattern, hours):
    book = workbook(HEADER, ["A", 90, 9000, 5])
    book.active["B2"].number_format = pattern
    assert read(book, unit="hours")["processing"].item() == hours


@pytest.mark.parametrize(
    ("header", "value", "pattern", "hours"),
    [
        ("processing", 2, '0" pcs/min"', 5),
        ("processing", 1.5, '0.0" min/pc"', 15),
        ("Rate", 1200.5, '#,##0.0" Stk./h"', 600 / 1200.5),
        ("unit_time", 30, '0" min/100 pcs"', 3),
        ("Cycle time", 12, '0" s"', 2),
    ],
)
def test_a_rate_in_the_number_format(read, header, value, pattern, hours):
    book = workbook(["order", header, "due", "revenue", "Qty"], ["A", value, 90, 5, 600])
    book.active["B2"].number_format = pattern
    assert read(book, unit="hours")["processing"].item() == pytest.approx(hours)


def test_money_by_the_day_or_the_piece_in_the_number_format(read):
    book = workbook([*HEADER, "Late penalty", "Qty"], ["A", 1, 9, 0.5, 48, 600])
    book.active["D2"].number_format = '0.00" €/pc"'
    book.active["E2"].number_format = '"€"0" per day"'
    instance = read(book, unit="hours")
    assert (instance["revenue"].item(), instance["weight"].item()) == (300, 2)


def test_a_fraction_with_a_unit_says_nothing_of_the_decimal_mark(read):
    book = workbook(HEADER, ["A", 1.5, 9, "1.250"])
    book.active["B2"].number_format = '0.0" h"'
    instance = read(book, decimal=",")
    assert (instance["processing"].item(), instance["revenue"].item()) == (1.5, 1250)


@pytest.mark.parametrize("number", [27, 31, 36, 50, 58, 71])
def test_a_built_in_date_format_of_east_asia(read, number):
    book = workbook(HEADER, ["A", time(1, 30), date(2027, 3, 2), 5])
    formats = {'numFmtId="21"': 'numFmtId="32"', '<xf numFmtId="164"': f'<xf numFmtId="{number}"'}
    instance = read(rewritten(book, formats), start="2027-03-01", unit="minutes")
    assert (instance["processing"].item(), instance["due"].item()) == (90, 48 * 60)


def test_a_workbook_whose_days_count_from_1904(read):
    day = (datetime(2027, 3, 2) - MAC_EPOCH).days
    book = workbook([*HEADER, "deadline"], ["A", 1.25, day, 5, date(2027, 3, 3)])
    book.epoch = MAC_EPOCH
    book.active["B2"].number_format = "h:mm"
    instance = read(book, start="2027-03-01")
    assert [instance[name].item() for name in ("processing", "due", "deadline")] == [30, 48, 72]


def test_strict_open_xml(read):
    book = workbook(HEADER, ["A", 90, date(2027, 3, 2), 5])
    book.iso_dates = True
    book.active["B2"].number_format = '0" min"'
    strict = {
        f"schemas.openxmlformats.org/{part}/2006/": f"purl.oclc.org/ooxml/{part}/"
        for part in ("spreadsheetml", "officeDocument", "drawingml")
    }
    strict |= {"<workbook ": '<workbook conformance="strict" '}
    instance = read(rewritten(book, strict), start="2027-03-01")
    assert (instance["processing"].item(), instance["due"].item()) == (1.5, 48)


def test_an_escaped_line_break_is_a_line_break(read):
    labels = ["a_x000D_\nb", "c_x000d_d", "part_x1200_"]
    book = workbook(
        ["order", "Run_x000D_\ntime", "due", "revenue"], *([x, 1, 9, 5] for x in labels)
    )
    assert read(book)["order"].values.tolist() == ["a\nb", "c\nd", "part_x1200_"]


@pytest.mark.parametrize("declared", ["A1:A1", "A1:XFD1048576"])
def test_the_declared_size_is_not_believed(read, declared):
    assert read(rewritten(workbook(*ORDERS), {"A1:D3": declared})).sizes["order"] == 2


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (" " * 20_000_000, "far more than a real workbook"),
        (
            "".join(f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(4, 400)),
            "the limit",
        ),
        ('<row r="9"><c r="XFD9"><v>1</v></c></row>', "16,384 columns"),
        ("<row", "damaged workbook"),
    ],
    ids=["repeated bytes", "wide rows", "stray cell", "broken XML"],
)
def test_a_small_workbook_cannot_claim_the_memory(refusal, extra, message):
    assert message in refusal(
        rewritten(workbook(*ORDERS), {"</sheetData>": f"{extra}</sheetData>"})
    )

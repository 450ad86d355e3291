import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

import oas

HEADER = ["order", "processing", "due", "revenue"]
ORDERS = [HEADER, ["A", 1, 9, 5], ["B", 1, 9, 5]]
SETUPS = [["from", "to", "setup"], ["A", "B", 2], ["B", "A", 3]]


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def rewritten(tmp_path, book, changes):
    """Return the path of `book`, saved with pieces of its XML replaced."""
    book.save(tmp_path / "before.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "before.xlsx") as before,
        zipfile.ZipFile(path := tmp_path / "after.xlsx", "w", zipfile.ZIP_DEFLATED) as after,
    ):
        for name in before.namelist():
            text = before.read(name).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
            for old, new in changes.items():
                text = text.replace(old, new)
            after.writestr(name, text)
    return path


def test_sheets_are_found_by_their_contents(read):
    instance = read({"Notes": [["Read me"]], "Sheet2": SETUPS, "Sheet3": [["Title"], [], *ORDERS]})
    assert instance["setup"].values.tolist() == [[0, 0], [0, 2], [3, 0]]


def test_a_choice_of_sheets_is_left_to_the_user(read, refusal):
    sheets = {"May": ORDERS, "June": ORDERS[:2], "Old": SETUPS, "New": [*SETUPS, ["start", "A", 4]]}
    assert 'sheet="NAME"' in refusal(sheets)
    assert 'sheet="ORDERS:SETUPS"' in refusal(sheets, sheet="June")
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


@pytest.mark.filterwarnings("ignore::oas.OasWarning")
def test_a_formula_needs_its_stored_value(tmp_path):
    book = workbook([*HEADER, "deadline"], ["A", 1, 9, 5, "=C2+3"])
    calculated = rewritten(tmp_path, book, {"<v></v>": "<v>12</v>"})
    assert oas.read(calculated)["deadline"].item() == 12
    for stored in ("<v></v>", "<v>0</v>"):
        with pytest.raises(oas.InputError, match=r"row 2, column 'deadline'.*no stored value"):
            oas.read(rewritten(tmp_path, book, {"<v></v>": stored}))


@pytest.mark.filterwarnings("ignore::oas.OasWarning")
@pytest.mark.parametrize("declared", ["A1:A1", "A1:XFD1048576"])
def test_the_declared_size_is_not_believed(tmp_path, declared):
    assert oas.read(rewritten(tmp_path, workbook(*ORDERS), {"A1:D3": declared})).sizes["order"] == 2


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (" " * 20_000_000, "far more than a real workbook"),
        ("".join(f'<row r="{n}"><c r="XFD{n}"/></row>' for n in range(4, 400)), "the limit"),
        ('<row r="9"><c r="XFD9"><v>1</v></c></row>', "16,384 columns"),
        ("<row", "damaged workbook"),
    ],
    ids=["repeated bytes", "wide rows", "stray cell", "broken XML"],
)
def test_a_small_workbook_cannot_claim_the_memory(tmp_path, extra, message):
    path = rewritten(tmp_path, workbook(*ORDERS), {"</sheetData>": f"{extra}</sheetData>"})
    with pytest.raises(oas.InputError, match=message):
        oas.read(path)

"""How other programs write xlsx files. The workbooks in `workbooks/` were once misread."""

from pathlib import Path

import pytest

import oas
from oas.io.input_file import InputFile
from oas.io.tables import package
from oas.io.tables.files import open_tables
from oas.io.tables.numbers import UNCALCULATED
from oas.notices import Place
from tests.io.tables.books import zipped

WORKBOOKS = Path(__file__).parent / "workbooks"
SPACE = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
ONE = '<row r="1"><c r="A1"><v>1</v></c></row>'


def links(**targets):
    each = (f'<Relationship Id="{x}" Type="t/{x}" Target="{to}"/>' for x, to in targets.items())
    return f"<Relationships>{''.join(each)}</Relationships>"


def parts(rows=ONE, after="", strings="", flags="", sheets=""):
    listed = f'<sheets>{sheets}<sheet name="S" r:id="worksheet"/></sheets>'
    return {
        "_rels/.rels": links(officeDocument="xl/workbook.xml"),
        "xl/workbook.xml": f'<workbook {SPACE} xmlns:r="r">{listed}{flags}</workbook>',
        "xl/_rels/workbook.xml.rels": links(worksheet="s.xml", sharedStrings="t.xml"),
        "xl/s.xml": f"<worksheet {SPACE}><sheetData>{rows}</sheetData>{after}</worksheet>",
        "xl/t.xml": f"<sst {SPACE}>{strings}</sst>",
    }


def cells(parts):
    [table] = open_tables(InputFile(Place("book.xlsx"), zipped(parts)), None, [])
    return list(table.records())


@pytest.fixture(params=[1, 1 << 14], ids=["in pieces", "whole"])
def any_pieces(request, monkeypatch):
    monkeypatch.setattr(package, "_PIECE_BYTES", request.param)


@pytest.mark.parametrize(
    ("name", "variable", "values"),
    [
        ("capital-hours", "processing", [30, 60]),
        ("conditional-unit", "processing", [1.5, 3]),
        ("escaped-header", "processing", [1.5]),
        ("inline-label", "order", ["1.10", "007"]),
        ("label-format", "order", ["A007"]),
        ("strict-time", "due", [16]),
        ("styled-empty-cells", "processing", [1] * 400),
    ],
)
def test_a_workbook_is_read_as_excel_shows_it(read, name, variable, values):
    instance = read((WORKBOOKS / f"{name}.xlsx").read_bytes(), start="2027-03-01", unit="hours")
    assert instance[variable].values.tolist() == values


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("formula-no-value", "'Release' (E): '=…' is a formula with no stored value"),
        ("formula-status", "is a formula with no stored value"),
        ("formula-zero", "'Revenue' (D): '=…' is a formula with no stored value"),
        ("two-currencies", "'10000' is not in € like the rest, but in ¥"),
    ],
)
def test_a_workbook_that_would_be_misread_is_refused(refusal, name, message):
    assert message in refusal((WORKBOOKS / f"{name}.xlsx").read_bytes(), start="2027-03-01")


@pytest.mark.parametrize(
    ("stored", "stale", "value"),
    [
        ("", 0, UNCALCULATED),
        ("<v/>", 1, ""),
        ("<v>0</v>", 0, "0"),
        ("<v>0</v>", 1, UNCALCULATED),
        ("<v>Open</v>", 1, "Open"),
    ],
)
def test_a_formula_that_gives_text(stored, stale, value):
    row = f'<row><c t="str"><f>B1</f>{stored}</c><c><v>1</v></c></row>'
    assert cells(parts(row, flags=f'<calcPr fullCalcOnLoad="{stale}"/>')) == [[value, "1"]]


@pytest.mark.parametrize(
    ("stored", "text"),
    [
        ("2027-03-01T15:59:59.99999979", "2027-03-01 16:00:00"),
        ("2027-03-01T23:59:59.999999", "2027-03-01 23:59:59.999999"),
        ("01:29:59.9999997", "01:30:00"),
        ("PT1392H0M0.000S", "1392:00:00"),
    ],
)
def test_dates_and_durations_in_iso_form(stored, text):
    assert cells(parts(f'<row><c t="d"><v>{stored}</v></c></row>')) == [[text]]


def test_parts_are_found_through_their_relationships():
    usual = parts(sheets='<sheet name="Macro" state="veryHidden" r:id=""/>')
    moved = {
        "_rels\\.rels": links(officeDocument="/Book/Index.xml"),
        "book\\index.xml": usual["xl/workbook.xml"],
        "BOOK/_rels/index.xml.rels": links(worksheet="..\\My%20Sheet.xml"),
        "/my sheet.xml": usual["xl/s.xml"].encode("utf-16"),
    }
    assert cells(moved) == [["1"]]


def test_a_zip_file_of_another_kind_is_no_workbook():
    document = {"_rels/.rels": links(officeDocument="word/a.xml"), "word/a.xml": "<document/>"}
    with pytest.raises(oas.InputError, match="is not a workbook"):
        cells(document)


@pytest.mark.usefixtures("any_pieces")
@pytest.mark.parametrize(
    "rows",
    [
        '<row r="3"><c r="B3"><v>2</v></c></row>' + ONE,
        ONE + '<row><c t="n" r="b3"><v>2</v></c><!-- <c><v>3</v></c> --></row>',
        '<row r="1"><c r="B3"><v>2</v></c><c r="A1"><v>1</v></c></row>',
        ONE + '<row r="2"/><row><c r="A3" s="1"/><c><v>2</v></c><c r="XFD3" s="1"></c></row>',
    ],
    ids=["rows out of order", "row without a number", "cells of two rows", "after empty ones"],
)
def test_cells_are_placed_by_their_references(rows):
    assert cells(parts(rows)) == [["1"], [], ["", "2"]]


@pytest.mark.usefixtures("any_pieces")
def test_shared_texts_keep_their_numbers():
    strings = "<si><t>a</t></si><si/><si><r><t>b</t></r><r><t>_x00e4__xD83D__xDE00_</t></r></si>"
    row = "".join(f'<c t="s"><v>{number}</v></c>' for number in (2, 1, 0))
    assert cells(parts(f"<row>{row}</row>", strings=strings)) == [["bä😀", "", "a"]]


@pytest.mark.parametrize("rows", ["<row><c><v>1</v></row>", "<row><c><v>1</v><c/></row>", "<row"])
def test_a_broken_row_is_not_passed_over(rows):
    with pytest.raises(oas.InputError, match="damaged workbook"):
        cells(parts(ONE + rows + ONE.replace("1", "3")))


def test_empty_cells_and_whatever_follows_the_data_are_not_parsed(monkeypatch):
    monkeypatch.setattr(package, "_SPARE_TAGS", 20)
    empty = '<c r="A{0}" s="1"/><c r="B{0}" s="1"></c><c r="C{0}" t="str"><f>A1</f><v/></c>'
    rows = "".join(f'<row r="{n}">{empty.format(n)}</row>' for n in range(2, 99))
    assert cells(parts(ONE + rows, after="<broken" * 99)) == [["1"]]


@pytest.mark.parametrize("where", ["rows", "strings", "sheets"])
def test_each_part_is_held_to_the_limit(monkeypatch, where):
    monkeypatch.setattr(package, "_SPARE_TAGS", 20)
    text = '<row><c t="s"><v>0</v></c></row>'
    with pytest.raises(oas.InputError, match="20 XML tags that hold no value"):
        cells(parts(**{"rows": text, where: "<x/>" * 99}))

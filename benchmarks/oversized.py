"""Workbooks of two orders that are bloated in one way each, for `read_speed.py oversized`."""

import random
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

LAST_ROW = 1 << 20
BLOAT_BYTES = 234_000_000
# With a picture of this size, no workbook is refused merely for being compressed too well.
PICTURE_BYTES = 1_500_000
ORDERS = [("order", "processing", "due", "revenue"), ("A", 1, 9, 5), ("B", 1, 9, 5)]
LAST_NOTE = f'<row r="{LAST_ROW}"><c t="str"><v>End of report</v></c></row>'

SPACE = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
ODS_SPACES = " ".join(
    f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table")
)

Bloat = Callable[[], Iterable[str]]


def repeated(xml: str, size: int = BLOAT_BYTES, inside: str = "") -> Bloat:
    """Return `size` bytes of the same XML, in an element of the name `inside` if that is given."""
    block = xml * max(1, 1_000_000 // len(xml))
    opening, closing = (f"<{inside}>", f"</{inside}>") if inside else ("", "")
    return lambda: [opening, *[block] * (size // len(block)), closing]


def rows(cell: str, columns: str, last: int = LAST_ROW) -> Bloat:
    """Return rows below the orders, with this XML after the reference of each cell."""
    row = "".join(f'<c r="{letter}{{0}}"{cell}' for letter in columns)
    return lambda: map(f'<row r="{{0}}">{row}</row>'.format, range(len(ORDERS) + 1, last + 1))


# Each case puts its XML in the place that has this name in `xlsx_parts` or `ods_parts`.
CASES: dict[str, tuple[str, Bloat]] = {
    "4 styled columns to the last row": ("rows", rows(' s="1"/>', "ABCD")),
    "9 styled columns to the last row": ("rows", rows(' s="1"/>', "ABCDEFGHI")),
    "9 styled columns above a last value": (
        "rows",
        lambda: [*rows(' s="1"/>', "ABCDEFGHI", LAST_ROW - 1)(), LAST_NOTE],
    ),
    "styled cells with end tags": ("rows", rows(' s="1"></c>', "ABCD")),
    "empty formulas to the last row": ("rows", rows(' t="str"><f>""</f><v></v></c>', "EF")),
    "orders to the last row": ("rows", rows("><v>1</v></c>", "ABCD")),
    "7 million filled cells": ("rows", rows("><v>1</v></c>", "ABCDEFG")),
    "empty rows without numbers": ("rows", repeated("<row/>")),
    "one row of empty cells": ("rows", repeated("<c/>", inside="row")),
    "elements among the rows": ("rows", repeated("<x/>")),
    "elements before the data": ("before", repeated('<col min="1" max="1"/>', inside="cols")),
    "elements after the data": ("after", repeated("<x/>")),
    "merged cells": ("after", repeated('<mergeCell ref="E5:E6"/>', inside="mergeCells")),
    "named styles": ("styles", repeated('<xf numFmtId="0"/>', inside="cellStyleXfs")),
    "cell styles": ("cell styles", repeated('<xf numFmtId="0"/>')),
    "400,000 cell styles": ("cell styles", repeated('<xf numFmtId="0" fontId="0"/>', 12_000_000)),
    "number formats": ("styles", repeated('<numFmt numFmtId="200"/>', inside="numFmts")),
    "unused shared texts": ("texts", repeated("<si><t>unused</t></si>")),
    "empty shared texts": ("texts", repeated("<si/>")),
    "one long text": ("texts", repeated("a", inside="si")),
    "defined names": ("names", repeated("<definedName>A1</definedName>", inside="definedNames")),
    "sheets": ("sheets", repeated('<sheet name="Copy" r:id="worksheet"/>', 10_000_000)),
    "relationships": ("links", repeated('<Relationship Id="x" Type="x" Target="x"/>')),
    "ods: elements after the data": ("ods after", repeated("<x/>")),
    "ods: empty rows": (
        "ods rows",
        repeated("<table:table-row><table:table-cell/></table:table-row>"),
    ),
}


def xlsx_parts() -> dict[str, str]:
    """Return the XML of each part, with a name between bars wherever bloat may go."""
    header = "".join(f'<c t="s"><v>{at}</v></c>' for at in range(len(ORDERS[0])))
    cell = '<c t="str"><v>{}</v></c>'
    texts = "".join(f"<si><t>{title}</t></si>" for title in ORDERS[0])
    orders = "".join(f"<row>{''.join(map(cell.format, row))}</row>" for row in ORDERS[1:])
    links = "".join(
        f'<Relationship Id="{kind}" Type="{LINKS}/{kind}" Target="{kind}.xml"/>'
        for kind in ("worksheet", "styles", "sharedStrings")
    )
    sheets = '<sheets><sheet name="Orders" r:id="worksheet"/>|sheets|</sheets>'
    data = f"<sheetData><row>{header}</row>{orders}|rows|</sheetData>"
    styles = "<cellXfs><xf/><xf/>|cell styles|</cellXfs>"
    return {
        "xl/workbook.xml": f'<workbook {SPACE} xmlns:r="{LINKS}">{sheets}|names|</workbook>',
        "xl/_rels/workbook.xml.rels": f"<Relationships>{links}|links|</Relationships>",
        "xl/worksheet.xml": f"<worksheet {SPACE}>|before|{data}|after|</worksheet>",
        "xl/styles.xml": f"<styleSheet {SPACE}>|styles|{styles}</styleSheet>",
        "xl/sharedStrings.xml": f"<sst {SPACE}>{texts}|texts|</sst>",
    }


def ods_parts() -> dict[str, str]:
    """Return the same for a workbook in the format ods."""
    cell = '<table:table-cell office:value-type="string" office:string-value="{}"/>'
    orders = "".join(
        f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in ORDERS
    )
    table = f'<table:table table:name="Orders">{orders}|ods rows|</table:table>|ods after|'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    return {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {ODS_SPACES}>{body}</office:document-content>",
    }


def write_oversized(case: str, path: Path) -> int:
    """Write the workbook of one case, and return the bytes to which it unpacks."""
    place, bloat = CASES[case]

    def filled(xml: str) -> Iterator[str]:
        for at, piece in enumerate(xml.split("|")):
            yield from [piece] if at % 2 == 0 else bloat() if piece == place else []

    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, xml in (ods_parts() if place.startswith("ods") else xlsx_parts()).items():
            archive.writestr(name, "".join(filled(xml)), compresslevel=1)
        archive.writestr("picture.png", random.Random(0).randbytes(PICTURE_BYTES))
        return sum(part.file_size for part in archive.infolist())

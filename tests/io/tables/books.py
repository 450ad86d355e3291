"""Small workbooks in each format, written from rows of values."""

import struct
import zipfile
from datetime import date, timedelta
from io import BytesIO

import openpyxl
import xlwt

HEADER = ["order", "processing", "due", "revenue"]
ORDERS = [HEADER, ["A", 1, 9, 5], ["B", 1, 9, 5]]
SETUPS = [["from", "to", "setup"], ["A", "B", 2], ["B", "A", 3]]


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def zipped(parts):
    with zipfile.ZipFile(buffer := BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for part in parts.items():
            archive.writestr(*part)
    return buffer.getvalue()


def rewritten(book, changes):
    """Return the bytes of an xlsx workbook, with pieces of its XML replaced."""
    book.save(buffer := BytesIO())
    with zipfile.ZipFile(buffer) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in ({"<v />": "<v></v>", "<v/>": "<v></v>"} | changes).items():
        assert old not in changes or any(old in text for text in parts.values())
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    return zipped(parts)


def xls(sheets, edit=lambda book: None):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        page = book.add_sheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                pattern = {date: "yyyy-mm-dd", timedelta: "[h]:mm"}.get(type(cell), "General")
                value = cell / timedelta(days=1) if isinstance(cell, timedelta) else cell
                page.write(row, column, value, xlwt.easyxf(num_format_str=pattern))
    edit(book)
    book.save(buffer := BytesIO())
    return buffer.getvalue()


def ods(sheets):
    """A row, or a cell that begins with "<", may be given as XML."""

    def cell(x):
        if isinstance(x, str) and x.startswith("<"):
            return x
        kind, name, value = {
            str: lambda: ("string", "string-value", x),
            date: lambda: ("date", "date-value", x),
            timedelta: lambda: ("time", "time-value", f"PT{x.total_seconds() // 3600:.0f}H00M00S"),
        }.get(type(x), lambda: ("float", "value", x))()
        return f'<table:table-cell office:value-type="{kind}" office:{name}="{value}"/>'

    def row(x):
        return (
            x
            if isinstance(x, str)
            else f"<table:table-row>{''.join(map(cell, x))}</table:table-row>"
        )

    tables = "".join(
        f'<table:table table:name="{name}">{"".join(map(row, rows))}</table:table>'
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"'
        for x in ("office", "table", "text")
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
        }
    )


def xlsb(sheets):
    """Texts and numbers only; None is no cell. Each record is a type, a length and its bytes."""

    def record(kind, data=b""):
        head = bytes([kind]) if kind < 128 else bytes([kind % 128 + 128, kind // 128])
        return head + bytes([len(data)]) + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    parts, listed, links = {}, b"", ""
    for at, (name, rows) in enumerate(sheets.items(), 1):
        size = struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1)
        data = record(129) + record(148, size) + record(145)
        for row, cells in enumerate(rows):
            data += record(0, struct.pack("<I13x", row)) if cells else b""
            for column, x in enumerate(cells):
                if x is not None:
                    kind, value = (6, text(x)) if isinstance(x, str) else (5, struct.pack("<d", x))
                    data += record(kind, struct.pack("<I4x", column) + value)
        parts[f"xl/worksheets/sheet{at}.bin"] = data + record(146) + record(130)
        listed += record(156, struct.pack("<2I", 0, at) + text(f"rId{at}") + text(name))
        kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"
        links += f'<Relationship Id="rId{at}" Type="{kind}" Target="worksheets/sheet{at}.bin"/>'
    parts["xl/workbook.bin"] = record(131) + record(143) + listed + record(144) + record(132)
    parts["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    return zipped(parts)

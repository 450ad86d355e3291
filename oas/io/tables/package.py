"""The zip file around a workbook: its parts, their relationships, and sections of their XML.

A workbook may hold far more than its tables. So a section is cut from its part as bytes, and only
that section is parsed, a piece at a time.
"""

import codecs
import posixpath
import re
import zipfile
from dataclasses import dataclass
from io import BytesIO
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, fromstring

from oas.errors import InputError
from oas.io.tables.workbook import reported
from oas.model.limits import MAX_WORKBOOK_BYTES, check_size
from oas.notices import Place

# Real sheets shrink about tenfold. Far more than that is a few bytes repeated.
_BEST_COMPRESSION = 200
# A workbook that unpacks to no more than this is read, however well it is compressed.
_HARMLESS_BYTES = 8 << 20
# The most files in the zip file. Each picture is one.
_MOST_PARTS = 100_000
# The XML tags that a workbook may have us parse, besides those that its values account for.
_SPARE_TAGS = 500_000
# The tags that one filled cell or one run of text accounts for, with its formula and its font.
_TAGS_PER_VALUE = 16
# XML is parsed in pieces of about this size.
_PIECE_BYTES = 1 << 14
# No row, text or style of a real workbook comes near this size.
_LONGEST_PIECE = 8 << 20
# A part's root tag ends within this many bytes. It is parsed again with each piece.
_LONGEST_OPENING = 1 << 14

_USUAL_WORKBOOK = "xl/workbook.xml"
_ZIP_ENTRY = b"PK\x01\x02"
_ROOT = re.compile(rb"<([A-Za-z_][\w.:-]{0,99})(?:\s[^<>]*)?>")
_DECLARATION = re.compile(rb"\s*(<\?xml[^>]{0,200}>)")


class Link(NamedTuple):
    """A relationship: the last word of its type, as in "worksheet", and the part it leads to."""

    kind: str
    part: str


@dataclass(frozen=True)
class Section:
    """The children of one XML element, as pieces that can each be parsed alone."""

    xml: bytes
    cuts: list[int]
    opening: bytes
    closing: bytes

    def __len__(self) -> int:
        return len(self.cuts) - 1

    def piece(self, at: int) -> bytes:
        """Return the XML of one piece."""
        return self.xml[self.cuts[at] : self.cuts[at + 1]]

    def parse(self, xml: bytes) -> Element:
        """Return an element whose children are `xml`, which is a piece or is taken from one."""
        return fromstring(self.opening + xml + self.closing)[0]


class Package:
    """A zipped workbook. Its parts are found whatever the case and the slashes of their names."""

    def __init__(self, data: bytes, place: Place) -> None:
        """Open the zip file, unless it unpacks to too much."""
        self.place, self.spare_tags = place, _SPARE_TAGS
        if data.count(_ZIP_ENTRY) > _MOST_PARTS:
            raise self.too_large(f"has more than {_MOST_PARTS:,} parts")
        with reported(place):
            self._archive = zipfile.ZipFile(BytesIO(data))
        self.parts = {_normal(x.filename): x for x in self._archive.infolist()}
        size = sum(part.file_size for part in self._archive.infolist())
        check_size(size, MAX_WORKBOOK_BYTES, f"{place} unpacks to")
        if size > max(_HARMLESS_BYTES, _BEST_COMPRESSION * len(data)):
            raise self.too_large(f"unpacks to {size:,} bytes")

    def read(self, part: str) -> bytes:
        """Return a part's bytes, and no more of them than the zip file declares."""
        if part not in self.parts:
            raise ValueError(f"it lacks the part {part}")
        with self._archive.open(self.parts[part]) as stream:
            return stream.read(self.parts[part].file_size + 1)

    def links(self, part: str = "") -> dict[str, Link]:
        """Return the relationships of a part, or else of the whole package, by their ids."""
        folder, name = posixpath.split(part)
        if (listed := posixpath.join(folder, "_rels", f"{name}.rels")) not in self.parts:
            return {}
        return {
            link.get("Id", ""): Link(
                link.get("Type", "").rpartition("/")[2],
                _normal(link.get("Target", ""), folder),
            )
            for link in Part(self, listed).children("Relationships", "Relationship")
        }

    def workbook(self) -> str | None:
        """Return the name of the XML part that lists the sheets, if this is an xlsx workbook."""
        linked = [link.part for link in self.links().values() if link.kind == "officeDocument"]
        for name in linked:
            kinds = {link.kind for link in self.links(name).values()}
            if "worksheet" in kinds and name in self.parts and not name.endswith(".bin"):
                return name
        return _USUAL_WORKBOOK if _USUAL_WORKBOOK in self.parts else None

    def spend_on(self, xml: bytes, values: int, part: str) -> None:
        """Spend the tags of `xml` that its number of `values` does not account for."""
        self.spend(xml.count(b"<") - _TAGS_PER_VALUE * values, part)

    def spend(self, tags: int, part: str) -> None:
        """Count tags that hold no values, and refuse the workbook once there are too many."""
        self.spare_tags -= max(0, tags)
        if self.spare_tags < 0:
            raise self.too_large(f"has over {_SPARE_TAGS:,} XML tags that hold no value, in {part}")

    def too_large(self, what: str) -> InputError:
        """Return the error for a workbook of which `what` is true, as in "has 9 parts"."""
        text = f" {what}, far more than a real workbook; copy the tables into a new workbook"
        return InputError(self.place, text, code="limit")


class Part:
    """A part that holds XML. Its tags have the namespace prefix of its root, if that has one."""

    def __init__(self, package: Package, name: str) -> None:
        self.package, self.name = package, name
        self.xml = _without_byte_order_mark(package.read(name))
        if (root := _ROOT.search(self.xml, 0, _LONGEST_OPENING)) is None:
            raise ValueError(f"{name} is not XML")
        declaration = _DECLARATION.match(self.xml)
        self._opening = (declaration[1] if declaration else b"") + root[0]
        self._root = root[1]
        self._prefix = root[1][: root[1].find(b":") + 1]

    def tag(self, name: str) -> bytes:
        """Return a tag's name as this part spells it."""
        return self._prefix + name.encode()

    def pattern(self, text: bytes) -> re.Pattern[bytes]:
        """Compile a regular expression in which "~" stands for the prefix of a tag."""
        return re.compile(text.replace(b"~", re.escape(self._prefix)))

    def inside(self, name: str) -> tuple[int, int]:
        """Return where the contents of the first element of this name begin and end."""
        start = self.pattern(rb"<~%b(?:\s[^<>]*)?>" % name.encode()).search(self.xml)
        if start is None or start[0].endswith(b"/>"):
            return 0, 0
        if (end := self.xml.find(b"</" + self.tag(name), start.end())) < 0:
            raise ValueError(f"{self.name} is cut short")
        return start.end(), end

    def section(self, xml: bytes, child: str) -> Section:
        """Return XML of this part that is a run of `child` elements, cut between them."""
        values = sum(xml.count(b"</%b>" % self.tag(name)) for name in ("c", "t"))
        self.package.spend_on(xml, values, self.name)
        start, cuts = b"<" + self.tag(child), [0]
        while cuts[-1] < len(xml):
            found = xml.find(start, cuts[-1] + _PIECE_BYTES)
            cuts.append(found if found > 0 else len(xml))
            if cuts[-1] - cuts[-2] > _LONGEST_PIECE:
                size = f"{cuts[-1] - cuts[-2]:,} bytes"
                raise self.package.too_large(f"has {size} in one element of {self.name}")
        return Section(xml, cuts, self._opening + b"<piece>", b"</piece></%b>" % self._root)

    def children(self, name: str, child: str) -> list[Element]:
        """Return the `child` elements inside the first element of this name."""
        begin, end = self.inside(name)
        section = self.section(self.xml[begin:end], child)
        pieces = (section.parse(section.piece(at)) for at in range(len(section)))
        return [element for piece in pieces for element in piece.iterfind("{*}" + child)]


def _normal(name: str, folder: str = "") -> str:
    """Return a part's name in lower case and from the package's root. It may begin in `folder`."""
    path = posixpath.join("/", folder, unquote(name).replace("\\", "/").lower())
    return posixpath.normpath(path).lstrip("/")


def _without_byte_order_mark(xml: bytes) -> bytes:
    """Return XML in an encoding in which its tags are ASCII."""
    if not xml.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return xml.removeprefix(codecs.BOM_UTF8)
    return _DECLARATION.sub(b"", xml.decode("utf-16").encode(), count=1)

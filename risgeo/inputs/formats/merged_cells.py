"""Finding the merged cells of workbooks, which their streaming readers do not report."""

import posixpath
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

Span = tuple[tuple[int, int], tuple[int, int]]
"""The row and column of the first and the last cell, from 0."""

_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_CHUNK_BYTES, _OVERLAP_BYTES = 2**22, 100
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def of_xlsx(path: Path) -> dict[str, list[Span]]:
    """Return the merged ranges of an Excel workbook, by sheet."""
    from openpyxl.utils import range_boundaries  # slow to import

    found = {}
    with zipfile.ZipFile(path) as archive:
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            part = next((parts.get(value) for key, value in sheet.items() if key.endswith("}id")), None)
            ranges, text = set[bytes](), b""
            if part and (name := posixpath.normpath(part).lstrip("/")) in archive.namelist():
                with archive.open(name) as file:
                    while chunk := file.read(_CHUNK_BYTES):
                        text = text[-_OVERLAP_BYTES:] + chunk
                        ranges.update(_MERGE.findall(text))
            boxes = sorted(range_boundaries(each.decode()) for each in ranges)
            found[sheet.get("name", "")] = [
                ((top - 1, left - 1), (bottom - 1, right - 1)) for left, top, right, bottom in boxes
            ]
    return found


def of_ods(path: Path) -> dict[str, list[Span]]:
    """Return the merged ranges of an OpenDocument spreadsheet, by sheet."""
    found, spans, top = dict[str, list[Span]](), list[Span](), 0
    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag == f"{_TABLE}table":
                found[element.get(f"{_TABLE}name", "")], spans, top = spans, [], 0
            elif element.tag == f"{_TABLE}table-row":
                column = 0
                for cell in element:
                    if (height := _count(cell, "rows-spanned")) > 1:
                        spans.append(((top, column), (top + height - 1, column)))
                    column += _count(cell, "columns-repeated")
                top += _count(element, "rows-repeated")
                element.clear()
    return found


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))

"""Setting cells in an .xlsx file, while every other byte of its content stays as it is.

Libraries that load and save a workbook drop what they do not know, such as shapes, the look of a
chart, and the values of formulas.
"""

import io
import math
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any

from lxml import etree
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from explorer.core import limits
from explorer.core.errors import InputError
from explorer.io.writing import EXCEL_LETTERS, EXCEL_ROWS
from explorer.text.labels import listing

Entry = str | int | float | bool | None
Place = tuple[int, int]  # row and column, from 0

_SPACE = "{http://www.w3.org/XML/1998/namespace}space"


def _escaped(text: str) -> str:
    if len(text) > EXCEL_LETTERS:
        raise InputError(f"{listing([text])} is longer than a sheet's cell holds. Shorten it.")
    hidden = r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)"
    return re.sub(hidden, lambda match: f"_x{ord(match[0]):04X}_", text)


def _child(parent: Any, name: str, **attributes: str) -> Any:
    return etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, name), attributes)


def _set(cell: Any, entry: Entry) -> None:
    del cell[:]
    cell.attrib.pop("t", None)
    if isinstance(entry, str) and entry:
        cell.set("t", "inlineStr")
        text = _child(_child(cell, "is"), "t")
        text.text = _escaped(entry)
        text.set(_SPACE, "preserve")
    elif isinstance(entry, bool):
        cell.set("t", "b")
        _child(cell, "v").text = str(int(entry))
    elif isinstance(entry, int | float) and math.isfinite(entry):
        _child(cell, "v").text = repr(entry)


def _numbered(elements: Any, row: int | None = None) -> dict[int, Any]:
    """Rows by their index, or the cells of one `row` by their column. Each gets its address."""
    found, at = {}, -1
    for element in elements:
        if address := element.get("r"):
            at = int(address) - 1 if row is None else xl_cell_to_rowcol(address)[1]
        else:
            at += 1
            element.set("r", str(at + 1) if row is None else xl_rowcol_to_cell(row, at))
        found[at] = element
    return found


def _stretch(element: Any, old: int, new: int, column: int = 0) -> None:
    """Let a range that ended on the last row end on the new one."""
    first, _, last = element.get("ref", "").partition(":")
    row, right = xl_cell_to_rowcol(last or first or "A1")
    if first and old <= row:
        element.set("ref", f"{first}:{xl_rowcol_to_cell(max(row, new), max(right, column))}")


class SheetEditor:
    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._changed: dict[str, Any] = {}
        book = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        links = self._links(book)
        self._sheets = {
            sheet.get("name"): links[next(v for k, v in sheet.items() if k.endswith("}id"))][1]
            for sheet in self._part(book).iter("{*}sheet")
        }

    def _part(self, path: str) -> Any:
        if path in self._changed:
            return self._changed[path]
        parser = etree.XMLParser(resolve_entities=False, no_network=True)
        return etree.fromstring(self._archive.read(path), parser)

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """What a part refers to: under each id, the kind and the path."""
        folder, name = posixpath.split(path)
        if (own := posixpath.join(folder, "_rels", f"{name}.rels")) not in self._archive.namelist():
            return {}
        return {
            link.get("Id"): (
                posixpath.basename(link.get("Type")),
                posixpath.normpath(posixpath.join(folder, link.get("Target"))).lstrip("/"),
            )
            for link in self._part(own).iter("{*}Relationship")
        }

    def formulas(self, sheet: str) -> Iterator[tuple[Place, bool]]:
        """Each cell with a formula, and whether its value was stored."""
        for formula in self._part(self._sheets[sheet]).iter("{*}f"):
            if (cell := formula.getparent()).get("r"):
                stored = bool(cell.findtext("{*}v")) or cell.get("t") == "str"
                yield xl_cell_to_rowcol(cell.get("r")), stored

    def set(self, sheet: str, entries: Mapping[Place, Entry], last: int) -> None:
        """Filters and tables that reach the row `last` grow with the rows below it."""
        if not entries:
            return
        bottom, right = map(max, zip(*entries, strict=True))
        limits.require("The sheet would have {} rows", bottom, EXCEL_ROWS, "Start from fewer runs.")
        path = self._sheets[sheet]
        root = self._changed[path] = self._part(path)
        body = root.find("{*}sheetData")
        rows, cells = _numbered(body.iterchildren("{*}row")), {}
        styles = {
            at: column.get("style")
            for column in root.iterfind("{*}cols/{*}col")
            for at in range(int(column.get("min")) - 1, min(int(column.get("max")), right + 1))
        }
        for (row, column), entry in entries.items():
            if row not in cells:
                if row not in rows:
                    rows[row] = _child(body, "row", r=str(row + 1))
                cells[row] = _numbered(rows[row].iterchildren("{*}c"), row)
            if column not in cells[row]:
                look = {"s": styles[column]} if styles.get(column) else {}
                cells[row][column] = _child(
                    rows[row], "c", r=xl_rowcol_to_cell(row, column), **look
                )
            _set(cells[row][column], entry)
        for row, own in cells.items():
            rows[row].attrib.pop("spans", None)
            rows[row][:] = [own[column] for column in sorted(own)]
        body[:] = [rows[row] for row in sorted(rows)]
        for size in root.findall("{*}dimension"):
            _stretch(size, 0, bottom, right)
        ranges = root.findall("{*}autoFilter")
        for kind, table in self._links(path).values():
            if kind == "table" and not int((part := self._part(table)).get("totalsRowCount", 0)):
                self._changed[table] = part
                ranges += [part, *part.findall("{*}autoFilter")]
        for element in ranges:
            _stretch(element, last, bottom)

    def content(self) -> bytes:
        with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as copy:
            for name in self._archive.namelist():
                if (root := self._changed.get(name)) is None:
                    copy.writestr(name, self._archive.read(name))
                else:
                    look = {"xml_declaration": True, "encoding": "UTF-8", "standalone": True}
                    copy.writestr(name, etree.tostring(root, **look))
        return out.getvalue()

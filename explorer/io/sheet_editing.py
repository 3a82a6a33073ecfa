"""Setting cells in an .xlsx file, while every other byte of its content stays as it is.

Libraries that load and save a workbook drop what they do not know, such as shapes, the look of a
chart, and the values of formulas.
"""

import bisect
import io
import math
import re
import zipfile
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from explorer.core import limits
from explorer.core.errors import InputError
from explorer.io.libraries import etree, xl_utility
from explorer.io.workbook_parts import Area, Formula, Parts, Place, is_on, numbered
from explorer.io.writing import EXCEL_LETTERS, EXCEL_ROWS
from explorer.text.labels import listing

_CELL, _COLUMN, _ROW = r"\$?[A-Z]{1,3}\$?\d+", r"\$?[A-Z]{1,3}", r"\$?\d+"
_REFERENCE = re.compile(
    r"(?<![\w.:])(?:('(?:[^':]|'')+'|[\w.]+)!)?"
    rf"({_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})(?![\w(!])"
)
_HARMLESS = re.compile(r"[\w.]+\(|\b(TRUE|FALSE)\b|\d\.?E[-+]?\d+")
_UNBOUNDED = 2**21
_PASSES = 30
Entry = str | int | float | bool | None

_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
_BEFORE_CALCULATION = ("sheets", "functionGroups", "externalReferences", "definedNames")


def _corner(text: str, shift: Place, otherwise: int) -> Place:
    parts = re.fullmatch(r"(?:(\$?)([A-Z]+))?(?:(\$?)(\d+))?", text)
    assert parts is not None
    row = column = otherwise
    if parts[2]:
        column = xl_utility.xl_cell_to_rowcol(f"{parts[2]}1")[1] + (0 if parts[1] else shift[1])
    if parts[4]:
        row = int(parts[4]) - 1 + (0 if parts[3] else shift[0])
    return row, column


def precedents(sheet: str, place: Place, formula: Formula) -> list[tuple[str, Area]] | None:
    """The areas that it reads, with their sheets in lower case.

    None if its text does not tell, as with a defined name, a table's column or INDIRECT.
    """
    text = re.sub(r'"[^"]*"', "", formula.text)
    rest = _HARMLESS.sub("", _REFERENCE.sub("", text))
    if not formula.text or re.search(r"INDIRECT|OFFSET", text) or re.search(r"[^\W\d]|[:\[]", rest):
        return None
    shift, found = (place[0] - formula.anchor[0], place[1] - formula.anchor[1]), []
    for name, reference in _REFERENCE.findall(text):
        first, _, last = reference.partition(":")
        rows, columns = zip(
            _corner(first, shift, 0), _corner(last or first, shift, _UNBOUNDED), strict=True
        )
        own = name[1:-1].replace("''", "'") if name.startswith("'") else name or sheet
        found.append((own.casefold(), Area(min(rows), min(columns), max(rows), max(columns))))
    return found


def stale(
    formulas: Mapping[str, Mapping[Place, Formula]], changed: Iterable[tuple[str, Place]]
) -> set[tuple[str, Place]]:
    """Those that read a changed cell, directly or through others. In doubt, a formula does."""
    dirty: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))

    def mark(sheet: str, place: Place) -> None:
        bisect.insort(dirty[sheet.casefold()][place[1]], place[0])

    def touched(sheet: str, area: Area) -> bool:
        return any(
            bisect.bisect_left(rows, area.top) < bisect.bisect_right(rows, area.bottom)
            for column, rows in dirty[sheet].items()
            if area.left <= column <= area.right
        )

    for sheet, place in changed:
        mark(sheet, place)
    reads = {
        (sheet, place): precedents(sheet, place, formula)
        for sheet, own in formulas.items()
        for place, formula in own.items()
    }
    found: set[tuple[str, Place]] = set()
    for _ in range(_PASSES):
        before = len(found)
        for key, areas in reads.items():
            if key not in found and (areas is None or any(touched(*area) for area in areas)):
                found.add(key)
                mark(*key)
        if len(found) == before:
            return found
    return set(reads)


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


def _stretch(element: Any, bottom: int, right: int = 0) -> None:
    area = Area.of(element.get("ref") or "A1")
    element.set(
        "ref", xl_utility.xl_range(*area[:2], max(area.bottom, bottom), max(area.right, right))
    )


def _show(line: Any, size: str, least: float, usual: str) -> bool:
    """Make a row or a column visible, and say whether it was not."""
    hidden, thin = is_on(line.get("hidden")), float(line.get(size, usual)) < least
    if hidden:
        del line.attrib["hidden"]
    if thin:
        line.set(size, usual)
    return hidden or thin


class SheetEditor:
    def __init__(self, content: bytes) -> None:
        self.parts = Parts(content)
        self._edited: set[str] = set()
        self._changed: list[tuple[str, Place]] = []

    def _edit(self, path: str) -> Any:
        self._edited.add(path)
        return self.parts.tree(path)

    def set(
        self, sheet: str, entries: Mapping[Place, Entry], fractions: Collection[int] = ()
    ) -> None:
        """A number loses a format that would disguise it. Columns of `fractions` may show %."""
        if not entries:
            return
        bottom, right = map(max, zip(*entries, strict=True))
        limits.require("The sheet would have {} rows", bottom, EXCEL_ROWS, "Start from fewer runs.")
        root = self._edit(self.parts.sheets[sheet])
        body = root.find("{*}sheetData")
        rows, cells = numbered(body.iterchildren("{*}row")), {}
        styles = {
            at: column.get("style")
            for column in root.iterfind("{*}cols/{*}col")
            for at in range(int(column.get("min")) - 1, min(int(column.get("max")), right + 1))
        }
        for (row, column), entry in entries.items():
            if row not in cells:
                if row not in rows:
                    rows[row] = _child(body, "row", r=str(row + 1))
                cells[row] = numbered(rows[row].iterchildren("{*}c"), row)
            if column not in cells[row]:
                look = {"s": styles[column]} if styles.get(column) else {}
                cells[row][column] = _child(
                    rows[row], "c", r=xl_utility.xl_rowcol_to_cell(row, column), **look
                )
            _set(cell := cells[row][column], entry)
            kind = self.parts.number_formats.get(cell.get("s"))
            disguises = kind == "date" or (kind == "percent" and column not in fractions)
            if disguises and isinstance(entry, int | float):
                del cell.attrib["s"]
            self._changed.append((sheet, (row, column)))
        for row, own in cells.items():
            rows[row].attrib.pop("spans", None)
            rows[row][:] = [own[column] for column in sorted(own)]
        body[:] = [rows[row] for row in sorted(rows)]
        for size in root.findall("{*}dimension"):
            _stretch(size, bottom, right)

    def grow(self, sheet: str, head: Place, last: int, bottom: int) -> None:
        """Let the filter or the table of the list under `head`, which reached `last`, take in more.

        It stays as it is if it has a totals row, or would grow over another table or merged cells.
        """
        tables = self.parts.tables(sheet)
        taken = [table.area for table in tables] + self.parts.merged(sheet)

        def may(area: Area) -> bool:
            ours = area.top == head[0] and area.holds(*head) and last <= area.bottom < bottom
            return ours and not any(
                area.bottom < x.top <= bottom and x.left <= area.right and area.left <= x.right
                for x in taken
            )

        for element in self.parts.tree(self.parts.sheets[sheet]).findall("{*}autoFilter"):
            if element.get("ref") and may(Area.of(element.get("ref"))):
                _stretch(element, bottom)
        for table in tables:
            if may(table.area) and not table.has_totals:
                root = self._edit(table.path)
                for element in (root, *root.findall("{*}autoFilter")):
                    _stretch(element, bottom)

    def show(self, sheet: str, rows: Iterable[int], columns: Collection[int]) -> list[str]:
        """Make the sheet and these of its rows and columns visible. Gives what was hidden."""
        root, hidden = self._edit(self.parts.sheets[sheet]), []
        lines = numbered(root.iterfind("{*}sheetData/{*}row"))
        by_default = any(is_on(x.get("zeroHeight")) for x in root.findall("{*}sheetFormatPr"))
        for line in (lines[row] for row in rows):
            if by_default and line.get("ht") is None:
                line.attrib.update({"ht": "15", "customHeight": "1"})
            if _show(line, "ht", 6, "15"):
                hidden.append("rows")
        for span in root.iterfind("{*}cols/{*}col"):
            ours = any(int(span.get("min")) <= at + 1 <= int(span.get("max")) for at in columns)
            if ours and _show(span, "width", 1, "15"):
                hidden.append("columns")
        for own in self.parts.tree(self.parts.book).iter("{*}sheet"):
            if own.get("name") == sheet and own.get("state", "visible") != "visible":
                del own.attrib["state"]
                self._edit(self.parts.book)
                hidden.append("sheet")
        return list(dict.fromkeys(hidden))

    def drop_stale_values(self, spared: Mapping[str, Collection[Place]]) -> None:
        """A formula that reads a changed cell loses its value, so that it is computed anew.

        LibreOffice would show the old one, even if the file asks for a full calculation.
        """
        formulas = {sheet: self.parts.formulas(sheet) for sheet in self.parts.sheets}
        if not self._changed or not (found := stale(formulas, self._changed)):
            return
        for sheet in {sheet for sheet, _ in found}:
            self._edit(self.parts.sheets[sheet])
            for place, cell in self.parts.cells(sheet):
                if (sheet, place) in found and place not in spared.get(sheet, ()):
                    cell[:] = cell.findall("{*}f")
                    cell.attrib.pop("t", None)
        book = self._edit(self.parts.book)
        if (calculation := book.find("{*}calcPr")) is None:
            before = [x for x in book if str(x.tag).endswith(_BEFORE_CALCULATION)]
            before[-1].addnext(calculation := _child(book, "calcPr"))
        calculation.set("fullCalcOnLoad", "1")

    def content(self) -> bytes:
        look = {"xml_declaration": True, "encoding": "UTF-8", "standalone": True}
        with zipfile.ZipFile(out := io.BytesIO(), "w") as copy:
            for name in self.parts.archive.namelist():
                part = (
                    etree.tostring(self.parts.tree(name), **look)
                    if name in self._edited
                    else self.parts.archive.read(name)
                )
                copy.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
        return out.getvalue()

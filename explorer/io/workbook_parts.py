"""The XML parts of an .xlsx file, for what a reader of values does not tell."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from explorer.core.caching import cached_property
from explorer.io.libraries import etree, xl_utility

Place = tuple[int, int]  # row and column, from 0

_BUILT_IN = {9: "0%", 10: "0.00%"} | dict.fromkeys([*range(14, 23), 45, 46, 47], "d")


class Area(NamedTuple):
    """A rectangle of cells, with its last row and column."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, reference: str) -> "Area":
        first, _, last = reference.partition(":")
        return cls(
            *xl_utility.xl_cell_to_rowcol(first), *xl_utility.xl_cell_to_rowcol(last or first)
        )

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right


@dataclass(frozen=True)
class Formula:
    """`text` is as it reads at `anchor`: a shared or an array formula is stored only once."""

    text: str
    anchor: Place
    stored: bool


@dataclass(frozen=True)
class ExcelTable:
    path: str
    area: Area
    has_totals: bool


def is_on(flag: str | None) -> bool:
    return flag in ("1", "true")


def numbered(elements: Any, row: int | None = None) -> dict[int, Any]:
    """Rows by their index, or the cells of one `row` by their column. Each gets its address."""
    found, at = {}, -1
    for element in elements:
        if address := element.get("r"):
            at = int(address) - 1 if row is None else xl_utility.xl_cell_to_rowcol(address)[1]
        else:
            at += 1
            element.set("r", str(at + 1) if row is None else xl_utility.xl_rowcol_to_cell(row, at))
        found[at] = element
    return found


class Parts:
    """Each part is parsed once, so a change to its tree lasts."""

    def __init__(self, content: bytes) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(content))
        self._trees: dict[str, Any] = {}
        self.book = next(path for kind, path in self.links("").values() if kind == "officeDocument")
        links = self.links(self.book)
        self.sheets = {
            sheet.get("name"): links[next(v for k, v in sheet.items() if k.endswith("}id"))][1]
            for sheet in self.tree(self.book).iter("{*}sheet")
        }

    def tree(self, path: str) -> Any:
        if path not in self._trees:
            parser = etree.XMLParser(resolve_entities=False, no_network=True)
            self._trees[path] = etree.fromstring(self.archive.read(path), parser)
        return self._trees[path]

    def links(self, path: str) -> dict[str, tuple[str, str]]:
        """What a part refers to: under each id, the kind and the path."""
        folder, name = posixpath.split(path)
        if (own := posixpath.join(folder, "_rels", f"{name}.rels")) not in self.archive.namelist():
            return {}
        return {
            link.get("Id"): (
                posixpath.basename(link.get("Type")),
                posixpath.normpath(posixpath.join(folder, link.get("Target"))).lstrip("/"),
            )
            for link in self.tree(own).iter("{*}Relationship")
        }

    def _has(self, sheet: str, tag: bytes) -> bool:
        """Spares the parsing of a long sheet."""
        return bool(re.search(rb"[<:]%b[\s>/]" % tag, self.archive.read(self.sheets[sheet])))

    def cells(self, sheet: str) -> Iterator[tuple[Place, Any]]:
        rows = self.tree(self.sheets[sheet]).iterfind("{*}sheetData/{*}row")
        for row, element in numbered(rows).items():
            for column, cell in numbered(element.iterchildren("{*}c"), row).items():
                yield (row, column), cell

    def formulas(self, sheet: str) -> dict[Place, Formula]:
        """Each cell that a formula fills."""
        found: dict[Place, Formula] = {}
        shared: dict[str, tuple[str, Place]] = {}
        arrays: list[tuple[Area, str]] = []
        for place, cell in self.cells(sheet) if self._has(sheet, b"f") else ():
            if (formula := cell.find("{*}f")) is not None:
                source = (formula.text or "", place)
                if formula.get("t") == "shared":
                    source = shared.setdefault(formula.get("si"), source)
                elif formula.get("ref"):
                    arrays.append((Area.of(formula.get("ref")), source[0]))
            elif texts := [text for area, text in arrays if area.holds(*place)]:
                source = (texts[0], place)
            else:
                continue
            empty_text = cell.get("t") == "str" and cell.find("{*}v") is not None
            found[place] = Formula(*source, bool(cell.findtext("{*}v")) or empty_text)
        return found

    def arrays(self, sheet: str) -> list[Area]:
        """What array formulas fill, even where the file lists no cell."""
        found = self.tree(self.sheets[sheet]).iter("{*}f") if self._has(sheet, b"f") else ()
        return [Area.of(f.get("ref")) for f in found if f.get("ref") and f.get("t") != "shared"]

    def merged(self, sheet: str) -> list[Area]:
        if not self._has(sheet, b"mergeCell"):
            return []
        return [Area.of(x.get("ref")) for x in self.tree(self.sheets[sheet]).iter("{*}mergeCell")]

    def tables(self, sheet: str) -> list[ExcelTable]:
        paths = (path for kind, path in self.links(self.sheets[sheet]).values() if kind == "table")
        return [
            ExcelTable(path, Area.of(root.get("ref")), root.get("totalsRowCount", "0") != "0")
            for path, root in ((path, self.tree(path)) for path in paths)
        ]

    @cached_property
    def number_formats(self) -> dict[str, str]:
        """For each style that does not show a number as it is: "percent" or "date"."""
        found = {}
        for kind, path in self.links(self.book).values():
            if kind != "styles":
                continue
            root = self.tree(path)
            codes = _BUILT_IN | {
                int(own.get("numFmtId")): own.get("formatCode", "")
                for own in root.iterfind("{*}numFmts/{*}numFmt")
            }
            for at, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
                code = codes.get(int(style.get("numFmtId", 0)), "")
                code = re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", code)  # which are only shown
                if re.search(r"[%dmyhs]", code, re.IGNORECASE):
                    found[str(at)] = "percent" if "%" in code else "date"
        return found

    def percentages(self, sheet: str) -> list[Place]:
        """The cells that show a hundred times what they hold."""
        styles = {at for at, kind in self.number_formats.items() if kind == "percent"}
        return [at for at, cell in self.cells(sheet) if cell.get("s") in styles] if styles else []

"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.io.libraries import calamine
from explorer.io.reading.raw_table import Table, require_size

_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml", re.IGNORECASE)
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*\bt=)["']e["']""")


def _require_small_sheets(archive: zipfile.ZipFile) -> None:
    """The reader fills the rectangle around a sheet's cells, so one far cell can cost gigabytes."""
    for name in archive.namelist():
        if _SHEET.fullmatch(name):
            rows = columns = 0
            with archive.open(name) as stream:
                while chunk := stream.read(2**22) + stream.readline(2**12):
                    cells = re.findall(rb"\br=.([A-Z]{1,3})(\d{1,9}).[^<>]*(?<!/)>", chunk)
                    rows = max([rows, *(int(row) for _, row in cells)])
                    columns = max([columns, *map(_column_number, {c for c, _ in cells})])
            require_size(rows, columns, sheet=True)
        elif name == "content.xml":
            for sheet in archive.read(name).split(b"<table:table ")[1:]:
                require_size(*_open_document_extent(sheet), sheet=True)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))


def _open_document_extent(sheet: bytes) -> tuple[int, int]:
    row = column = rows = columns = 0
    for kind, attributes in re.findall(rb"<table:(?:covered-)?table-(row|cell)\b([^>]*)>", sheet):
        repeated = re.search(rb"-repeated=.(\d{1,15})", attributes)
        count = int(repeated[1]) if repeated else 1
        row, column = (row + count, 0) if kind == b"row" else (row, column + count)
        if b"value-type" in attributes:
            rows, columns = row, max(columns, column)
    return rows, columns


def _errors_as_text(archive: zipfile.ZipFile) -> bytes | None:
    """The reader would give #DIV/0! as a blank, so retype such cells. None if there are none."""
    changed = {}
    for name in filter(_SHEET.fullmatch, archive.namelist()):
        sheet = archive.read(name)
        if b't="e"' in sheet or b"t='e'" in sheet:
            changed[name] = _ERROR_CELL.sub(rb'\1"str"', sheet)
    if not changed:
        return None
    with zipfile.ZipFile(out := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, changed.get(name) or archive.read(name))
    return out.getvalue()


class Workbook:
    def __init__(self, content: bytes) -> None:
        if zipfile.is_zipfile(io.BytesIO(content)):
            _require_small_sheets(archive := zipfile.ZipFile(io.BytesIO(content)))
            content = _errors_as_text(archive) or content
        self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [
            s for s in self._book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        sheets.sort(key=lambda sheet: sheet.visible != calamine.SheetVisibleEnum.Visible)
        self.sheets = [sheet.name for sheet in sheets]

    def rows(self, name: str) -> list[list[Any]]:
        """From the cell A1, with "" in a blank one."""
        sheet = self._book.get_sheet_by_name(name)
        return sheet.to_python(skip_empty_area=False) if sheet.height else []

    def read(self, name: str) -> Table:
        """Every row of a sheet. A merged entry is repeated in each cell that it covers."""
        sheet = self._book.get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
        if not rows:
            raise InputError(f"The sheet '{name}' is empty. Choose another.")
        frame = pd.DataFrame(rows, dtype=object)
        copies = np.zeros(frame.shape, dtype=bool)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
            if top < len(rows) and left < len(rows[0]) and left == right:
                frame.iloc[top : bottom + 1, left] = frame.iat[top, left]
                copies[top + 1 : bottom + 1, left] = True
        table = Table.of(frame)
        marked = zip(table.columns, copies.T, strict=True)
        return replace(
            table, columns=[replace(c, copies=at if at.any() else None) for c, at in marked]
        )

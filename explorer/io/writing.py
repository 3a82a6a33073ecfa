"""Writing a table of results with its settings, as CSV, Excel, Parquet, NetCDF or `.npy`."""

import io
import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.errors import InputError
from explorer.core.progress import report
from explorer.data.grid import Grid
from explorer.io import checksums
from explorer.io.libraries import h5netcdf, h5py, xlsxwriter
from explorer.io.reading.array_files import LABELS_MARK
from explorer.text.labels import label_text, listing, unique_names

FORMATS = {".csv": "CSV", ".xlsx": "Excel", ".parquet": "Parquet", ".nc": "NetCDF", ".npy": "NumPy"}
EXCEL_ROWS = 1_048_575
EXCEL_LETTERS = 32_767
PLAIN_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"


@dataclass(frozen=True)
class Export:
    """The first `labels` columns are labels. `grid` is given if the rows are all of its cells."""

    table: pd.DataFrame
    labels: int
    settings: Mapping[str, Any]
    grid: Grid | None = None


def json_text(data: Any, indent: int | None = None) -> str:
    """Strict JSON, with null for a number that is not finite."""

    def plain(x: Any) -> Any:
        if isinstance(x, Mapping):
            return {str(key): plain(item) for key, item in x.items()}
        if isinstance(x, list | tuple | np.ndarray):
            return [plain(item) for item in x]
        x = x.item() if isinstance(x, np.generic) else x
        return None if isinstance(x, float) and not math.isfinite(x) else x

    return json.dumps(
        plain(data), indent=indent, default=label_text, ensure_ascii=indent is not None
    )


def _uniform(labels: pd.Series, *, dates: bool) -> pd.Series:
    """Labels as numbers or dates if they all are, else as text."""
    naive_dates = labels.dtype.kind == "M" and getattr(labels.dtype, "tz", None) is None
    if labels.dtype.kind in "iuf" or (dates and naive_dates):
        return labels
    codes, distinct = pd.factorize(labels, use_na_sentinel=False)
    texts = pd.Series([label_text(x) for x in distinct], dtype="str")
    return texts.take(codes).set_axis(labels.index)


def _with_uniform_labels(export: Export, *, dates: bool) -> pd.DataFrame:
    table = export.table.copy()
    for name in table.columns[: export.labels]:
        table[name] = _uniform(table[name], dates=dates)
    return table


def _as_text(texts: pd.Series) -> pd.Series:
    """An apostrophe keeps a spreadsheet from running a label. Our reader takes it off again."""
    risky = texts.str.match(r"'*[=+\-@].|[\t\r]") & ~texts.str.fullmatch(PLAIN_NUMBER)
    return texts.where(~risky, "'" + texts)


def _csv(export: Export) -> bytes:
    import pyarrow as pa
    from pyarrow import csv

    table = _with_uniform_labels(export, dates=False)
    # As columns, since a line of comment would trip other programs.
    scalars = {k: v for k, v in export.settings.items() if isinstance(v, str | int | float)}
    if scalars:  # a list to fill in has none, and ends with the column for its results
        scalars["checksum"] = checksums.BLANK.decode()
    for name, setting in zip(unique_names(scalars, table.columns), scalars.values(), strict=True):
        table[name] = setting
    for name in [name for name, kind in table.dtypes.items() if kind.kind == "O"]:
        table[name] = _as_text(table[name])
    table.columns = _as_text(table.columns.to_series().astype("str"))
    out = io.BytesIO()
    csv.write_csv(pa.Table.from_pandas(table, preserve_index=False), out)
    text = out.getvalue()
    return text if text.isascii() else b"\xef\xbb\xbf" + text  # Excel needs the mark for UTF-8


def sheet_labels(labels: pd.Series) -> pd.Series:
    """Labels that a sheet can hold. Excel has no dates before March 1900, so those become text."""
    if labels.dtype.kind == "M" and labels.min() < pd.Timestamp("1900-03-01"):
        return _uniform(labels, dates=False)
    if labels.dtype.kind == "O":
        longest = max(len(label_text(x)) for x in [labels.name, *labels.unique()])
        if longest > EXCEL_LETTERS:
            raise InputError(
                f"A label of {listing([labels.name])} has {longest:,} characters, and Excel holds "
                f"{EXCEL_LETTERS:,}. Shorten it, or write CSV or Parquet."
            )
    return labels


def add_sheet(book: Any, title: str, head: Any, rows: Iterable[Any], count: int) -> Any:
    """Of XlsxWriter. Text stays text, and numbers keep all their digits."""
    sheet = book.add_worksheet(title)
    sheet.add_write_handler(str, lambda s, *args: s.write_string(*args) if args[2] else 0)
    sheet.add_write_handler(float, _write_float)
    sheet.freeze_panes(1, 0)
    for column in range(len(head)):
        sheet.set_column(column, column, 15)
    sheet.write_row(0, 0, head, book.add_format({"bold": True}))
    for number, row in enumerate(rows, start=1):
        if number % 2000 == 0:
            report("Writing the table", number / count)
        sheet.write_row(number, 0, row)
    return sheet


def require_sheet_rows(count: int) -> None:
    way_out = "Write CSV or Parquet, or name fewer cells."
    limits.require("The sheet would have {} rows", count, EXCEL_ROWS, way_out)


def _excel(export: Export) -> bytes:
    require_sheet_rows(len(export.table))
    table, out = _with_uniform_labels(export, dates=True), io.BytesIO()
    for name in table.columns[: export.labels]:
        table[name] = sheet_labels(table[name])
    options = {"in_memory": len(table) < 50_000, "default_date_format": "yyyy-mm-dd hh:mm:ss"}
    settings = [(k, v if np.isscalar(v) else json_text(v)) for k, v in export.settings.items()]
    with xlsxwriter.Workbook(out, options | {"constant_memory": True}) as book:
        add_sheet(book, "table", table.columns, table.itertuples(index=False), len(table))
        add_sheet(book, "settings", ("setting", "value"), settings, len(settings))
    return checksums.with_comment(out.getvalue())


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and a double can need 17."""

    def __format__(self, _spec: str) -> str:
        return repr(self).upper()


def _write_float(sheet: Any, row: int, column: int, value: float, *style: Any) -> Any:
    if math.isnan(value):
        return 0
    if math.isinf(value):
        return sheet.write_string(row, column, str(value), *style)
    return sheet.write_number(row, column, _Exact(value), *style)


def _parquet(export: Export) -> bytes:
    table = _with_uniform_labels(export, dates=True)
    table.attrs = json.loads(json_text(export.settings))
    content = table.to_parquet(index=False)
    footer = len(content) - 8 - int.from_bytes(content[-8:-4], "little")
    return content[:footer] + checksums.BLANK + content[footer:]  # where no reader looks


def _levels(export: Export, *, dates: bool) -> dict[str, pd.Series]:
    if export.grid is None:
        raise InputError(
            "An array holds every cell. Write a list of cells as CSV, Excel or Parquet."
        )
    return {f.name: _uniform(pd.Series(f.labels), dates=dates) for f in export.grid.factors}


def _netcdf(export: Export) -> bytes:
    import xarray

    h5py.require()
    h5netcdf.require()
    levels = _levels(export, dates=True)
    figures = export.table.iloc[:, export.labels :].select_dtypes(["number", "bool"])
    dims = unique_names((re.sub(r"/|^\.$", "_", name) for name in levels), figures.columns)
    shape = [len(labels) for labels in levels.values()]
    dataset = xarray.Dataset(
        {name: (dims, column.to_numpy().reshape(shape)) for name, column in figures.items()},
        {dim: labels.to_numpy() for dim, labels in zip(dims, levels.values(), strict=True)},
        {
            key: value if type(value) in (str, int, float) else json_text(value)
            for key, value in export.settings.items()
        },
    )
    return bytes(dataset.to_netcdf(engine="h5netcdf")) + checksums.BLANK


def _npy(export: Export) -> bytes:
    levels = {name: labels.tolist() for name, labels in _levels(export, dates=False).items()}
    out = io.BytesIO()
    estimates = export.table.iloc[:, export.labels + 1].to_numpy()
    np.save(out, estimates.reshape([len(labels) for labels in levels.values()]))
    dates = [name for name, x in _levels(export, dates=True).items() if x.dtype.kind == "M"]
    about = {"levels": levels, "dates": dates, "settings": export.settings}
    out.write(LABELS_MARK + json_text(about | {"checksum": checksums.BLANK.decode()}).encode())
    return out.getvalue()


def format_of(path: Path) -> str:
    ending = {".pq": ".parquet"}.get(path.suffix.lower(), path.suffix.lower())
    if ending not in FORMATS:
        raise InputError(f"'{path.name}' must end in one of {listing(FORMATS)}.")
    return ending


def encode(export: Export, ending: str) -> bytes:
    report("Writing the table")
    writers = {".csv": _csv, ".xlsx": _excel, ".parquet": _parquet, ".nc": _netcdf, ".npy": _npy}
    return checksums.filled_in(writers[ending](export))

"""What a file holds, told by its first bytes, since a file's ending is often wrong."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from explorer.core import limits
from explorer.core.errors import InputError, TooLargeError
from explorer.core.progress import Cancelled, report
from explorer.data.measurements import Measurements
from explorer.io.reading import array_files, records
from explorer.io.reading.blocks import find_table
from explorer.io.reading.delimited import read_large, read_text
from explorer.io.reading.encodings import as_utf8
from explorer.io.reading.options import Options, find_name
from explorer.io.reading.raw_table import Table
from explorer.io.reading.workbook import Workbook
from explorer.text.labels import listing, shorten

_PACKERS = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,  # its level, then a first block or the end
    rb"\xfd7zXZ": lzma.open,
}
_PACKED = "packed with {}. Unpack it, and open what it holds."
_FOREIGN = "a file of {}. Save its table as CSV, with {}."
_REFUSED = {
    rb"\x28\xb5\x2f\xfd": _PACKED.format("Zstandard"),
    rb"7z\xbc\xaf\x27\x1c": _PACKED.format("7-Zip"),
    rb"Rar!\x1a\x07": _PACKED.format("RAR"),
    rb"(?s).{257}ustar(\x00|  \x00)": _PACKED.format("tar"),
    rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]": _FOREIGN.format("R's own (RData or RDS)", "write.csv"),
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": _FOREIGN.format("SAS's own", "PROC EXPORT"),
}
_HDF5_STARTS = (0, *(512 << n for n in range(21)))  # a user's own block may come first
_SMALLER = "Keep only the rows and columns that you need."


@dataclass(frozen=True)
class Contents:
    """A table, or the observations of an array. The lists are what else the file offers."""

    data: Table | Measurements
    sheets: list[str] = field(default_factory=list)
    arrays: list[str] = field(default_factory=list)
    chosen: str = ""


def require_file_size(size: int) -> None:
    limits.require("The file has {} bytes", size, limits.FILE_BYTES, _SMALLER)


@contextmanager
def _blaming_the_file(name: str) -> Iterator[None]:
    """Each library has its own errors for a damaged file, and Rust's are no `Exception`."""
    try:
        yield
    except (InputError, Cancelled, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise InputError(
            f"'{name}' could not be read ({shorten(str(error), 160) or type(error).__name__}). It "
            "may be damaged, cut short or protected by a password. Save it again."
        ) from error


@contextmanager
def open_workbook(name: str, content: bytes) -> Iterator[Workbook]:
    """An .xlsx file. Damage that shows inside the block is blamed on the file too."""
    require_file_size(len(content))
    with _blaming_the_file(name):
        if (
            not content.startswith(b"PK")
            or "[Content_Types].xml" not in _archive(content).namelist()
        ):
            raise InputError(f"'{name}' is no Excel workbook. Save it as .xlsx, with no password.")
        yield Workbook(content)


def read_file(name: str, content: bytes, options: Options) -> Contents:
    require_file_size(len(content))
    report("Reading the file")
    with _blaming_the_file(name):
        name, content = _unpacked(name, content)
        found = _open(name, content, options)
        if isinstance(found, Workbook):
            return _read_sheet(found, options)
        if options.sheet is not None:
            raise InputError(f"'{name}' is no workbook, so it has no sheets. Leave sheet out.")
        if isinstance(found, dict):
            seen = array_files.read_variable(found, options)
            return Contents(seen, arrays=list(found), chosen=seen.grid.value)
        return Contents(found)


def _archive(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    size = sum(member.file_size for member in archive.infolist())
    limits.require("The file unpacks to {} bytes", size, limits.FILE_BYTES, _SMALLER)
    return archive


def _unpacked(name: str, content: bytes) -> tuple[str, bytes]:
    """The one file inside a compressed file."""
    for mark, opener in _PACKERS.items():
        if re.match(mark, content):
            size = 0
            with opener(io.BytesIO(content)) as stream:  # type: ignore[operator]
                while chunk := stream.read(2**24):  # count first, so that no memory is spent
                    if (size := size + len(chunk)) > limits.FILE_BYTES:
                        raise TooLargeError(
                            f"The file unpacks to more than the limit of {limits.FILE_BYTES:,} "
                            f"bytes. {_SMALLER}"
                        )
                stream.seek(0)
                return PurePath(name).stem, stream.read()
    if content.startswith(b"PK\x03\x04"):
        archive = _archive(content)
        members = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if len(members) == 1 and not members[0].endswith(".npy"):
            return members[0], archive.read(members[0])
    return name, content


def _open(
    name: str, content: bytes, options: Options
) -> Workbook | array_files.Variables | Table | Measurements:
    for mark, what in _REFUSED.items():
        if re.match(mark, content):
            raise InputError(f"'{name}' is {what}")
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = _archive(content)
        if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
            return Workbook(content)
        if not any(member.endswith(".npy") for member in archive.namelist()):
            raise InputError(f"'{name}' holds several files. Unpack it, and open one of them.")
        return array_files.npz_variables(archive)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return Workbook(content)
    if content.startswith(b"\x93NUMPY"):
        return array_files.npy_variables(content)
    if any(content.startswith(b"\x89HDF", start) for start in _HDF5_STARTS):
        return array_files.hdf5_variables(content)
    if content.startswith(b"MATLAB 5"):
        return array_files.matlab_variables(content)
    if content.startswith((b"CDF\x01", b"CDF\x02")):
        return array_files.netcdf_variables(content)
    if content.startswith(b"PAR1") and b"\x00" in content:
        return records.read_parquet(content)
    if (table := records.read_statistics(content, options.markers)) is not None:
        return table
    content, notes = as_utf8(content, options.encoding)
    if name.lower().endswith(".tns"):
        return array_files.read_tns(content.decode(), options)
    start = "".join(content[:2000].decode(errors="ignore").split())
    if start.startswith(("[{", '{"')) or name.lower().endswith((".json", ".jsonl")):
        return records.read_json(content.decode()).noting(*notes)
    if start.lower().startswith(("<html", "<!doctype", "<?xml", "<table")):
        raise InputError(f"'{name}' is a web page or XML. Open it, and save it as CSV or .xlsx.")
    table = read_large(content, lambda sheet: find_table(sheet, options)) or find_table(
        read_text(content.decode()), options
    )
    return replace(table, notes=[*notes, *table.notes])


def _read_sheet(book: Workbook, options: Options) -> Contents:
    """The sheet that the user named, else the first with a table of numbers."""
    names, wanted = book.sheets, options.sheet
    if wanted is not None:
        numbered = str(wanted) not in names and str(wanted) in map(str, range(1, len(names) + 1))
        name = names[int(wanted) - 1] if numbered else find_name(str(wanted), names, "sheet")
        return Contents(find_table(book.read(name), options), names, chosen=name)
    problems = []
    for name in names:
        try:
            table = find_table(book.read(name), options)
        except InputError as problem:
            problems.append(problem)
            continue
        numeric = any(column.is_numeric(options.markers) for column in table.columns)
        if (numeric and len(table.columns) > 1) or (options.verbatim and options.header):
            others = listing((other for other in names if other != name), 4)
            notes = [f"Read the sheet '{name}', and not {others}."] if others else []
            return Contents(table.noting(*notes), names, chosen=name)
    if len(problems) == len(names) > 0:
        raise problems[0]
    raise InputError("No sheet holds a table with a column of numbers. Name the sheet to read.")

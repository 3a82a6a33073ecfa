"""Delimited and spaced text, in any encoding."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import replace

import pandas as pd

from explorer.core.errors import InputError
from explorer.io.reading.raw_table import Table, require_size

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ["cp1252", "cp1250", "mac_roman", "cp850"]
_COMMON = ["cp1251", "cp1253", "cp1255", "cp1256", "gb18030", "cp932", "cp949", "big5", *_WESTERN]
_ALIGNED, _SPACED = r"[ \t]{2,}|\t", r"\s+"


def _oddities(text: str) -> int:
    """Symbols and capitals inside words, as a wrong code page makes of accents."""
    inside = re.findall(r"(?<=[a-z])[^\x00-\x7f’°]|[^\x00-\x7f’°µ€£–](?=[a-z])(?<=\W)", text)
    return sum(not letter.islower() for letter in inside) + 3 * text.count("\ufffd")


def _code_page(content: bytes) -> str:
    """A legacy encoding. A few accents tell a detector too little, so Windows-1252 wins a tie."""
    sample = b"\n".join(line for line in content[:2_000_000].splitlines() if not line.isascii())
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(map(len, runs)) <= 1.5 * len(runs):
        return min(_WESTERN, key=lambda name: _oddities(sample.decode(name, "replace")))
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample, cp_isolation=_COMMON).best()
    return "cp1252" if best is None else best.encoding


def _not_utf8(content: bytes) -> tuple[str, str]:
    """The text, and what it was read as. Pasting leaves stray Windows bytes in UTF-8 files."""
    text = content.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text))
    if len(re.findall(r"[^\x00-\x7f]", text)) > 3 * strays:
        windows = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
        return text.translate(windows), "UTF-8 with some cp1252"
    name = _code_page(content)
    return content.decode(name, "replace"), name


def decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if its encoding is a guess."""
    notes, head = [], content[:4000]
    encoding = encoding or next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            text, encoding = _not_utf8(content)
            notes.append(f"The text is not UTF-8. Read it as {encoding}; check the labels.")
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}. Try cp1252 or utf-8.") from None
    except UnicodeError:
        raise InputError(
            f"The file is neither a known format nor text in {encoding}. Name its encoding, or "
            "save it as CSV in UTF-8."
        ) from None
    text = text.rstrip("\x00\x1a").lstrip("\ufeff")
    if re.search(r"[\x00-\x08\x0e-\x19]", text[:100_000]) or "\x00" in text:
        raise InputError(
            "The file is not text, and not a known format. Save it as CSV, Excel, Parquet, JSON, "
            ".npy, .npz, .mat, NetCDF or .tns."
        )
    return (re.sub(r"\r+\n?", "\n", text) if "\r" in text else text), notes


def _fields(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == _ALIGNED:
        return [re.split(delimiter, line.strip()) for line in lines]
    if delimiter == _SPACED:
        lines, delimiter = [line.strip().replace("\t", " ") for line in lines], " "
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [[]]


def _delimiter(lines: list[str]) -> tuple[str, int]:
    """The delimiter that cuts the most lines into equally many fields, and the widest line."""
    found = {}
    for delimiter in ("\t", ";", "|", ",", _ALIGNED, _SPACED):
        widths = [len(row) for row in _fields(lines, delimiter)]
        width, agreeing = max(Counter(widths).items(), key=lambda item: item[::-1])
        cut = sum(w > 1 for w in widths)
        # Tabs and semicolons rarely stand in labels or numbers, so ragged lines count for them.
        share = (cut if delimiter in "\t;" else (cut + agreeing) / 2) / len(widths)
        found[delimiter] = (share if width > 1 else 0.0, max(widths), width)
    best = max(share for share, _, _ in found.values())
    choice = next(d for d, (share, _, _) in found.items() if share >= 0.8 * best)
    spaced = found[_SPACED]
    if choice == _ALIGNED and spaced[0] >= found[choice][0]:
        choice = _SPACED
    # "1 2 0,5" is spaced text with a decimal comma, if no comma stands anywhere else.
    if choice == "," and spaced[0] >= found[","][0] and spaced[2] > 1:
        stray = (re.search(r"(?<!\d),|,(?!\d)", line) for line in lines)
        choice = "," if sum(map(bool, stray)) > len(lines) / 10 or "," in lines[0] else _SPACED
    return choice, max(1, found[choice][1])


def read_text(text: str) -> Table:
    """Every line as a row, the header and any titles among them."""
    declared = re.match(r'"?sep=(.)"?.*', text)
    if declared:
        text = text[declared.end() :]
    sample = text[:1_000_000].split("\n")[:400]
    lines = [line for line in sample if line.strip() and not line.startswith("#")]
    if not lines:
        raise InputError("The file is empty. It needs a row for each measurement.")
    delimiter, width = _delimiter(lines)
    if declared:
        delimiter, width = declared[1], max(map(len, _fields(lines, declared[1])))
    if delimiter == _SPACED:
        text = re.sub(r"(?m)^#[ \t]+", "#", text)
    separator = delimiter
    if delimiter == _ALIGNED:
        text, separator = re.sub(_ALIGNED, "\t", re.sub(r"(?m)^[ \t]+", "", text)), "\t"
    content, rows = text.encode(errors="replace"), text.count("\n") + 1
    while True:
        require_size(rows, width)
        try:
            frame = pd.read_csv(
                # A first line of full width keeps pandas from taking a wide title for an index.
                io.BytesIO(((" " if separator == _SPACED else separator).join("x" * width)
                            + "\n\n").encode() + content),
                sep=separator,
                header=None,
                dtype="str",
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )  # fmt: skip
            break
        except pd.errors.ParserError as error:
            if wider := re.search(r"saw (\d+)", str(error)):
                width = max(int(wider[1]), width + width // 2)
                continue
            start = re.search(r"row (\d+)", str(error))
            raise InputError(
                f"A quotation mark{f' in row {int(start[1]) - 1}' if start else ''} is never "
                "closed. Close it, or remove it."
            ) from None
    return replace(Table.of(frame.iloc[2:]), delimiter=delimiter)

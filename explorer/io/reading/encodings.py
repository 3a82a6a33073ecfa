"""From the bytes of a text file to plain UTF-8."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress

from explorer.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = rb"[\x00-\x08\x0e-\x1a]"
_WESTERN = ["cp1252", "cp1250", "mac_roman", "cp850"]
_COMMON = ["cp1251", "cp1253", "cp1255", "cp1256", "gb18030", "cp932", "cp949", "big5", *_WESTERN]
# For each East Asian code page, the pairs of bytes that stand for its everyday characters.
_EVERYDAY = {
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "big5": rb"[\xa1\xa4-\xc6].",
    "euc_jp": rb"[\xa1\xa3-\xa5\xb0-\xcf][\xa1-\xfe]",
}


def _oddities(text: str) -> int:
    """Symbols and capitals inside words, as a wrong code page makes of accents."""
    inside = re.findall(r"(?<=[a-z])[^\x00-\x7f’°]|[^\x00-\x7f’°µ€£–](?=[a-z])(?<=\W)", text)
    return sum(not letter.islower() for letter in inside) + 3 * text.count("\ufffd")


def _east_asian(sample: bytes) -> str | None:
    """The code page under which the text is words of everyday characters."""
    shares = {}
    for name, everyday in _EVERYDAY.items():
        with suppress(UnicodeError):
            runs = re.findall(r"[^\x00-\x7f]+", sample.decode(name))
            letters = set("".join(runs))
            if 2 * sum(len(run) for run in runs if len(run) > 1) >= len("".join(runs)):
                usual = sum(bool(re.fullmatch(everyday, x.encode(name), re.S)) for x in letters)
                # Korean is also Chinese, but Chinese seldom keeps to Korean's bytes for long.
                shares[name] = usual / len(letters) + 0.01 * (name == "cp949" and len(letters) > 5)
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best and shares[best] > 0.8 else None


def _code_page(content: bytes) -> str:
    """A legacy encoding. A few accents tell a detector too little, so Windows-1252 wins a tie."""
    sample = b"\n".join(line for line in content[:2_000_000].splitlines() if not line.isascii())
    if sample and (name := _east_asian(sample)):
        return name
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


def _decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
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
    if "\r" in text and "\r" in (plain := text.replace("\r\n", "\n")):
        return re.sub(r"\r+\n?", "\n", text), notes
    return (plain if "\r" in text else text), notes


def pieces(content: bytes) -> Iterator[bytes]:
    """Runs of whole lines. One call on all of a large file would hold up every other thread."""
    start = 0
    while start < len(content):
        stop = content.find(b"\n", start + 2**22) + 1 or len(content)
        yield content[start:stop]
        start = stop


def _already_utf8(content: bytes) -> bytes | None:
    """None unless all that is to be changed is a byte order mark and Windows' line ends."""
    if re.search(_CONTROL, content[:400_000]) or content.endswith(b"\x1a"):
        return None
    changed = content.startswith(codecs.BOM_UTF8) or b"\r" in content[:400_000]
    parts: list[bytes] = []
    for piece in pieces(content):
        if changed:
            piece = piece if parts else piece.removeprefix(codecs.BOM_UTF8)
            parts.append(piece := piece.replace(b"\r\n", b"\n"))
        if b"\r" in piece or b"\x00" in piece or piece.startswith(codecs.BOM_UTF8):
            return None
        try:
            piece.decode()
        except UnicodeError:
            return None
    return b"".join(parts) if changed else content


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text with plain line ends, and a note if its encoding is a guess."""
    if encoding is None and (plain := _already_utf8(content)) is not None:
        return plain, []
    text, notes = _decode(content, encoding)
    return text.encode(errors="replace"), notes

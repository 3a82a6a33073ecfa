"""Numbers as people write them."""

import re
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from explorer.core.arrays import Bools, Floats
from explorer.core.caching import cached_property

MARKERS = ("", "na", "n/a", "nan", "#n/a", "<na>", "null", "none", ".", "-", "–", "—", "*", "?")
_OPENING = r"(?s)[-+−–－＋(（.,$€£¥＄ ]{0,4}[0-9０-９].*"  # of anything that may be a number
# A mean with its spread, and perhaps with the letters or stars of a test.
WITH_SPREAD = r"^([-−+]?[0-9.,]+%?) ?(?:(?:±|\+/?-) ?[0-9.,]+%?|\([0-9]*[.,][0-9]+\)) ?[a-z*]{0,3}$"
_RESPELLINGS = (
    (WITH_SPREAD, r"\1"),
    ("[−–]", "-"),
    (r"^(-?)[$€£¥] ?| ?[$€£¥%]$", r"\1"),
    (r"^\(([0-9.,]+)\)$", r"-\1"),
    (r"^(-?[0-9]*\.[0-9]+)[dD]([+-][0-9]+)$", r"\1e\2"),
)
_FEW = 400  # entries, below which each step of pandas or Arrow costs more than a loop

Texts: TypeAlias = pd.Series | np.ndarray  # only a few may be an array


def for_patterns(texts: Texts) -> Texts:
    """A few texts as Python's own, whose patterns stay compiled. Arrow compiles at every call."""
    return np.asarray(texts, dtype=object) if len(texts) < _FEW else texts


def matching(texts: Texts, pattern: str) -> Bools:
    """For each text, whether all of it has this form."""
    if isinstance(texts := for_patterns(texts), np.ndarray):
        form = re.compile(pattern)
        return np.array([bool(form.fullmatch(text)) for text in texts], dtype=bool)
    return texts.str.fullmatch(pattern).to_numpy(bool)


def _replaced(texts: Texts, pattern: str, replacement: str) -> Texts:
    if isinstance(texts := for_patterns(texts), np.ndarray):
        form = re.compile(pattern)
        return np.array([form.sub(replacement, text) for text in texts], dtype=object)
    return texts.str.replace(pattern, replacement, regex=True)


def _pattern(decimal: str, group: str) -> str:
    """Digits are spelled [0-9]: under pandas 2, `\\d` would match those of other scripts too."""
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{2,3}})*[{group}][0-9]{{3}}"
    mantissa = rf"(?:[0-9]+|{grouped})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return rf"[+-]?(?:{mantissa})(?:[eE][+-]?[0-9]+)?"


def _floats(texts: Texts) -> Floats:
    """Python and Arrow round correctly, so a number written in full is read back exactly."""
    if isinstance(texts, np.ndarray):
        return texts.astype(float)
    bare = pa.array(texts.str.removeprefix("+"), pa.large_string())
    return bare.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _read(texts: Texts, decimal: str) -> Floats:
    group = ", '’" if decimal == "." else ". '’"
    valid, out = matching(texts, _pattern(decimal, group)), np.full(len(texts), np.nan)
    out[valid] = _floats(_replaced(_replaced(texts[valid], f"[{group}]", ""), ",", "."))
    return out


@dataclass(frozen=True)
class Readings:
    """Some entries as numbers with a decimal point, and with a decimal comma; NaN if neither."""

    point: Floats
    comma: Floats

    @classmethod
    def of(cls, texts: pd.Series) -> "Readings":
        (point, comma), texts = np.full((2, len(texts)), np.nan), for_patterns(texts)
        # Most entries are plain, and take a shorter way.
        plain = matching(texts, r"-?(?:0\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,}))")
        point[plain] = _floats(texts[plain])
        if (rest := ~plain & matching(texts, _OPENING)).any():
            if matching(bare := texts[rest], "(?s).*[０-９].*").any():
                bare = pd.Series(bare).str.translate({c: c - 0xFEE0 for c in range(0xFF01, 0xFF5F)})
            for pattern, replacement in _RESPELLINGS:
                bare = _replaced(bare, pattern, replacement)
            point[rest], comma[rest] = _read(bare, "."), _read(bare, ",")
        return cls(point, comma)

    @property
    def either(self) -> Floats:
        return np.where(np.isnan(self.point), self.comma, self.point)

    @property
    def ambiguous(self) -> Bools:
        """Entries such as 1,234, whose value depends on the convention."""
        return ~np.isnan(self.point) & ~np.isnan(self.comma) & (self.point != self.comma)

    @cached_property
    def conventions(self) -> set[str]:
        """The decimal marks that some entry proves."""
        point, comma = ~np.isnan(self.point), ~np.isnan(self.comma)
        return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}

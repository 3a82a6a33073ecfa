"""Levels as a person types or pastes them."""

import csv
import re
from typing import Any

from explorer.core.errors import InputError
from explorer.text.labels import listing

_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?(e-\d+)?")


def _labels(texts: list[str]) -> list[Any]:
    """Numbers if all are written as such, so that 007 stays text."""
    texts = [text.strip() for text in texts if text.strip()]
    points = [
        text.replace(",", ".") if re.fullmatch(r"-?\d+,\d\d?", text) else text for text in texts
    ]
    if not all(map(_NUMBER.fullmatch, points)):
        return list(texts)
    return [int(text) if text.lstrip("-").isdecimal() else float(text) for text in points]


def typed_levels(text: str) -> dict[str, list[Any]]:
    """From lines such as "base: KOH, CsF", or from columns that were copied from a sheet.

    Semicolons, or quotes, keep a comma inside a label.
    """
    lines = [line for line in text.splitlines() if line.strip()]
    pairs = []
    if lines and "\t" in lines[0] and not re.match(r"[^\t]*[:=]\s*\t", lines[0]):
        names, *rows = csv.reader(lines, delimiter="\t")
        for j, name in enumerate(names):
            pairs.append((name, list(dict.fromkeys(row[j] for row in rows if j < len(row)))))
    for line in () if pairs else lines:
        if not (match := re.fullmatch(r"([^:=]+)[:=](.*)", line)):
            raise InputError(f"Write {listing([line])} as a factor and its levels: base: KOH, CsF")
        mark = next((mark for mark in "\t;" if mark in match[2]), ",")
        pairs.append(
            (match[1], next(csv.reader([match[2]], delimiter=mark, skipinitialspace=True)))
        )
    levels = {name.strip(): _labels(texts) for name, texts in pairs}
    if len(levels) < len(pairs):
        raise InputError("Two factors have the same name. Give each its own.")
    return levels

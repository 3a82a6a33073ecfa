"""Levels, ranges and mixtures as a person types or pastes them."""

import csv
import re
from typing import Any

from explorer.core.errors import InputError
from explorer.data.quantities import Range
from explorer.text.labels import listing
from explorer.text.typed_numbers import NUMBER, require_one_reading, typed_number

_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?(e-\d+)?")
_ENDS = rf"\s*(?:from\s+)?({NUMBER})\s*(?:to|\.\.)\s*({NUMBER})"
_OPTION = rf"[\s,;]+(?:(?:in\s+)?steps?(?:\s+of)?[\s=]*({NUMBER})|(log)(?:arithmic)?(?:\s+scale)?)"
_MIXTURE = re.compile(rf"([^:=+]+(?:\+[^:=+]+)+)=\s*({NUMBER})\s*%?\s*")


def _range(name: str, text: str) -> Range | None:
    """From text such as "60 to 120 step 1" or "1e-5 to 0.1 log". None for a list of labels."""
    if not (match := re.fullmatch(rf"{_ENDS}((?:{_OPTION})*)\s*", text, re.IGNORECASE)):
        one = not re.search(r"[,;\t]\s*(?!\s|step|log)", re.sub(NUMBER, "0", text))
        if one and re.match(r"\s*0[^\d]{0,5}\sto\s+0", re.sub(NUMBER, "0", text)):
            raise InputError(
                f"Write the range of '{name}' with plain numbers, as in 60 to 120 step 1, or "
                "1e-5 to 0.1 log. A unit can go into the factor's name."
            )
        return None
    options = re.findall(_OPTION, match[3], re.IGNORECASE)
    texts = [match[1], match[2], *(step for step, _ in options if step)]
    try:
        require_one_reading(*texts)
        low, high, *steps = (x for x in map(typed_number, texts) if x is not None)
        return Range(low, high, step=steps[-1] if steps else None, log=any(x for _, x in options))
    except InputError as error:
        raise InputError(f"'{name}': {error}") from None


def typed_mixtures(text: str) -> tuple[dict[tuple[str, ...], float | None], str]:
    """The mixtures in lines such as "oil + water + soap = 100", and the other lines."""
    matches = [(line, _MIXTURE.fullmatch(line)) for line in text.splitlines()]
    require_one_reading(*(match[2] for _, match in matches if match))
    found = {tuple(map(str.strip, m[1].split("+"))): typed_number(m[2]) for _, m in matches if m}
    return found, "\n".join(line for line, match in matches if not match)


def _labels(texts: list[str]) -> list[Any]:
    """Numbers if all are written as such, so that 007 stays text."""
    texts = [text.strip() for text in texts if text.strip()]
    points = [text if typed_number(text) is None else text.replace(",", ".") for text in texts]
    if not all(map(_NUMBER.fullmatch, points)):
        return list(texts)
    return [int(text) if text.lstrip("-").isdecimal() else float(text) for text in points]


def typed_levels(text: str) -> dict[str, list[Any] | Range]:
    """From lines such as "base: KOH, CsF" or "heat: 60 to 120", or from columns of a sheet.

    Semicolons, or quotes, keep a comma inside a label.
    """
    lines = [line for line in text.splitlines() if line.strip()]
    pairs, ranges = [], {}
    if lines and "\t" in lines[0] and not re.match(r"[^\t]*[:=]\s*\t", lines[0]):
        names, *rows = csv.reader(lines, delimiter="\t")
        for j, name in enumerate(names):
            pairs.append((name, list(dict.fromkeys(row[j] for row in rows if j < len(row)))))
    for line in () if pairs else lines:
        if not (match := re.fullmatch(r"([^:=]+)[:=](.*)", line)):
            raise InputError(f"Write {listing([line])} as a factor and its levels: base: KOH, CsF")
        ranges[match[1]] = _range(match[1].strip(), match[2])
        mark = next((mark for mark in "\t;" if mark in match[2]), ",")
        pairs.append(
            (match[1], next(csv.reader([match[2]], delimiter=mark, skipinitialspace=True)))
        )
    levels = {name.strip(): ranges.get(name) or _labels(texts) for name, texts in pairs}
    if len(levels) < len(pairs):
        raise InputError("Two factors have the same name. Give each its own.")
    return levels

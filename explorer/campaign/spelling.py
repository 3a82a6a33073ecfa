"""Telling a known level, a reading near one, a likely slip and a new level apart."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from explorer.campaign.faults import faults_error
from explorer.campaign.plan import Doubts
from explorer.core.arrays import Points
from explorer.core.errors import InputError
from explorer.core.tuning.acquisition import DRIFT, GAP_DRIFT, LONG_LABEL, SLIP_REACH, SLIP_SPAN
from explorer.data.entries import setting_of
from explorer.data.grid import Factor
from explorer.data.growing import grown
from explorer.data.percentages import Percent, are_fractions, on_scale, with_percent
from explorer.data.space import Space
from explorer.text.labels import label_text, listing

_ALIKE = str.maketrans("oil", "011")


def _is_number(label: Any) -> bool:
    return isinstance(label, int | float) and not isinstance(label, bool) and math.isfinite(label)


def _points(factor: Factor) -> list[float]:
    return sorted(filter(_is_number, factor.labels.tolist()))


def _numbers_in(text: str) -> list[float]:
    """What a text may stand for, with a decimal comma, an O for a 0, or a degree sign."""
    text = re.sub(r"(?<=\d)\s*[°º]\s*C?$|\s", "", text.replace("−", "-"))
    if not re.search(r"\d", text):
        return []
    text = text.casefold().translate(str.maketrans("o", "0"))
    text = re.sub(r"^[il](?=\d)", "1", text)
    ways = [text.replace(",", ".")]
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
        ways.append(text.replace(",", ""))
    return [float(way) for way in ways if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", way)]


def as_written(factor: Factor, entry: Any) -> Any:
    """The label that an entry spells, whatever its percent sign or its way to write a number."""
    if isinstance(entry, str) and factor.match([entry])[0] >= 0:
        return entry
    points = _points(factor)
    if isinstance(percent := with_percent(entry), Percent):
        if not points:
            return percent.text if isinstance(entry, Percent) else entry
        ways: list[Any] = [on_scale(percent, are_fractions(points)), float(percent), percent.shown]
    elif isinstance(entry, str) and points:
        ways = _numbers_in(entry)
    else:
        return entry
    known = [way for way in ways if factor.match([way])[0] >= 0]
    return known[0] if known else entry if len(ways) in (0, 2) else ways[0]


def set_point(points: Sequence[float], reading: float) -> float | None:
    """The level that a reading misses by under 5%, and by under a tenth of the way to the next."""
    if not points:
        return None
    nearest = min(points, key=lambda point: abs(point - reading))
    gap = min((abs(x - nearest) for x in points if x != nearest), default=abs(nearest) / 10)
    reach = min(gap * GAP_DRIFT, abs(nearest) * DRIFT) if nearest else gap * GAP_DRIFT**2
    return nearest if abs(reading - nearest) < reach * (1 - 1e-9) else None


def _within(a: str, b: str, slips: int) -> bool:
    """Whether so many letters that are added, dropped, changed or swapped make one the other."""
    if a == b or not slips or abs(len(a) - len(b)) > slips:
        return a == b
    same = next((at for at, x in enumerate(a) if x != b[at : at + 1]), len(a))
    a, b = a[same:], b[same:]
    rests = [(a[1:], b), (a, b[1:]), (a[1:], b[1:])]
    if a[:2] == b[:2][::-1]:
        rests.append((a[2:], b[2:]))
    return any(_within(*rest, slips - 1) for rest in rests)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def _series(text: str) -> str:
    """The same for L1 and L5, or for "lot A" and "lot E"."""
    return re.sub(r"\d+$|(?<=[ _-])[a-z]$", "#", text.casefold())


def _misspells(text: str, level: str) -> bool:
    a, b = _letters(text), _letters(level)
    if _series(text) == _series(level) or not a:
        return False
    if a.translate(_ALIKE) == b.translate(_ALIKE):
        return True
    longer = max(len(a), len(b))
    return longer > 2 and _within(a, b, 1 if min(len(a), len(b)) < LONG_LABEL else 2)


def likely_meant(factor: Factor, label: Any) -> int | None:
    """The level of which a new label may be a slip."""
    labels, points = factor.labels.tolist(), _points(factor)
    if _is_number(label) and len(points) > 1:  # a slipped decimal point, far from all the levels
        low, high = points[0], points[-1]
        if 0 < high < SLIP_SPAN * low and not low / SLIP_REACH <= label <= SLIP_REACH * high:
            found = factor.match([label * scale for scale in (0.1, 10, 0.01, 100, -1)])
            return next((int(level) for level in found if level >= 0), None)
    elif isinstance(label, str):
        for level, own in enumerate(labels):
            with_unit = _is_number(own) and re.fullmatch(
                rf"[~≈]?\s*{re.escape(label_text(own))}\s*[^\d.,]*", label
            )
            if with_unit or (isinstance(own, str) and _misspells(label, own)):
                return level
    return None


class Spelled(NamedTuple):
    """The space with any new levels, each row's point in it, and the new levels in doubt."""

    space: Space
    points: Points
    doubts: Doubts
    notes: list[str]


def _labels(factor: Factor, entries: Sequence[Any], say: Callable[[int, str], None]) -> list[Any]:
    labels, points = list(entries), _points(factor)
    unknown = factor.match(pd.Series(labels, dtype=object)) < 0
    rows = [at for at, x in enumerate(labels) if unknown[at] or isinstance(x, Percent)]
    for row in rows:
        labels[row] = as_written(factor, entries[row])
    # The roundest first, so that a new 90 is the set point of an 89.9.
    for row in sorted(rows, key=lambda row: len(label_text(labels[row]))):
        label, entry = labels[row], entries[row]
        typed = entry.text if isinstance(entry, Percent) else label_text(entry)
        if _is_number(label) and factor.match([label])[0] < 0 and label not in points:
            if (point := set_point(points, label)) is None:
                points.append(label)
            else:
                labels[row] = point
        same = isinstance(entry, Percent) and labels[row] == entry
        if (read := label_text(labels[row])) != typed and not same:
            say(row, f"{listing([typed])} counts as the level {read} of '{factor.name}'.")
    return labels


def _settings(space: Space, table: pd.DataFrame, where: Callable[[int, int], str]) -> Points:
    """Give a point for each row, in which only the ranges are filled in."""
    points: Points = np.zeros((len(table), len(space.factors)), dtype=space.dtype)
    faults = []
    for axis in space.ranges:
        if (name := space.names[axis]) not in table:
            raise InputError(
                f"The results have no column '{name}'. Give one for each factor; these have "
                f"{listing(table.columns)}."
            )
        for row, entry in enumerate(table[name].tolist()):
            try:
                points[row, axis] = setting_of(space.factors[axis], entry)
            except InputError as error:
                faults.append(f"{where(row, axis)}: {error}")
    if faults:
        raise faults_error(faults)
    return points


def spelled(space: Space, table: pd.DataFrame, where: Callable[[int, int], str]) -> Spelled:
    """Read a label for each factor from each row. `where` names a row and an axis in a note.

    The setting of a range counts as it is, and the range stays as it is.
    """
    points, notes, columns = _settings(space, table, where), list[str](), {}
    listed = {axis: factor for axis, factor in enumerate(space.factors) if factor.range is None}
    for axis, factor in listed.items():
        if factor.name in table:
            said: dict[str, int] = {}
            entries = [x.item() if isinstance(x, np.number) else x for x in table[factor.name]]
            labels = _labels(factor, entries, lambda row, x, said=said: said.setdefault(x, row))  # type: ignore[misc]
            notes += [f"{where(row, axis)}: {text}" for text, row in said.items()]
            columns[factor.name] = pd.Series(labels, index=table.index, dtype=object)
    if len(notes) > 6:
        notes[5:] = [f"{len(notes) - 5:,} more labels count as the levels that they are near."]
    table, factors, doubts = pd.DataFrame(dict(table.items()) | columns), list(space.factors), {}
    for axis, old in listed.items():
        (new,) = grown(Space((old,)), table)[0].factors
        for level, label in enumerate(new.labels.tolist()[len(old) :], start=len(old)):
            if (meant := likely_meant(old, label)) is None:
                notes.append(f"Added the level {listing([label])} to '{old.name}'.")
            else:
                doubts[axis, level] = meant
        if old.ordered and not new.ordered:
            notes.append(f"The levels of '{old.name}' now count as having no order.")
        factors[axis], points[:, axis] = new, new.find_in(table)
    return Spelled(space.having(factors), points, doubts, notes)

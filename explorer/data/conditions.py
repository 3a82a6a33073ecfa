"""Conditions on some factors, such as "base=KOH, heat>90", and the points that meet them."""

import math
import re
from collections.abc import Mapping
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arrays import Bools, Floats, Ints, Points, combinations
from explorer.core.errors import InputError
from explorer.data.bins import Bins
from explorer.data.entries import number_in, range_text
from explorer.data.grid import Factor, Factors, Grid
from explorer.data.quantities import Range, Stretch, stretch_in
from explorer.text.labels import BLANK, label_text, listing
from explorer.text.typed_numbers import require_one_reading

NESTED = "nested"
Condition = dict[int, Any]  # for some axes, level indices or, for a quantity, a list of `Stretch`
Stated = Mapping[str, list[Any]]  # the same by names and labels, which outlive a change of levels


def column_names(table: Factors) -> list[str]:
    """List the factors' names, and then those of the columns that they join."""
    parts = (name for f in table.factors if f.columns is not None for name in f.columns)
    return list(dict.fromkeys([*table.names, *parts]))


def stretch_of(factor: Factor, entry: Any) -> Stretch:
    """Read a number or a stretch, such as ">80" or "60 to 80", of a numeric factor."""
    span = factor.span if isinstance(factor, Bins) else factor.range
    if found := stretch_in(entry, partial(number_in, span)):
        return found
    require_one_reading(*re.findall(r"\d[\d,]*", label_text(entry)))
    span = span or Range(60, 80)
    raise InputError(
        f"{listing([entry])} is no part of the range of '{factor.name}'. Give a number, a stretch "
        f"such as {range_text(span)}, or a bound such as >{label_text(span.low)}."
    )


def _levels(factor: Factor, entry: Any) -> Ints:
    """Find the level with this label, or the numeric levels in this stretch."""
    if (level := factor.match([entry]))[0] >= 0:
        return level
    if isinstance(factor, Bins):  # a bin counts by its middle
        stretch = stretch_of(factor, entry)
        return np.flatnonzero(stretch.holds(factor.middles))
    numeric = factor.labels.dtype.kind in "iuf"
    found = stretch_in(entry, partial(number_in, None)) if numeric else None
    if found is None or found.low == found.high:
        return factor.find([entry])
    return np.flatnonzero(found.holds(factor.numbers))


def _entries(given: Any) -> list[Any]:
    return list(given) if pd.api.types.is_list_like(given) else [given]


def _on_axis(table: Factors, name: Any, entries: list[Any]) -> tuple[int, Any]:
    """Resolve the entries of a factor, or of one of the columns that a factor joins."""
    for axis, factor in enumerate(table.factors):
        if name not in table.names and factor.columns is not None and name in factor.columns:
            codes, distinct = pd.factorize(factor.columns[name])
            found = [_levels(Factor(name, distinct), entry) for entry in entries]
            return axis, np.flatnonzero(np.isin(codes, np.concatenate([[], *found])))
    factor = table.factors[axis := table.axis(name)]
    if factor.range is not None:
        return axis, sorted(stretch_of(factor, entry) for entry in entries)
    if (levels := factor.match(entries)).min(initial=0) >= 0:
        return axis, levels
    return axis, np.concatenate([_levels(factor, entry) for entry in entries])


def condition(table: Factors, given: Mapping[Any, Any]) -> Condition:
    """Resolve an entry, or a list of entries, for each of some factors."""
    found: Condition = {}
    for name, entries in given.items():
        axis, own = _on_axis(table, name, _entries(entries))
        found[axis] = own if isinstance(own, list) else np.intersect1d(found.get(axis, own), own)
    return found


def within(stretches: list[Stretch], numbers: Floats) -> Bools:
    """Tell which numbers lie in any of the stretches."""
    return np.any([np.zeros(len(numbers), dtype=bool), *(x.holds(numbers) for x in stretches)], 0)


def meets(one: Condition, points: Points) -> Bools:
    """Tell which points meet the condition on all of its factors."""
    out = np.ones(len(points), dtype=bool)
    for axis, own in one.items():
        at = points[:, axis]
        out &= within(own, at) if isinstance(own, list) else np.isin(at, own)
    return out


def as_entries(table: Factors, one: Condition) -> dict[str, list[Any]]:
    """State a condition by names and labels, which is the reverse of `condition`."""
    return {
        table.names[axis]: [stretch.entry for stretch in own]
        if isinstance(own, list)
        else list(table.factors[axis].labels[own])
        for axis, own in one.items()
    }


def parse_rule(table: Factors, text: str) -> dict[str, str]:
    """Split text such as "base=KOH, heat>90" into an entry for each factor."""
    names = "|".join(map(re.escape, column_names(table)))
    _, *parts = pieces = re.split(rf"(?:^|[,&])\s*({names})\s*(?:=|(?=[<>≤≥]))", text.strip())
    if pieces[0] or not parts:
        raise InputError(
            f"Write {listing([text])} as factor=level, with commas between the conditions. The "
            f"factors are {listing(table.names)}."
        )
    labels = (label.strip() for label in parts[1::2])
    return {name: "" if x == BLANK else x for name, x in zip(parts[::2], labels, strict=True)}


def stated(table: Factors, given: Any) -> list[Stated]:
    """List some combinations by names and labels, however they were given.

    Each is a dict from factors to labels, a text "base=KOH, ligand=XPhos", or a row of a DataFrame
    in which a missing entry stands for any level. Semicolons part several in one text.
    """
    if isinstance(given, pd.DataFrame):
        given = [row.dropna().to_dict() for _, row in given.astype(object).iterrows()]
    elif isinstance(given, str):
        given = [line for line in re.split(r"[;\n]", given) if line.strip()]
    elif given is None or isinstance(given, Mapping):
        given = [given] if given else []
    if not np.iterable(given) or not all(isinstance(x, str | Mapping) for x in given):
        raise InputError('exclude must list combinations, such as [{"base": "KOH", "dose": 10}].')
    return [
        {
            name if isinstance(name, str) else table.names[table.axis(name)]: _entries(entries)
            for name, entries in (parse_rule(table, x) if isinstance(x, str) else x).items()
        }
        for x in given
        if x
    ]


def without_nested(exclude: Any) -> tuple[Any, bool]:
    """Take the word "nested" out of some exclusions, and tell whether it was among them."""
    parts = re.split(r"[;\n]", exclude) if isinstance(exclude, str) else exclude
    if not isinstance(parts, list | tuple):
        return exclude, False
    words = [x.strip() if isinstance(x, str) else None for x in parts]
    return [x for x, w in zip(parts, words, strict=True) if w not in ("", NESTED)], NESTED in words


def as_text(one: Stated) -> str:
    """Write a combination as it is typed, with a part for each choice of its entries."""

    def text(name: str, entry: Any) -> str:
        own = range_text(entry) if isinstance(entry, Range) else label_text(entry) or BLANK
        return f"{name}{'' if re.match('[<>]', own) else '='}{own}"

    each = ([text(name, entry) for entry in entries] for name, entries in one.items())
    return "; ".join(map(", ".join, product(*each)))


def slice_cells(grid: Grid, given: Mapping[Any, Any]) -> Ints:
    """List all cells of a grid without quantities that have the given levels of some factors."""
    chosen = condition(grid, given)
    levels = [chosen.get(axis, np.arange(n)) for axis, n in enumerate(grid.shape)]
    size = math.prod(map(len, levels))
    limits.require("The slice has {} cells", size, limits.ROWS, "Fix more factors.")
    return combinations(levels)

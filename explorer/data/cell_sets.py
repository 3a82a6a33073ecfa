"""Sets of cells that are named by levels: slices, and combinations that cannot be run."""

import copy
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arguments import whole_number
from explorer.core.arrays import Bools, Ints
from explorer.core.errors import InputError
from explorer.core.region import WHOLE, Region
from explorer.core.validation.gaps import Connectivity
from explorer.data import lattice
from explorer.data.bins import Bins, bins_of, can_be_mixed
from explorer.data.grid import Factor, Grid
from explorer.data.measurements import Measurements
from explorer.data.quantities import numbers_in, stretch_in
from explorer.text.labels import BLANK, label_text, listing

NESTED = "nested"
Rule = dict[int, Ints]  # for some axes, the levels that a cell may have


def column_names(grid: Grid) -> list[str]:
    parts = (name for f in grid.factors if f.columns is not None for name in f.columns)
    return list(dict.fromkeys([*grid.names, *parts]))


def _levels(grid: Grid, name: Any, labels: list[Any]) -> tuple[int, Ints]:
    """The axis and the levels for a factor, or for one of the columns that a factor joins."""
    for axis, factor in enumerate(grid.factors):
        if name not in grid.names and factor.columns is not None and name in factor.columns:
            codes, distinct = pd.factorize(factor.columns[name])
            return axis, np.flatnonzero(np.isin(codes, Factor(name, distinct).find(labels)))
    factor = grid.factors[axis := grid.axis(name)]
    if factor.range is None and not isinstance(factor, Bins):
        return axis, factor.find(labels)
    return axis, np.concatenate([np.empty(0, np.intp), *(_settings(factor, x) for x in labels)])


def _settings(factor: Factor, given: Any) -> Ints:
    """The levels of a quantity at a number, or in a stretch. A bin counts by its middle."""
    numbers = factor.middles if isinstance(factor, Bins) else factor.numbers
    if (level := factor.match([given]))[0] >= 0 or _plain_number(given) is not None:
        return level[level >= 0]
    if (stretch := stretch_in(given, _plain_number)) is None:
        raise InputError(
            f"The factor '{factor.name}' takes a number, or a stretch such as '>80' or '60 to 80', "
            f"and {listing([given])} is neither."
        )
    return np.flatnonzero(stretch.holds(numbers))


def _plain_number(entry: Any) -> float | None:
    return None if np.isnan(number := numbers_in([entry])[0]) else number


def rule(grid: Grid, conditions: Mapping[Any, Any]) -> Rule:
    """From a label, or a list of labels, for each of some factors."""
    found: Rule = {}
    for name, labels in conditions.items():
        several = list(labels) if pd.api.types.is_list_like(labels) else [labels]
        axis, levels = _levels(grid, name, several)
        found[axis] = np.intersect1d(found.get(axis, levels), levels)
    return found


def parse_rule(grid: Grid, text: str) -> dict[str, str]:
    names = "|".join(map(re.escape, column_names(grid)))
    _, *parts = pieces = re.split(rf"(?:^|[,&])\s*({names})\s*(?:=|(?=[<>≤≥]))", text.strip())
    if pieces[0] or not parts:
        raise InputError(
            f"Write {listing([text])} as factor=level, with commas between the conditions. The "
            f"factors are {listing(grid.names)}."
        )
    labels = (label.strip() for label in parts[1::2])
    return {name: "" if x == BLANK else x for name, x in zip(parts[::2], labels, strict=True)}


def combinations(grid: Grid, exclude: Any) -> list[Mapping[Any, Any]]:
    """Each as a dict from factors to labels, however it was given."""
    if isinstance(exclude, pd.DataFrame):
        exclude = [row.dropna().to_dict() for _, row in exclude.astype(object).iterrows()]
    elif isinstance(exclude, str):
        exclude = [line for line in re.split(r"[;\n]", exclude) if line.strip()]
    elif exclude is None or isinstance(exclude, Mapping):
        exclude = [exclude] if exclude else []
    if not np.iterable(exclude) or not all(isinstance(x, str | Mapping) for x in exclude):
        raise InputError('exclude must list combinations, such as [{"base": "KOH", "dose": 10}].')

    return [parse_rule(grid, x) if isinstance(x, str) else x for x in exclude if x]


def has_level(axis: int, levels: Ints, cells: Ints) -> Bools:
    return np.isin(cells[:, axis], levels)


def _avoids(one: Rule, cells: Ints) -> Bools:
    return ~np.all([has_level(axis, levels, cells) for axis, levels in one.items()], axis=0)


def avoiding(rules: list[Rule], within: Region) -> Region:
    """Its tests are no local functions, so that results which hold them can be pickled."""
    return within.where(*(partial(_avoids, one) for one in rules)) if rules else within


def allowing(grid: Grid, exclude: Any, within: Region = WHOLE) -> Region:
    """A region less some combinations.

    Each combination is a dict from factors to labels, a text "base=KOH, ligand=XPhos", or a row of
    a DataFrame in which a missing entry stands for any level.
    """
    rules = [rule(grid, one) for one in combinations(grid, exclude)]
    if rules and (grid.ranges or bins_of(grid)):
        return within.where(_Stated(copy.deepcopy(exclude), avoiding(rules, WHOLE)))
    return avoiding(rules, within)


@dataclass(frozen=True, eq=False)
class _Stated:
    """A test that keeps its wording, since further settings of a quantity may fall under it."""

    exclude: Any
    region: Region

    def __call__(self, cells: Ints) -> Bools:
        return self.region.holds(cells)


def stated_apart(region: Region, grid: Grid) -> tuple[list[Mapping[Any, Any]], Region]:
    """The combinations that a region rules out in words, and the region of its other tests."""
    worded = [test for test in region.tests if isinstance(test, _Stated)]
    others = tuple(test for test in region.tests if not isinstance(test, _Stated))
    rules = [one for test in worded for one in combinations(grid, test.exclude)]
    return rules, Region(others, region.listed)


def carried(region: Region, old: Grid, new: Grid) -> Region:
    """A region of one grid, on the same grid with further settings or with bins."""
    if new is old:
        return region
    out, tests = WHOLE, region.tests
    if (listed := region.listed) is not None:
        listed = new.locate(old.frame(listed)) if bins_of(new) else listed
        out, tests = Region.of(listed, new.shape), tests[1:]
    for test in tests:
        out = allowing(new, test.exclude, out) if isinstance(test, _Stated) else out.where(test)
    return out.where(partial(can_be_mixed, new)) if new.mixtures and bins_of(new) else out


def existing(seen: Measurements, exclude: Any = None, only: Any = None) -> Region:
    """The cells that can exist. Among the combinations, "nested" stands for unmet nested levels."""
    region = WHOLE
    if only is not None:
        if not len(cells := seen.grid.locate(only)):
            raise InputError("The list of the cells that exist is empty. Give at least one.")
        region = Region.of(cells, seen.shape)
    parts = re.split(r"[;\n]", exclude) if isinstance(exclude, str) else exclude
    if isinstance(parts, list | tuple):
        exclude = [x for x in parts if not (isinstance(x, str) and x.strip() in ("", NESTED))]
        if any(isinstance(x, str) and x.strip() == NESTED for x in parts):
            nested = Connectivity(seen.cells, seen.shape, seen.grid.ranges).nested()
            if not nested and not seen.blocked:  # a nested block needs no ruling out
                raise InputError("No factor is nested in another. Name the combinations instead.")
            region = region.where(*(partial(_stays, *pair, to) for pair, to in nested.items()))
    return allowing(seen.grid, exclude, region)


def _stays(inner: int, outer: int, partner: Ints, cells: Ints) -> Bools:
    return (partner[cells[:, inner]] == cells[:, outer]) | (partner[cells[:, inner]] < 0)


def slice_cells(grid: Grid, conditions: Mapping[Any, Any]) -> Ints:
    """All cells that have the given levels of some factors."""
    chosen = rule(grid, conditions)
    levels = [chosen.get(axis, np.arange(n)) for axis, n in enumerate(grid.shape)]
    size = math.prod(map(len, levels))
    limits.require("The slice has {} cells", size, limits.ROWS, "Fix more factors.")
    return lattice.combinations(levels)


def as_cells(cell: Any) -> Any:
    """A row of a table as a dict of labels, and anything else as it is."""
    is_row = isinstance(cell, pd.Series)
    return {label_text(name): label for name, label in cell.items()} if is_row else cell


def one_cell(grid: Grid, cell: Any) -> Ints:
    """One cell, from level indices or from a label for each factor."""
    cells = grid.locate(as_cells(cell))
    if len(cells) != 1:
        raise InputError(f"Give one cell, not {len(cells):,}.")
    return cells[0]


def suggestion_count(n: int) -> int:
    return whole_number("n", n, 0, limits.SUGGESTIONS)

"""Factors with their level labels, and the translation between labels and level indices."""

import math
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from explorer.core.arguments import level_indices, tensor_shape
from explorer.core.arrays import Floats, Ints, Points, Shape
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.data.annotations import Annotations
from explorer.data.quantities import Mixture, Range, numbers_in, positions
from explorer.text.labels import Levels, display, label_text, listing, same_but_for_rounding

if TYPE_CHECKING:
    import xarray

JOINER = " | "


def _loosely(label: Any) -> str | float:
    text = " ".join(label_text(label).split()).casefold()
    try:
        number = float(text)
    except ValueError:
        return text
    return number if math.isfinite(number) else text


def label_table(cells: Any) -> pd.DataFrame | None:
    """A DataFrame or dict of labels as a table. None for anything else."""
    if isinstance(cells, Mapping):
        scalar = all(map(pd.api.types.is_scalar, cells.values()))
        cells = pd.DataFrame([cells] if scalar else cells)
    if not isinstance(cells, pd.DataFrame):
        return None
    return cells.rename(columns=lambda name: label_text(name).strip())


@dataclass(frozen=True, eq=False)
class Factor(Levels):
    """One axis.

    Attributes:
        columns: a row per level, where several columns of a table make one factor.
        names: what each level is called, where its label is a code.
        order: the rank of each level, where the user gave them an order.
        range: where the factor is a quantity, the settings that it can take. Its labels are then
            only the numbers that a grid of its runs has as levels.
        descriptors: a row of standardized numbers for each level, which say how alike levels are.
        properties: the user's own numbers that those were made from, indexed by label.
    """

    columns: pd.DataFrame | None = None
    order: Ints | None = None
    names: tuple[str, ...] = ()
    range: Range | None = None
    descriptors: Floats | None = None
    properties: pd.DataFrame | None = None

    @property
    def titles(self) -> list[str]:
        """Such as "Trebi (448)"."""
        texts = list(map(display, self.labels))
        return [
            *(f"{name} ({code})" for name, code in zip(self.names, texts, strict=False)),
            *texts[len(self.names) :],
        ]

    @classmethod
    def of(cls, name: str, levels: Any) -> "Factor":
        labels = pd.Index(levels, tupleize_cols=False)
        if not isinstance(labels, pd.CategoricalIndex):
            return cls(name, labels)
        order = np.argsort(np.argsort(labels.codes)) if labels.ordered else None
        return cls(name, pd.Index(labels.tolist(), tupleize_cols=False), order=order)

    @property
    def ordered(self) -> bool:
        kind = self.labels.dtype
        return self.order is not None or kind.kind in "iufmM" or kind == "interval"

    @cached_property
    def ranks(self) -> Ints:
        """Each level's place in their order, or in the alphabet. Ranks suit doses on any scale."""
        if self.order is not None:
            return self.order
        keys = self.labels if self.ordered else pd.Index(map(label_text, self.labels), dtype=object)
        return np.argsort(keys.argsort())

    @cached_property
    def numbers(self) -> Floats:
        """The labels of a quantity."""
        return self.labels.to_numpy(float)

    def as_labels(self, numbers: Floats) -> np.ndarray:
        """Give a quantity's numbers as integers if they, and its own, are all whole."""
        assert self.range is not None
        own = [] if self.labels.dtype.kind in "iu" else [self.range.low, self.range.step or 0.5]
        every = np.r_[numbers, own]
        whole = np.all((every == np.round(every)) & (np.abs(every) < 1e15))
        return numbers.astype(np.int64) if whole else numbers

    def columns_at(self, levels: Ints, *, split: bool) -> dict[str, Any]:
        """Give its labels at some levels or, if `split`, each of the columns that it joins."""
        if split and self.columns is not None:
            return {str(name): part.array.take(levels) for name, part in self.columns.items()}
        return {self.name: self.labels.array.take(levels)}

    def _match_numbers(self, numbers: Floats) -> Ints:
        order = np.argsort(self.ranks)
        rising = self.numbers[order]
        levels = order[np.searchsorted((rising[1:] + rising[:-1]) / 2, numbers)]
        own = self.numbers[levels]
        same = own == numbers
        for row in np.flatnonzero(~same & np.isclose(own, numbers, rtol=1e-6, atol=1e-15)):
            same[row] = same_but_for_rounding(own[row], numbers[row])
        return np.where(same, levels, -1)

    @cached_property
    def _spellings(self) -> tuple[dict[str, int], dict[str | float, int]]:
        exact = {label_text(label): level for level, label in enumerate(self.labels)}
        loose: dict[str | float, int] = {}
        for level, label in enumerate(self.labels):
            key = _loosely(label)
            loose[key] = -1 if key in loose else level
        return exact, loose

    def _nearly(self, label: Any) -> int:
        """The level that differs from this label by rounding or by a date's spelling, or -1."""
        if self.labels.dtype.kind == "M" and isinstance(label, str):
            with warnings.catch_warnings(action="ignore"):
                ways = {pd.to_datetime(label, dayfirst=x, errors="coerce") for x in (True, False)}
            found = np.flatnonzero(self.labels.isin(ways - {pd.NaT}))
            is_date = re.search(r"\w[-/. ]+\w+[-/., ]+\d", label)
            return int(found[0]) if len(found) == 1 and is_date else -1
        if isinstance(number := _loosely(label), str) or self.labels.dtype.kind not in "iuf":
            return -1
        level = int(np.abs(self.numbers - number).argmin())
        return level if same_but_for_rounding(float(self.labels[level]), number) else -1

    def match(self, labels: Any) -> Ints:
        """The level of each label, or -1. Case, spaces and "2" for 2.0 pass if unambiguous."""
        if self.range is not None and len(self):
            return self._match_numbers(numbers_in(labels))
        codes, distinct = pd.factorize(pd.Series(labels), use_na_sentinel=False)
        if isinstance(self.labels, pd.IntervalIndex) and distinct.dtype.kind in "iuf":
            return self.labels.get_indexer(distinct)[codes]
        exact, loose = self._spellings
        levels = [exact.get(label_text(x), loose.get(_loosely(x), -1)) for x in distinct]
        levels = [
            at if at >= 0 else self._nearly(x) for at, x in zip(levels, distinct, strict=True)
        ]
        return np.asarray(levels, dtype=np.intp)[codes]

    def find(self, labels: Any) -> Ints:
        if ((levels := self.match(labels)) < 0).any():
            unknown = pd.Series(labels)[levels < 0].unique()
            if self.range is not None:
                text = unknown[np.isnan(numbers_in(unknown))]
                raise InputError(
                    f"The factor '{self.name}' takes numbers, and {listing(text, 1)} is none."
                    if len(text)
                    else f"No run has '{self.name}' at {listing(unknown, 3)}. Give the number "
                    "with all its digits."
                )
            raise InputError(
                f"The factor '{self.name}' has no level {listing(unknown, 3)}, so the data say "
                f"nothing about it. Its levels are {listing(self.labels)}."
            )
        return levels

    def find_in(self, table: pd.DataFrame) -> Ints:
        """The level of each row of a table that has this factor's column, or those it joins."""
        if self.name in table.columns:
            return self.find(table[self.name])
        given = [] if self.columns is None else [n for n in self.columns if n in table.columns]
        if self.columns is None or not given or self.columns[given].duplicated().any():
            raise InputError(
                f"The cells have no column '{self.name}'. Give a column of labels for each "
                f"factor; these have {listing(table.columns)}."
            )
        parts = [Factor(name, pd.Index(self.columns[name].unique())) for name in given]
        own, wanted = (
            pd.MultiIndex.from_arrays([part.find(rows[part.name]) for part in parts])
            for rows in (self.columns, table)
        )
        if ((levels := own.get_indexer(wanted)) < 0).any():
            unknown = JOINER.join(map(label_text, table[given].iloc[levels.argmin()]))
            raise InputError(
                f"The factor '{self.name}' has no level '{unknown}', so the data say nothing "
                f"about it. Its levels are {listing(self.labels)}."
            )
        return levels


class Factors:
    """A space and a grid both have named factors, some of which may be shares of a mixture."""

    factors: tuple[Factor, ...]
    mixtures: tuple[Mixture, ...]

    @property
    def names(self) -> list[str]:
        return [factor.name for factor in self.factors]

    @cached_property
    def ranges(self) -> dict[int, Range]:
        """Those of its quantities, by axis."""
        return {axis: f.range for axis, f in enumerate(self.factors) if f.range is not None}

    def having(self, factors: Iterable[Factor]) -> Self:
        """Return a copy with these factors, or the same object if they are its own."""
        new = tuple(factors)
        return self if new == self.factors else replace(self, factors=new)  # type: ignore[type-var]

    def axis(self, factor: Any) -> int:
        """The axis of a factor that is given by name or by position."""
        if isinstance(factor, int | np.integer) and 0 <= factor < len(self.factors):
            return int(factor)
        if isinstance(factor, str) and factor in self.names:
            return self.names.index(factor)
        raise InputError(
            f"There is no factor {factor!r}. Give one of {listing(self.names)}, or a position "
            f"from 0 to {len(self.factors) - 1}."
        )

    def term(self, factors: Any) -> tuple[int, ...]:
        """The sorted axes of one factor or of several."""
        several = [factors] if isinstance(factors, str) or not np.iterable(factors) else factors
        axes = sorted(self.axis(factor) for factor in several)
        if len(set(axes)) < len(axes):
            raise InputError(f"A term names each factor once, but {factors!r} repeats one.")
        return tuple(axes)

    def term_name(self, term: tuple[int, ...]) -> str:
        return " × ".join(self.factors[axis].name for axis in term) or "mean"

    def points(self, cells: Ints) -> Points:
        """Turn cells into points, in which each quantity has its number in place of a level."""
        if not self.ranges:
            return cells
        points = cells.astype(float)
        for axis in self.ranges:
            points[:, axis] = self.factors[axis].numbers[cells[:, axis]]
        return points

    def units(self, points: Points) -> Floats:
        """Give points with each quantity as a share of its range."""
        out = points.astype(float)
        for axis, span in self.ranges.items():
            out[:, axis] = positions(span, points[:, axis])
        return out

    def require_size(self) -> None:
        """Refuse too many factors, levels or cells. A quantity counts as one level."""
        tensor_shape([1 if factor.range else len(factor) for factor in self.factors])


@dataclass(frozen=True, eq=False)
class Grid(Factors):
    """A grid has a cell for each combination of levels.

    Attributes:
        labelled: false for a bare array.
        annotations: those of the DataArray that it came from, if it did.
    """

    factors: tuple[Factor, ...]
    value: str = "value"
    labelled: bool = True
    mixtures: tuple[Mixture, ...] = ()
    annotations: Annotations | None = None

    @classmethod
    def build(
        cls, shape: Shape, levels: Mapping[str, Sequence[Any]] | None = None, value: str = "value"
    ) -> "Grid":
        """A grid with these labels, or with factors x1, x2, … whose levels are 0, 1, 2, …"""
        if levels is None:
            axes = (Factor(f"x{j + 1}", pd.RangeIndex(n)) for j, n in enumerate(shape))
            return cls(tuple(axes), value, labelled=False)
        if not isinstance(levels, Mapping):
            raise InputError("levels must map each factor's name to the list of its labels.")
        factors = tuple(Factor.of(str(name), labels) for name, labels in levels.items())
        grid = cls(factors, value)
        if grid.shape != shape:
            raise InputError(f"The labels give the shape {grid.shape}, but the data have {shape}.")
        for factor in factors:
            if not factor.labels.is_unique:
                twice = factor.labels[factor.labels.duplicated()]
                raise InputError(
                    f"The factor '{factor.name}' has the label {listing(twice, 3)} more than "
                    "once. Give each level its own label."
                )
        return grid

    @cached_property
    def shape(self) -> Shape:
        return tuple(len(factor) for factor in self.factors)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def locate(self, cells: Any) -> Ints:
        """Level indices for `cells`: rows of indices, or a DataFrame or dict of labels."""
        if (table := label_table(cells)) is not None:
            return np.stack([factor.find_in(table) for factor in self.factors], axis=1)
        return level_indices(cells, self.shape)

    def frame(self, cells: Ints, *, split: bool = False) -> pd.DataFrame:
        """The labels of some cells. `split` gives a joined factor its own columns back."""
        columns: dict[str, Any] = {}
        for factor, levels in zip(self.factors, cells.T, strict=True):
            columns |= factor.columns_at(levels, split=split)
        return pd.DataFrame(columns)

    def describe_each(self, cells: Ints) -> list[str]:
        """Each cell in the user's labels."""
        columns = []
        for factor, levels in zip(self.factors, cells.T, strict=True):
            names = {level: factor.describe(level) for level in np.unique(levels).tolist()}
            columns.append([names[level] for level in levels.tolist()])
        return [", ".join(parts) for parts in zip(*columns, strict=True)]

    def data_array(self, tensor: Floats) -> "xarray.DataArray":
        import xarray

        coords = {f.name: f.labels.copy(deep=True).rename(None) for f in self.factors}
        array = xarray.DataArray(tensor, coords=coords, dims=self.names, name=self.value)
        return array if self.annotations is None else self.annotations.on(array)

    def wrap(self, tensor: Floats) -> "Floats | xarray.DataArray":
        """A tensor as it came in: labelled if the input was, else a bare array."""
        return self.data_array(tensor) if self.labelled else tensor

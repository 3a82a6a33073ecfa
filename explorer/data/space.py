"""The space of a table: its factors and mixtures, and what cannot exist."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from explorer.core.arguments import level_indices
from explorer.core.arrays import Bools, Floats, Ints, Points, Shape, distinct_cells
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.region import WHOLE, Region
from explorer.data.bins import bins_of, can_be_mixed
from explorer.data.conditions import (
    NESTED,
    Condition,
    Stated,
    as_entries,
    as_text,
    condition,
    meets,
    parse_rule,
    stated,
)
from explorer.data.dials import Dial
from explorer.data.entries import range_text
from explorer.data.grid import Factor, Factors, Grid, label_table
from explorer.data.growing import with_numbers
from explorer.data.lattice import Lattice
from explorer.data.mixing import Simplex
from explorer.data.quantities import Mixture, Stretch, numbers_in
from explorer.text.labels import display, label_text, listing


class Nesting(NamedTuple):
    """Each level of the `inner` factor exists with one level of the `outer` alone: its `partner`.

    A level whose partner is -1, or which was added since, exists with any.
    """

    inner: int
    outer: int
    partner: Ints

    def holds(self, points: Points) -> Bools:
        levels = np.minimum(points[:, self.inner].astype(np.intp), len(self.partner))
        partner = np.r_[self.partner, -1][levels]
        return (partner == points[:, self.outer]) | (partner < 0)

    def as_rules(self, levels: int) -> list[Condition]:
        """State the pairs that never met, for an outer factor of so many levels."""
        foreign = ((self.partner >= 0) & (self.partner != level) for level in range(levels))
        return [
            {self.inner: np.flatnonzero(others), self.outer: np.array([level])}
            for level, others in enumerate(foreign)
            if others.any()
        ]


def _avoids(rule: Condition, points: Points) -> Bools:
    return ~meets(rule, points)


@dataclass(frozen=True, eq=False)
class Space(Factors):
    """A space has all the settings that could be run. It encodes, samples, rounds and allows them.

    A point is a row with a quantity's own number, and with the level index of each other factor.
    Points are integers unless the space has a quantity.

    Attributes:
        exclusions: the combinations that cannot exist, by names and labels.
        candidates: the only points that exist, if they are listed.
        nestings: the factors whose other combinations cannot exist.
        fixed: what a search keeps to for the time being.
    """

    factors: tuple[Factor, ...]
    mixtures: tuple[Mixture, ...] = ()
    exclusions: tuple[Stated, ...] = ()
    candidates: Points | None = None
    nestings: tuple[Nesting, ...] = ()
    fixed: Condition = field(default_factory=dict)

    @classmethod
    def of(cls, grid: Grid) -> "Space":
        """Make the space of a grid, in which everything can exist."""
        return cls(grid.factors, grid.mixtures)

    @cached_property
    def shape(self) -> Shape:
        """The number of levels of each factor, where a quantity counts as one."""
        return tuple(1 if factor.range else len(factor) for factor in self.factors)

    @property
    def dtype(self) -> type:
        return float if self.ranges else np.intp

    @property
    def continuous(self) -> bool:
        """Whether it is searched over ranges, and not among cells or listed candidates."""
        return self.candidates is None and bool(self.ranges)

    def encode(self, cells: Any) -> Points:
        """Turn labels, or rows of level indices, into points. A quantity takes any number."""
        if isinstance(cells, pd.Series):
            cells = {label_text(name): label for name, label in cells.items()}
        if (table := label_table(cells)) is None:
            return self.points(level_indices(cells, tuple(map(len, self.factors))))
        columns = [_settings(f, table) if f.range else f.find_in(table) for f in self.factors]
        return np.stack(columns, axis=1)

    def point(self, cell: Any) -> Points:
        """Encode one cell."""
        if len(points := self.encode(cell)) != 1:
            raise InputError(f"Give one cell, not {len(points):,}.")
        return points[0]

    def frame(self, points: Points, *, split: bool = False) -> pd.DataFrame:
        """Turn points into labels and numbers. `split` gives a joined factor its columns back."""
        columns: dict[str, Any] = {}
        for factor, at in zip(self.factors, points.T, strict=True):
            if factor.range is not None:
                columns[factor.name] = factor.as_labels(at)
            else:
                columns |= factor.columns_at(at.astype(np.intp, copy=False), split=split)
        return pd.DataFrame(columns)

    def describe_each(self, points: Points) -> list[str]:
        """Put each point into the user's words, such as "base KOH, heat 83.5"."""
        columns = (
            [f"{f.name} {display(x)}" if f.range else f.describe(int(x)) for x in at.tolist()]
            for f, at in zip(self.factors, points.T, strict=True)
        )
        return list(map(", ".join, zip(*columns, strict=True)))

    def on_grid(self, points: Points) -> tuple[Grid, Ints]:
        """Make a grid in which each number of these points is a level, and give their cells."""
        if not self.ranges:
            return Grid(self.factors, mixtures=self.mixtures), points
        factors, cells = list(self.factors), np.empty(points.shape, dtype=np.intp)
        for axis, at in enumerate(points.T):
            if factors[axis].range is not None:
                factors[axis] = with_numbers(factors[axis], at)
                at = factors[axis].match(at)
            cells[:, axis] = at
        return Grid(tuple(factors), mixtures=self.mixtures), cells

    @cached_property
    def rules(self) -> list[Condition]:
        """The exclusions by axis."""
        return [condition(self, one) for one in self.exclusions]

    @cached_property
    def region(self) -> Region:
        """The points that are not ruled out. Only listed shares and bins must add up in it."""
        region = WHOLE if self.candidates is None else Region.of(self.candidates, self.shape)
        tests = [nesting.holds for nesting in self.nestings]
        tests += [partial(_avoids, rule) for rule in self.rules]
        if self.fixed:
            tests.append(partial(meets, self.fixed))
        if self.candidates is None:  # what is listed can be run, whatever it adds up to
            tests += [simplex.adds_up for simplex in self.simplexes if simplex.listed]
            tests += [partial(can_be_mixed, self)] * bool(self.mixtures and bins_of(self))
        return region.where(*tests) if tests else region

    def rules_out(self, points: Points) -> Bools:
        """Tell which points the user has said cannot exist, by an exclusion or as nested."""
        out = np.zeros(len(points), dtype=bool)
        for rule in self.rules:
            out |= meets(rule, points)
        for nesting in self.nestings:
            out |= ~nesting.holds(points)
        return out

    def allows(self, points: Points) -> Bools:
        """Tell which points can be run: they are not ruled out, and their mixtures add up."""
        allowed = self.region.holds(points)
        for simplex in self.simplexes if self.candidates is None else ():
            allowed &= simplex.adds_up(points)
        return allowed

    def excluding(self, exclude: Any) -> "Space":
        """Return the space without some further combinations, which `stated` reads."""
        if not (more := stated(self, exclude)):
            return self
        space = replace(self, exclusions=(*self.exclusions, *more))
        _ = space.rules  # which refuses an unknown factor or label
        return space

    def excluding_rules(self, rules: Sequence[Condition]) -> "Space":
        return self.excluding([as_entries(self, rule) for rule in rules])

    @property
    def exclusions_text(self) -> str:
        """What cannot exist, as it is typed."""
        return "; ".join([NESTED] * bool(self.nestings) + list(map(as_text, self.exclusions)))

    def keeping(self, fixed: Any) -> "Space":
        """Return the space in which some factors have only these levels, numbers or stretches."""
        fixed = parse_rule(self, fixed) if isinstance(fixed, str) and fixed.strip() else fixed or {}
        if not hasattr(fixed, "items"):
            raise InputError('fixed must give factors their levels, such as {"base": "KOH"}.')
        if not all(map(len, (found := condition(self, fixed)).values())):
            raise InputError("fixed leaves a factor with no level. Give it at least one.")
        for axis, span in self.ranges.items() if self.continuous else ():
            if outside := [
                x for x in found.get(axis, ()) if x.high < span.low or x.low > span.high
            ]:
                raise InputError(
                    f"'{self.names[axis]}' is fixed to {outside[0].entry}, outside its range, "
                    f"{range_text(span)}. Choose a setting within it, or widen the range."
                )
        return replace(self, fixed=self.fixed | found) if found else self

    def fixed_at(self, point: Points, axes: Sequence[int]) -> "Space":
        """Return the space with these factors held at their values in `point`."""
        held = {
            j: [Stretch(point[j], point[j])] if j in self.ranges else point[[j]].astype(np.intp)
            for j in axes
        }
        return replace(self, fixed=self.fixed | held)

    def binned(self, grid: Grid) -> "Space":
        """Return the same space for a grid that has its quantities in bins."""
        if not self.ranges:
            return self
        candidates = self.candidates
        if candidates is not None:
            labels = self.frame(candidates)
            candidates = np.stack([f.match(labels[f.name]) for f in grid.factors], axis=1)
            candidates = candidates[(candidates >= 0).all(axis=1)]
        return Space(grid.factors, self.mixtures, self.exclusions, candidates, self.nestings)

    @cached_property
    def dials(self) -> dict[int, Dial]:
        """What each quantity may take, by axis."""
        return {
            axis: Dial(
                span,
                self.fixed.get(axis, ()),
                [x for rule in self.rules if list(rule) == [axis] for x in rule[axis]],
            )
            for axis, span in self.ranges.items()
        }

    @cached_property
    def choices(self) -> dict[int, Ints]:
        """The levels that each other factor may take, by axis and in sorted order."""
        found = {}
        for axis, factor in enumerate(self.factors):
            if factor.range is None:
                levels = np.argsort(factor.ranks)
                levels = levels[np.isin(levels, self.fixed.get(axis, levels))]
                barred = [x for rule in self.rules if list(rule) == [axis] for x in rule[axis]]
                left = levels[~np.isin(levels, barred)]
                found[axis] = left if len(left) else levels
        return found

    @cached_property
    def simplexes(self) -> list[Simplex]:
        return Simplex.each(self, self.dials if self.mixtures else {})

    @cached_property
    def lattice(self) -> Lattice:
        """Round settings that stand for the whole ranges in tables, curves and integrals."""
        return Lattice(self)

    def quantiles(self, axis: int, shares: Floats) -> Floats:
        """Give what a factor takes at these shares, from 0 to below 1, of all that it may take."""
        if axis in self.dials:
            return self.dials[axis].quantiles(shares)
        levels = self.choices[axis]
        return levels[(shares * len(levels)).astype(np.intp)].astype(float)

    def random(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw uniform points of a space with quantities. They are not yet rounded or allowed."""
        axes = range(len(self.factors))
        points = np.stack([self.quantiles(axis, rng.random(count)) for axis in axes], axis=1)
        for simplex in self.simplexes:
            points = simplex.sample(points, rng)
        return points

    def rounded(self, points: Floats) -> Floats:
        """Move points to the nearest settings that can be dialled in, and blends onto their sum."""
        points = points.copy()
        for axis, dial in self.dials.items():
            points[:, axis] = dial.rounded(points[:, axis])
        for simplex in self.simplexes:
            points = simplex.rounded(points)
        return points + 0.0

    def settled(self, points: Floats) -> Floats:
        """Round points, and leave out the repeats and those that are not allowed."""
        points = self.rounded(points)
        return distinct_cells(points[self.allows(points)], self.shape)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw distinct points that can be run. Where few can, it may find fewer than `count`."""
        found = self.settled(self.random(count, rng))
        if len(found) < count / 10:
            found = self.settled(np.r_[found, self.random(10 * count, rng)])
        return found[:count]


def _settings(factor: Factor, table: pd.DataFrame) -> Floats:
    """Read a quantity's column. A number that is a known one but for rounding becomes that one."""
    if factor.name not in table:
        factor.find_in(table)  # which names the missing column
    if np.isnan(numbers := numbers_in(table[factor.name])).any():
        text = pd.Series(table[factor.name])[np.isnan(numbers)].unique()
        raise InputError(
            f"The factor '{factor.name}' takes numbers, and {listing(text, 1)} is none."
        )
    if not len(factor):
        return numbers + 0.0
    levels = factor.match(numbers)
    return np.where(levels >= 0, factor.numbers[levels], numbers) + 0.0

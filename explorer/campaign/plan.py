"""What a campaign may run, and what for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from explorer.campaign.goals import Goal
from explorer.campaign.mixtures import adds_up
from explorer.campaign.ranges import Condition, as_levels, is_whole, range_factor
from explorer.core import limits
from explorer.core.acquisition.objectives import Threshold
from explorer.core.arguments import tensor_shape
from explorer.core.arrays import Ints
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.region import WHOLE, Region
from explorer.data.cell_sets import avoiding
from explorer.data.grid import Factor, Grid
from explorer.data.quantities import Range
from explorer.text.labels import BLANK, display, label_text, listing, unique_names

Doubts = Mapping[tuple[int, int], int]  # for an axis and a level, the level that may be meant


@dataclass(frozen=True, eq=False)
class Plan:
    """`only` lists the candidates, unless they are all combinations of the levels.

    A level among the `doubts` may be a slip, and is not proposed. `descriptors` are the user's
    own tables, by the name of their factor. `blocks` names the column that tells a run's block,
    and `controls` are the cells that every batch repeats.
    """

    grid: Grid
    goals: list[Goal]
    rules: list[Condition]
    only: Ints | None
    seed: int
    doubts: Doubts = field(default_factory=dict)
    descriptors: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    blocks: str | None = None
    controls: Sequence[tuple[int, ...]] = ()

    def __post_init__(self) -> None:
        names = [*self.grid.names, *self.responses]
        if not all(names) or len({name.casefold() for name in names}) < len(names):
            raise InputError(f"Give each factor and response a name of its own: {listing(names)}.")
        if self.blocks is not None and self.blocks.casefold() in map(str.casefold, names):
            raise InputError(
                f"'{self.blocks}' cannot tell the blocks and be a factor or a response too. "
                "A block is nothing to choose, so take it out of those."
            )
        if not self.grid.factors:
            raise InputError("A campaign needs at least one factor. Give each with its levels.")
        listed = [1 if factor.range else len(factor) for factor in self.grid.factors]
        what, most = "A factor of the campaign has {} levels", max(tensor_shape(listed))
        limits.require(what, most, limits.KERNEL_LEVELS, "Use fewer, or bin them.")

    @property
    def responses(self) -> list[str]:
        return [goal.name for goal in self.goals]

    @property
    def continuous(self) -> bool:
        """Whether batches are sought over ranges, and not among the cells of the grid."""
        return self.only is None and bool(self.grid.ranges)

    @property
    def sought(self) -> list[int]:
        """The objectives. A threshold is one only for want of others, and then one to learn."""
        aimed = [k for k, goal in enumerate(self.goals) if goal.aim != "learn"]
        free = [k for k in aimed if k not in self.thresholds]
        return free or aimed[:1] or list(range(len(self.goals)))

    @property
    def thresholds(self) -> dict[int, Threshold]:
        return {k: goal.threshold for k, goal in enumerate(self.goals) if goal.threshold}

    @property
    def steering(self) -> list[int]:
        """The objectives, and the goals with a threshold."""
        return sorted({*self.sought, *self.thresholds})

    @property
    def block_columns(self) -> list[str]:
        return [] if self.blocks is None else [self.blocks]

    @property
    def wanted(self) -> str:
        """Such as "the highest yield with impurity under 2"."""
        aims = [self.goals[k].words for k in self.sought if k not in self.thresholds]
        limits = [self.goals[k].words for k in self.thresholds]
        return " with ".join(" and ".join(part) for part in (aims, limits) if part)

    @cached_property
    def region(self) -> Region:
        within = WHOLE if self.only is None else Region.of(self.only, self.grid.shape)
        doubted = [{axis: np.array([level])} for axis, level in self.doubts]
        rules = [as_levels(self.grid, rule) for rule in self.rules]
        sums = [partial(adds_up, self.grid, mixture) for mixture in self.grid.mixtures]
        return avoiding([*rules, *doubted], within.where(*sums) if sums else within)

    def frame(self, cells: Ints) -> pd.DataFrame:
        """The labels of some cells. A range of whole numbers shows as such wherever it can."""
        table = self.grid.frame(cells)
        for axis, span in self.grid.ranges.items():
            if is_whole(span, table[name := self.grid.names[axis]].to_numpy(float)):
                table[name] = table[name].astype(np.int64)
        return table

    def column(self, name: str) -> str:
        """The name for a column of our own, which gives way to a factor or a response."""
        taken = [
            other.casefold() for other in (*self.grid.names, *self.responses, *self.block_columns)
        ]
        return name if name.casefold() not in taken else unique_names([name], [name, *taken])[0]

    def forecast_columns(self) -> list[str]:
        """Three for each response that steers."""
        prefixes = [
            f"{self.goals[k].name}_" if len(self.steering) > 1 else "" for k in self.steering
        ]
        kinds = ("estimate", "typical_lower", "typical_upper")
        return [self.column(prefix + kind) for prefix in prefixes for kind in kinds]


def plain_factor(factor: Factor) -> Factor:
    """With labels that a sheet can hold: none blank, and bins as text."""
    labels, order = factor.labels, factor.order
    if factor.range is not None:
        return range_factor(factor.name, factor.range, labels.tolist())
    if isinstance(labels, pd.IntervalIndex):
        labels, order = pd.Index(map(display, labels)), factor.ranks
    elif labels.dtype.kind == "O" and not all(map(label_text, labels)):
        labels = pd.Index([x if label_text(x) else BLANK for x in labels], tupleize_cols=False)
    return replace(factor, labels=labels, columns=None, order=order, descriptors=None)


def grid_of_levels(levels: Mapping[Any, Any]) -> Grid:
    factors = []
    for key, labels in levels.items():
        name = label_text(key).strip()
        if isinstance(labels, Range):
            factors.append(range_factor(name, labels))
            continue
        if not pd.api.types.is_list_like(labels):
            raise InputError(
                f"List the levels of '{name}', as in {{'{name}': [10, 20, 30]}}, or give it a "
                "range, as in ex.Range(10, 30)."
            )
        if isinstance(labels, set | frozenset):
            labels = sorted(labels, key=label_text)
        factor = Factor.of(name, labels if hasattr(labels, "dtype") else list(labels))
        if not len(factor) or factor.labels.hasnans:
            raise InputError(
                f"'{name}' has {'a missing' if len(factor) else 'no'} level. Give each a label, "
                "such as 'none'."
            )
        texts = pd.Index(map(label_text, factor.labels), dtype=object)
        if not texts.is_unique:
            twice = listing(texts[texts.duplicated()], 3)
            raise InputError(f"'{name}' has the level {twice} more than once. List each once.")
        factors.append(plain_factor(factor))
    return Grid(tuple(factors))


def grid_of_table(table: pd.DataFrame) -> tuple[Grid, Ints]:
    """The levels that a table's columns hold, and its rows as cells."""
    if not table.columns.is_unique:
        raise InputError(f"Give each column a name of its own: {listing(table.columns)}.")
    if not len(table.columns):
        raise InputError("A campaign needs at least one factor. Give each a column.")
    parts = [pd.factorize(column, use_na_sentinel=False) for _, column in table.items()]
    grid = grid_of_levels(dict(zip(table.columns, (labels for _, labels in parts), strict=True)))
    return grid, np.stack([codes for codes, _ in parts], axis=1).astype(np.intp)

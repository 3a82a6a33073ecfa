"""The one stored table: a row for each real run, with its settings and all its results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Bools, CellIndex, Ints, Points, distinct_cells
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.validation.gaps import Connectivity
from explorer.data.annotations import Annotations
from explorer.data.blocks import Pooled, block_factor, block_names, parted
from explorer.data.conditions import without_nested
from explorer.data.descriptors import described
from explorer.data.entries import FAILED, Result
from explorer.data.grid import Grid, label_table
from explorer.data.growing import grown
from explorer.data.measurements import Measurements
from explorer.data.results import Results
from explorer.data.space import Nesting, Space
from explorer.text.labels import label_text, listing, unique_names

DONE, UNDER_WAY = "done", "under way"
# The columns of the log: a campaign's batch, why it proposed the run, and where a result came from.
BATCH, WHY, SOURCE = "batch", "why", "source"
_TABLES = ("blocks", "left_out", "log")


@dataclass(frozen=True, eq=False)
class Runs:
    """Runs are a table as it is stored, for the library, a campaign, the page and the report.

    Nothing in them is averaged. `means` gives the view that a model fits. A run with no result
    that has not failed is under way.

    Attributes:
        points: the settings of each run.
        results: by response. The first is the one in front.
        counts: how many runs each row stands for; None unless a source kept only their mean.
        blocks: a column of labels for each kind of block, such as the plate.
        left_out: the columns of the user's table that have no role.
        log: what we noted of each run, such as its batch and why it was proposed.
        notes: what was guessed, dropped or merged while the table was read or changed.
        labelled: false for a bare array.
        annotations: those of the DataArray that it came from, if it did.
        paths: the files that it was read from.
        code: the Python call that reads it, if it is a file's table as it stands.
    """

    space: Space
    points: Points
    results: Mapping[str, Results]
    counts: Ints | None = None
    blocks: pd.DataFrame = field(default_factory=pd.DataFrame)
    left_out: pd.DataFrame = field(default_factory=pd.DataFrame)
    log: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[str, ...] = ()
    labelled: bool = True
    annotations: Annotations | None = None
    paths: tuple[Path, ...] = ()
    code: str = ""

    @classmethod
    def none(cls, space: Space, responses: Sequence[str], blocks: Sequence[str] = ()) -> "Runs":
        """Make a table that has no run yet."""
        points: Points = np.empty((0, len(space.factors)), dtype=space.dtype)
        columns = pd.DataFrame({name: pd.Series(dtype=object) for name in blocks})
        return cls(space, points, dict.fromkeys(responses, Results.blank(0)), blocks=columns)

    @classmethod
    def of(cls, seen: Measurements) -> "Runs":
        """Make a table of cell means whose single runs are not known, such as an array's."""
        repeated, grid = bool(seen.counts.max() > 1), seen.grid
        sides = seen.censored if seen.bounds.any() else None
        results = Results.of_values(seen.values, sides, seen.scatter if repeated else None)
        runs = cls(
            seen.space, seen.points, {grid.value: results}, seen.counts if repeated else None
        )
        runs = replace(runs, notes=seen.notes, labelled=grid.labelled, paths=seen.paths)
        return replace(runs, annotations=grid.annotations).viewed_as(seen)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def responses(self) -> list[str]:
        return list(self.results)

    @property
    def response(self) -> str:
        """The name of the response in front."""
        return next(iter(self.results))

    @property
    def block_names(self) -> list[str]:
        return list(self.blocks.columns)

    @property
    def repeats(self) -> Ints:
        """How many runs each row stands for."""
        return np.ones(len(self), dtype=np.intp) if self.counts is None else self.counts

    @cached_property
    def done(self) -> Bools:
        """Which runs have a result. One is enough."""
        return np.any([own.known for own in self.results.values()], axis=0)

    @cached_property
    def failed(self) -> Bools:
        return np.any([own.failed for own in self.results.values()], axis=0) & ~self.done

    @property
    def under_way(self) -> Bools:
        return ~self.done & ~self.failed

    @property
    def status(self) -> np.ndarray:
        return np.select([self.done, self.failed], [DONE, FAILED], UNDER_WAY)

    def logged(self, name: str, default: Any) -> np.ndarray:
        """Give a column of the log, with the default wherever nothing was noted."""
        if name not in self.log:
            return np.full(len(self), default, dtype=object if isinstance(default, str) else None)
        kind = object if isinstance(default, str) else type(default)
        return self.log[name].where(self.log[name].notna(), default).to_numpy(kind)

    def at(self, points: Points) -> Bools:
        """Tell which runs were made at any of these points."""
        if not len(points):
            return np.zeros(len(self), dtype=bool)
        shape = self.space.shape
        return CellIndex(distinct_cells(points, shape), shape).find(self.points) >= 0

    def frame(self, *, split: bool = False) -> pd.DataFrame:
        """Give the runs as the user would write them, with all columns but those of the log."""
        results = {name: own.written(failures=True) for name, own in self.results.items()}
        parts = [self.space.frame(self.points, split=split), self.blocks, pd.DataFrame(results)]
        table = pd.concat([*parts, self.left_out], axis=1)
        return table.set_axis(unique_names(table.columns), axis=1)

    # Views, which are computed once and shared with each copy that has the same results.

    @cached_property
    def _views(self) -> dict[Any, Any]:
        return {}

    def _alike(self, **changes: Any) -> "Runs":
        """Return a copy with changes that leave the means of every response as they are."""
        runs = replace(self, **changes)
        vars(runs).update(_views=self._views, _computed={"_views"})
        return runs

    def viewed_as(self, seen: Measurements) -> "Runs":
        """Take these for the means of their response, which saves computing them again."""
        self._views[seen.grid.value] = seen
        return self

    def bare(self) -> "Runs":
        """Return a copy without the views, and so without any model that was fitted to them."""
        return replace(self)

    def means(self, response: str | None = None) -> Measurements:
        """Give the grid of cell means of a response, by default of the one in front.

        With blocks they are `Pooled`. A response without any result is refused.
        """
        response = self.response if response is None else response
        if response not in self._views:
            self._views.setdefault(response, self._means(response))
        return self._views[response]

    @property
    def grid(self) -> Grid:
        """The grid of the means in front, in which each number of a quantity is a level."""
        return self.means().grid

    def _means(self, response: str) -> Measurements:
        known = self.results[response].known
        rows = slice(None) if known.all() else known  # a slice makes no copy
        own, counts = self.results[response].take(rows), self.counts
        grid, cells = self.space.on_grid(self.points[rows])
        kinds = [block_factor(name, self._block_labels(name)[rows]) for name in self.blocks]
        if kinds := kinds if any(len(kind) > 1 for kind, _ in kinds) else []:
            cells = np.column_stack([cells, *(levels for _, levels in kinds)])
        factors = (*grid.factors, *(kind for kind, _ in kinds))
        seen = Measurements(
            Grid(factors, response, self.labelled, grid.mixtures, self.annotations),
            cells,
            own.values,
            self.notes,
            own.sides,
            None if counts is None else counts[rows],
            own.scatter,
        )
        seen.paths = self.paths
        return Pooled.of(seen, len(kinds)) if kinds else seen

    def _block_labels(self, name: str) -> pd.Series:
        """Give each run's block. Where none was told, the runs of one batch count as a block."""
        labels = self.blocks[name]
        if BATCH not in self.log:
            return labels
        texts, batches = labels.map(label_text), map("batch {}".format, self.logged(BATCH, 0))
        return texts.where(texts != "", list(batches))

    # Other roles for the same runs

    def facing(self, response: str) -> "Runs":
        """Return the table with this response in front. A column that was left out becomes one."""
        if response not in self.results:
            return self.with_responses([response]).facing(response)
        if response == self.response:
            return self
        return self._alike(results={response: self.results[response], **self.results})

    def with_responses(self, names: Sequence[str]) -> "Runs":
        """Return the table with these among its responses, read from the columns left out."""
        if not (new := [name for name in names if name not in self.results]):
            return self
        for name in (name for name in new if name not in self.left_out):
            if name in self.space.names:
                raise InputError(
                    f"'{name}' was read as a factor, so it can have no goal. Name the factors "
                    "without it when you load the table."
                )
            raise InputError(
                f"There is no response {name!r}. Name one of "
                f"{listing([*self.results, *self.left_out])}."
            )
        more = {}
        for name in new:
            try:
                more[name] = Results.read(self.left_out[name])
            except InputError as error:
                raise InputError(f"The column '{name}' cannot be a response. {error}") from None
        return self._alike(
            results={**self.results, **more}, left_out=self.left_out.drop(columns=new)
        )

    def in_blocks(self, blocks: Any) -> "Runs":
        """Return the table in which these factors are blocks, and no longer part of the space."""
        space, given = self.space, block_names(blocks, self.space.names)
        names = [name if isinstance(name, str) else space.names[space.axis(name)] for name in given]
        if not (names := [name for name in names if name not in self.blocks]):
            return self
        key = ("blocks", *sorted(names))
        kept, labels = parted(space, self.points, names)
        factors = tuple(factor for factor, _ in kept)
        left = {factor.name for factor in factors}
        mixtures = tuple(one for one in space.mixtures if left.issuperset(one.names))
        space = Space(factors, mixtures).excluding(space.exclusions)
        points: Points = np.stack([at for _, at in kept], axis=1).astype(space.dtype)
        blocks = pd.concat([self.blocks, labels], axis=1)
        runs = replace(self, space=space, points=points, blocks=blocks)
        vars(runs).update(_views=self._views.setdefault(key, {}), _computed={"_views"})
        return runs

    def with_blocks_as_factors(self) -> "Runs":
        """Return the table in which each kind of block is a further factor."""
        if not self.block_names:
            return self
        kinds = [block_factor(name, self._block_labels(name)) for name in self.blocks]
        space = Space((*self.space.factors, *(kind for kind, _ in kinds)), self.space.mixtures)
        points = np.column_stack([self.points, *(levels for _, levels in kinds)])
        runs = replace(self, space=space, points=points, blocks=pd.DataFrame())
        vars(runs).update(_views=self._views.setdefault(("factors",), {}), _computed={"_views"})
        return runs

    def within(self, space: Space) -> "Runs":
        """Return the same runs in a space that has the same factors, or further levels of them."""
        same = (space.factors, space.mixtures) == (self.space.factors, self.space.mixtures)
        return self._alike(space=space) if same else replace(self, space=space)

    def excluding(self, exclude: Any = None, only: Any = None) -> "Runs":
        """Return the runs in a space in which less can exist.

        Among the combinations, "nested" stands for those that a nested factor never met. `only`
        lists the cells that exist.
        """
        exclude, nested = without_nested(exclude)
        space = self.space.excluding(exclude)
        if only is not None:
            if not len(candidates := space.having(self.grid.factors).encode(only)):
                raise InputError("The list of the cells that exist is empty. Give at least one.")
            space = replace(space, candidates=candidates)
        if nested:
            seen = self.means()
            found = Connectivity(seen.cells, seen.shape, seen.grid.ranges).nested()
            if not found and not self.block_names:  # a nested block needs no ruling out
                raise InputError("No factor is nested in another. Name the combinations instead.")
            space = replace(space, nestings=tuple(Nesting(*axes, x) for axes, x in found.items()))
        return self if space is self.space else self.within(space)

    def described(self, tables: Mapping[Any, pd.DataFrame]) -> "Runs":
        """Return the table with descriptors for some factors, and notes on how they were used."""
        grid, cells = self.space.on_grid(self.points)
        grid, notes = described(grid, tables)
        factors = (
            old if new.range else new
            for old, new in zip(self.space.factors, grid.factors, strict=True)
        )
        space, notes = self.space.having(factors), [*self.notes, *notes]
        return replace(self, space=space, points=grid.points(cells), notes=tuple(notes), code="")

    # Other runs

    def take(self, rows: Any) -> "Runs":
        """Return some of the runs, by a mask or by their rows."""
        tables = {name: getattr(self, name) for name in _TABLES}
        return replace(
            self,
            points=self.points[rows],
            results={name: own.take(rows) for name, own in self.results.items()},
            counts=None if self.counts is None else self.counts[rows],
            code="",
            **{n: x.iloc[rows].reset_index(drop=True) for n, x in tables.items() if x.shape[1]},
        )

    def joined(self, other: "Runs") -> "Runs":
        """Return these runs followed by others, whose space may have further levels."""

        def both(name: str) -> pd.DataFrame:
            own, more = getattr(self, name), getattr(other, name)
            if not (columns := list(dict.fromkeys([*own, *more]))):
                return own
            parts = [own.reindex(range(len(self))), more.reindex(range(len(other)))]
            filled = [part for part in parts if len(part)] or parts
            return pd.concat(filled, ignore_index=True).reindex(columns=columns)

        blank, single = Results.blank(len(other)), self.counts is None and other.counts is None
        unchanged = other.space.factors == self.space.factors and not other.done.any()
        return (self._alike if unchanged else self._changed)(
            space=other.space,
            points=np.concatenate([self.points, other.points]),
            results={n: own.joined(other.results.get(n, blank)) for n, own in self.results.items()},
            counts=None if single else np.r_[self.repeats, other.repeats],
            notes=(*self.notes, *other.notes),
            **{name: both(name) for name in _TABLES},
        )

    def _changed(self, **changes: Any) -> "Runs":
        return replace(self, code="", **changes)

    def further(self, cells: Any, results: Mapping[str, Results]) -> "Runs":
        """Make new runs for this table, in a space that has grown by their labels.

        `cells` are labels or rows of level indices. Other columns among the labels are kept. A row
        with no result that has not failed is passed over.
        """
        table, count = label_table(cells), len(next(iter(results.values())))
        points = self.means().space.encode(cells) if table is None else None
        if (given := len(table if points is None else points)) != count:  # type: ignore[arg-type]
            raise InputError(f"There are {given:,} cells but {count:,} values. Give one each.")
        told = np.any([own.known | own.failed for own in results.values()], axis=0)
        results = {name: own.take(told) for name, own in results.items()}
        if table is None:
            return Runs(self.space, points[told], results)  # type: ignore[index]
        table = table[told].reset_index(drop=True)
        space, notes = grown(self.space, table)
        others = [name for name in table if name not in (*space.names, *self.blocks, *results)]
        return Runs(
            space,
            space.encode(table),
            results,
            blocks=table.reindex(columns=self.block_names, fill_value=""),
            left_out=table[others],
            notes=tuple(notes),
        )

    def with_result(self, row: int, response: str, result: Result) -> "Runs":
        """Return the table with one result of one run set, corrected or cleared."""
        own = self.results[response].replaced([row], Results.of([result]))
        return self._changed(results={**self.results, response: own})

    def with_point(self, row: int, point: Points) -> "Runs":
        """Return the table with one run moved to the settings at which it was really made."""
        points = self.points.copy()
        points[row] = point
        return self._changed(points=points)

    def with_block(self, row: int, name: str, label: Any) -> "Runs":
        """Return the table with the block of one run set or corrected."""
        blocks = self.blocks.astype({name: object})
        blocks.loc[row, name] = label
        return self._changed(blocks=blocks)

    def without(self, points: Points, response: str | None = None) -> "Runs":
        """Return the table without a response's results at some points, and with a note on that."""
        response = self.response if response is None else response
        own = self.results[response]
        gone = self.at(points) & own.known
        if not gone.any() or gone.sum() == own.known.sum():
            cause = (
                "That leaves no measured cell" if gone.any() else "None of these cells is measured"
            )
            raise InputError(f"{cause}. Name other cells to leave out.")
        cells = distinct_cells(self.points[gone], self.space.shape)
        more = f"; and {len(cells) - 3:,} more" if len(cells) > 3 else ""
        note = f"Left out, as asked: {'; '.join(self.space.describe_each(cells[:3]))}{more}."
        own = own.replaced(gone, Results.blank(int(gone.sum())))
        runs = self._changed(results={**self.results, response: own}, notes=(*self.notes, note))
        return runs.take(~gone | runs.done)

    def require_one_kind(self) -> None:
        """Refuse a response that mixes passes and fails with measurements."""
        for name, own in self.results.items():
            own.require_one_kind(listing([name]))

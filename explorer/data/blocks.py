"""The columns of a table that are blocks, and the table over its other factors."""

from typing import Any

import numpy as np
import pandas as pd

from explorer.core import limits
from explorer.core.arguments import as_list
from explorer.core.arrays import Ints, Points
from explorer.core.errors import InputError
from explorer.data.grid import JOINER, Factor, Factors
from explorer.data.measurements import Measurements
from explorer.text.labels import label_text, listing
from explorer.text.typed_numbers import typed_number

Column = tuple[Factor, Points]  # a factor, and its column of some points


def block_names(blocks: Any, known: Any = ()) -> list[Any]:
    """List the columns in a name, a position, a list of them, or names between commas."""
    if isinstance(blocks, str):
        parts = [blocks] if blocks in known else blocks.split(",")
        return [part.strip() for part in parts if part.strip()]
    each = (block_names(x, known) if isinstance(x, str) else [x] for x in as_list(blocks))
    return [name for names in each for name in names]


class Pooled(Measurements):
    """A table without its blocks' columns, so that a cell's results in all blocks are repeats.

    Attributes:
        source: the table with its blocks, as its last factors.
        kinds: the blocks' columns.
        rows: for each cell of `source`, its row here.
        blocks: for each cell of `source`, its level of each kind.
    """

    blocked = True
    source: Measurements
    kinds: tuple[Factor, ...]
    rows: Ints
    blocks: Ints

    def __getstate__(self) -> dict[str, Any]:
        own = ("source", "kinds", "rows", "blocks")
        return super().__getstate__() | {name: getattr(self, name) for name in own}

    @property
    def names(self) -> list[str]:
        return [kind.name for kind in self.kinds]

    @classmethod
    def of(cls, source: Measurements, kinds: int) -> "Pooled":
        """Pool a table over its last factors, which are so many kinds of block."""
        factors = source.grid.factors
        way_out = "Join some of them, or keep the column as a factor."
        count = sum(map(len, factors[-kinds:]))
        limits.require("There are {} blocks", count, limits.KERNEL_LEVELS, way_out)
        cells = source.cells[:, :-kinds]
        out = cls.pooling(source, source.grid.having(factors[:-kinds]), cells, source.notes)
        out.source, out.kinds = source, factors[-kinds:]
        out.rows, out.blocks = out.index.find(cells), source.cells[:, -kinds:]
        return out


def block_factor(name: str, labels: pd.Series) -> Column:
    """Make a factor of each run's block. Its order is the same for 2 and 10 as for "2" and "10"."""

    def place(label: Any) -> tuple[bool, float, str]:
        number = typed_number(text := label_text(label))
        return number is None, number or 0, text

    codes, distinct = pd.factorize(labels, use_na_sentinel=False)
    order = sorted(range(len(distinct)), key=lambda level: place(distinct[level]))
    levels = pd.Index(distinct[order].tolist(), tupleize_cols=False)
    return Factor(name, levels), np.argsort(order)[codes]


def _parted(factor: Factor, names: list[str]) -> tuple[Factor, Ints]:
    """The factor of some of the columns that a factor joins, and its level at each of the old."""
    assert factor.columns is not None
    parts = factor.columns[names].reset_index(drop=True)
    if len(names) == 1:
        codes, labels = pd.factorize(parts[names[0]], use_na_sentinel=False)
        return Factor.of(names[0], labels), codes
    codes, labels = pd.factorize(parts.map(label_text).agg(JOINER.join, axis=1))
    first = parts.iloc[np.unique(codes, return_index=True)[1]].reset_index(drop=True)
    return Factor("+".join(names), pd.Index(labels), first), codes


def _columns(table: Factors, points: Points, names: list[Any]) -> list[Column]:
    """Each factor with its levels, where a block is parted from the columns that came with it.

    The reader makes one factor of a plate and the treatments that it determines.
    """
    found = []
    for factor, levels in zip(table.factors, points.T, strict=True):
        joined = [] if factor.columns is None else list(factor.columns)
        if named := [[name] for name in joined if name in names]:
            rest = [name for name in joined if name not in names]
            groups = [[name] for name in rest] if factor.name in names else [rest] * bool(rest)
            parts = (_parted(factor, group) for group in [*named, *groups])
            found += [(part, at[levels.astype(np.intp)]) for part, at in parts]
        else:
            found.append((factor, levels))
    return found


def _nested(columns: list[Column], names: list[str]) -> list[Column]:
    """With a block such as "site+rep" in place of the rep, which is numbered anew at each site.

    The site stays what it was: a factor, or a block of its own.
    """
    known = {f.name: (f, at.astype(np.intp)) for f, at in columns if f.range is None}
    nested, inner = [], set()
    for name in names:
        parts = name.split("+")
        if name in known or not set(parts) <= set(known):
            continue
        factors, levels = zip(*(known[part] for part in parts), strict=True)
        ranks = np.stack([f.ranks[at] for f, at in zip(factors, levels, strict=True)], axis=1)
        _, first, codes = np.unique(ranks, axis=0, return_index=True, return_inverse=True)
        labels = [
            JOINER.join(
                label_text(f.labels[at[row]]) for f, at in zip(factors, levels, strict=True)
            )
            for row in first
        ]
        nested.append((Factor(name, pd.Index(labels)), codes.ravel()))
        inner.add(parts[-1])
    return [one for one in columns if one[0].name not in inner - set(names)] + nested


def parted(table: Factors, points: Points, names: list[str]) -> tuple[list[Column], pd.DataFrame]:
    """Part some points into the factors that stay, and the labels of the blocks of these names."""
    columns = _nested(_columns(table, points, names), names)
    if absent := [name for name in names if name not in (f.name for f, _ in columns)]:
        raise InputError(
            f"There is no column {absent[0]!r} to take for a block. The factors are "
            f"{listing(table.names)}. If the file has it, name it among the factors."
        )
    if not (kept := [(factor, at) for factor, at in columns if factor.name not in names]):
        raise InputError("Every factor is named as a block. Leave at least one to compare.")
    labels = {
        f.name: f.as_labels(at) if f.range else f.labels.array.take(at.astype(np.intp))
        for f, at in columns
        if f.name in names
    }
    return kept, pd.DataFrame(labels)

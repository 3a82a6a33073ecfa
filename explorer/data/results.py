"""The results of one response, with an entry for each run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Bools, Floats, Ints
from explorer.data.entries import FAILED, Result, result_of
from explorer.data.percentages import Percent, are_fractions, on_scale
from explorer.data.reported import Reported, as_written, require_outcomes_alone, side_of


@dataclass(frozen=True, eq=False)
class Results:
    """Results are what one response gave in each run. All arrays have an entry for each run.

    Attributes:
        values: NaN where the run has no result, and for a bound its limit.
        sides: -1 if the result lies below its value, +1 if above, and else 0.
        failed: whether the run was made, and failed to give this result.
        scatter: for a row that is the mean of several runs, their norm about it; or None.
        texts: how each bound, pass or fail was typed, and "" for a number; or None.
    """

    values: Floats
    sides: Ints
    failed: Bools
    scatter: Floats | None = None
    texts: np.ndarray | None = None

    @classmethod
    def of_values(
        cls, values: Floats, sides: Ints | None = None, scatter: Floats | None = None
    ) -> "Results":
        """Make the results of runs of which none is known to have failed."""
        signs: Any = np.zeros(len(values), np.int8) if sides is None else sides.astype(np.int8)
        return cls(values, signs, np.zeros(len(values), dtype=bool), scatter)

    @classmethod
    def blank(cls, count: int) -> "Results":
        return cls.of_values(np.full(count, np.nan))

    @classmethod
    def of(cls, entries: Sequence[Result]) -> "Results":
        """Collect what `result_of` gave, once any percentages are on the response's scale."""
        texts = [x.text if isinstance(x, Reported) else "" for x in entries]
        return cls(
            np.array([math.nan if x is None else x for x in entries], dtype=float),
            np.array(list(map(side_of, entries)), dtype=np.int8),
            np.array([x is None for x in entries], dtype=bool),
            texts=np.array(texts, dtype=object) if any(texts) else None,
        )

    @classmethod
    def read(cls, entries: Any, others: Sequence[float] = ()) -> "Results":
        """Read a column as it was typed. The `others` of its response tell the scale of 81%."""
        column = pd.Series(entries)
        if column.dtype.kind in "iufb":
            return cls.of_values(column.to_numpy(float, na_value=np.nan))
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        found = list(map(result_of, distinct))
        if any(isinstance(result, Percent) for result in found):
            fractions = are_fractions([*found, *others])
            found = [on_scale(result, fractions) for result in found]
        return cls.of(found).take(codes)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def known(self) -> Bools:
        return ~np.isnan(self.values)

    def take(self, rows: Any) -> "Results":
        return Results(*(None if own is None else own[rows] for own in vars(self).values()))  # type: ignore[arg-type]

    def joined(self, other: "Results") -> "Results":
        """Return these results followed by the others."""

        def both(own: Any, more: Any, fill: Any) -> Any:
            if own is None and more is None:
                return None
            kind = (more if own is None else own).dtype
            own = np.full(len(self), fill, kind) if own is None else own
            return np.concatenate([own, np.full(len(other), fill, kind) if more is None else more])

        return Results(*map(both, vars(self).values(), vars(other).values(), (0, 0, 0, 0, "")))

    def replaced(self, rows: Any, other: "Results") -> "Results":
        """Return the results with those in some rows replaced by the others."""
        order = np.arange(len(self))
        order[rows] = len(self) + np.arange(len(other))
        return self.joined(other).take(order)

    def entry(self, row: int) -> Result:
        """Give one result as `result_of` does."""
        if self.failed[row]:
            return None
        text = "" if self.texts is None else self.texts[row]
        value, side = float(self.values[row]), int(self.sides[row])
        return Reported(value, side, text) if text or side else value

    def written(self, *, failures: bool = False) -> np.ndarray:
        """Give the values with text for each bound and, if asked, with the word "failed"."""
        entries = as_written(self.values, self.sides.astype(np.intp))
        if failures and self.failed.any():
            entries = entries.astype(object)
            entries[self.failed] = FAILED
        return entries

    def require_one_kind(self, where: str) -> None:
        """Refuse passes and fails among measurements."""
        if self.texts is not None:
            require_outcomes_alone(list(map(self.entry, range(len(self)))), where)

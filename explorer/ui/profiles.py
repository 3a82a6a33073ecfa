"""An inquiry as the profiler in `web/profiler/` sees it: a space of settings, and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from explorer.answers.best import best_points, pick
from explorer.answers.inquiry import Inquiry
from explorer.core.acquisition.objectives import merit
from explorer.core.arrays import Floats, Ints, Points
from explorer.core.errors import InputError
from explorer.data.grid import Factor
from explorer.models.interface import Completer
from explorer.models.sections import NEAR, factor_weights, leading_pair
from explorer.models.skill import headline
from explorer.plots import spec
from explorer.text.labels import display, shorten, shorten_apart
from explorer.text.result_tables import span

ABOUT = (
    "Each plot shows what changing one factor would do, while the others stay as they are set. "
    "Drag in a plot, use the arrow keys, or enter a setting below it."
)
_MOST_LABELS = 5000
_MOST_ROWS = 2000  # of one question: twelve curves and a surface
_FIGURES = ["estimate", "typical_lower", "typical_upper"]
_COLOURS = {
    "estimate": spec.LOCAL,
    "band": spec.MODEL,
    "measured": spec.ACTUAL,
    "unknown": spec.REST,
    "palette": spec.SEQUENTIAL,
}


def _best(inquiry: Inquiry) -> Points | None:
    """Give the point that the verdict names, or else the first of the best table."""
    if (point := pick(inquiry)) is not None:
        return point
    return next(iter(best_points(inquiry, 1)), None)


def opening_point(inquiry: Inquiry) -> Points:
    """Give the best point. If none meets the thresholds, any measured one must do."""
    if (point := _best(inquiry)) is not None:
        return point
    runs = inquiry.model.seen.points
    return runs[inquiry.model.region.holds(runs).argmax()]


def cautions(inquiry: Inquiry) -> list[str]:
    """Say why the plots, or the point at which they open, may mislead."""
    said = []
    if no_skill := inquiry.model.no_skill:
        said.append(f"{headline(no_skill)}, so these plots mean little.")
    if inquiry.required and _best(inquiry) is None:
        said.append(f"Nothing is estimated to have {inquiry.required}, so they open at a run.")
    return said


def _home(inquiry: Inquiry) -> str:
    """Label the button that leads back to the opening point."""
    if _best(inquiry) is None:
        return "Go back to the start"
    if inquiry.required or inquiry.conditions or not isinstance(inquiry.aim, str):
        return f"Go to the best{f' with {shorten(inquiry.required, 40)}' * bool(inquiry.required)}"
    return f"Go to the {'lowest' if inquiry.lowest else 'highest'} estimate"


def _offered(factor: Factor, top: int) -> Ints:
    """List the levels in their order; of very many, an even selection that has the `top`."""
    levels = np.argsort(factor.ranks) if factor.ordered else np.arange(len(factor))
    chosen = levels == top
    chosen[np.linspace(0, len(levels) - 1, _MOST_LABELS).round().astype(np.intp)] = True
    return levels[chosen]


def _known(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Give a result for each row, without the figures that are not finite."""
    return [
        {name: x for name, x in row.items() if (x if isinstance(x, str) else np.isfinite(x))}
        for row in table.to_dict("records")
    ]


def results_of(
    model: Completer, points: Points, *, guaranteed: bool = False
) -> list[dict[str, Any]]:
    """Give what the profiler says of each point. With quantities, it draws the runs by itself."""
    measured = np.nan if model.space.ranges else model.seen.at_points(points)
    table = model.predict(points).assign(measured=measured)
    table["reason"] = table["reason"].where(~table["determined"], "")
    names = [*_FIGURES, "measured", "reason"]
    if guaranteed:
        ends = zip(table["lower"], table["upper"], strict=True)
        table["guaranteed"] = [span(*pair, 3, outward=True) for pair in ends]
        names += ["lower", "upper", "guaranteed"]
    return _known(table[names])


class Profile:
    """A profile translates between points and the profiler's rows, and opens at the best point.

    A row has a number for each quantity, and for each other factor a position among its labels.

    Attributes:
        offered: by axis, the levels that are offered as labels. If they are given for all
            factors, a quantity's numbers count as labels too.
    """

    def __init__(
        self, inquiry: Inquiry, *, guaranteed: bool = True, offered: list[Points] | None = None
    ) -> None:
        self._inquiry, self._model, self._top = inquiry, inquiry.model, opening_point(inquiry)
        self._factors = self._model.space.factors
        self.offered = dict(enumerate(offered or ())) or {
            axis: _offered(factor, int(self._top[axis]))
            for axis, factor in enumerate(self._factors)
            if factor.range is None
        }
        self._quantities = [a for a in range(len(self._factors)) if a not in self.offered]
        self._guaranteed = guaranteed and not self._quantities and not self._model.uninformative

    def rows(self, points: Points) -> Floats:
        """Turn points into the profiler's rows."""
        rows = points.astype(float)
        for axis, levels in self.offered.items():
            rows[:, axis] = pd.Index(levels.astype(float)).get_indexer(rows[:, axis])
        return rows

    def _factor(self, axis: int, weight: float) -> dict[str, Any]:
        factor = self._factors[axis]
        named = {"name": factor.name, "short": shorten(factor.name, 30)}
        if axis not in self.offered:
            return named | vars(factor.range) | {"weight": weight}
        if factor.range is None:
            titles = factor.titles
            labels = [titles[int(level)] for level in self.offered[axis]]
        else:
            labels = list(map(display, factor.as_labels(self.offered[axis])))
        ticks = shorten_apart(labels, 11)
        return named | {"labels": labels} | ({} if ticks == labels else {"ticks": ticks})

    def _runs(self) -> list[dict[str, Any]]:
        """Without quantities none are needed, since a prediction brings its own measured value."""
        seen = self._model.seen
        if not self._quantities:
            return []
        rows = np.argsort(-merit(self._inquiry.aim, seen.values), kind="stable")
        rows = rows[:: -(-len(rows) // spec.MOST_POINTS)]
        settings = self.rows(seen.points[rows]).tolist()
        return [{"at": at, "value": y} for at, y in zip(settings, seen.values[rows], strict=True)]

    def space(self) -> dict[str, Any]:
        """Describe the factors, the runs, the best settings, and the two strongest quantities."""
        grid, weights = self._model.grid, factor_weights(self._model)
        strongest = sorted(self._quantities, key=lambda axis: -weights[axis])
        y = spec.Axis.around("", self._model.learned_from.values)
        mixtures = [(list(map(grid.axis, own.names)), own.total) for own in grid.mixtures]
        return {
            "response": shorten(grid.value, 40),
            "home": _home(self._inquiry),
            "factors": [self._factor(*item) for item in enumerate(weights)],
            "mixtures": [
                {"axes": axes, "total": total}
                for axes, total in mixtures
                if set(axes) <= set(self._quantities)
            ],
            "best": self.rows(self._top[None])[0].tolist(),
            "pair": leading_pair(grid, strongest),
            "near": NEAR,
            "runs": self._runs(),
            "y": {"low": y.low, "high": y.high},
            "guaranteed": self._guaranteed,
            "colours": _COLOURS,
        }

    def _points(self, rows: Any) -> Points:
        """Turn rows into points. They come from a browser, and so are checked."""
        refusal = InputError("These settings are not within this table. Reload the page.")
        try:
            points = np.array(rows, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise refusal from None
        if points.shape[1:] != (len(self._factors),) or len(points) > _MOST_ROWS:
            raise refusal
        for axis, column in enumerate(points.T):
            levels, own = self.offered.get(axis), self._model.space.ranges.get(axis)
            low, high = (own.low, own.high) if own else (0, len(self.offered[axis]) - 1)
            inside = column.clip(low, high)
            if not np.all(np.abs(column - inside) <= 1e-6 * (high - low)):
                raise refusal
            column[:] = inside if levels is None else levels[inside.astype(np.intp)]
        return points.astype(self._model.space.dtype)

    def predict(self, rows: Any) -> list[dict[str, Any]]:
        """Give a result for each row, without the figures that are not finite."""
        if self._quantities:
            return _known(self._model.predict(self._points(rows))[_FIGURES])
        return results_of(self._model, self._points(rows), guaranteed=self._guaranteed)

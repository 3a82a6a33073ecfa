"""All models against each other, on the same held-out cells."""

from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arguments import whole_number
from explorer.core.arrays import Ints
from explorer.core.handles import Handle, forwarded, held
from explorer.core.held_out import clearly_worse, rmse, shared_folds
from explorer.data.measurements import Measurements
from explorer.models.inputs import as_measurements
from explorer.models.interface import Entrant, Model
from explorer.models.registry import MODELS
from explorer.plots.as_holoviews import to_holoviews
from explorer.plots.check_charts import held_out_chart
from explorer.plots.spec import Chart
from explorer.text.markup import html_repr
from explorer.text.numbers import number


def _refitted(model: Model, seen: Measurements, folds: list[Ints]) -> tuple[list[Entrant], Entrant]:
    misses = []
    for rows in folds:
        made = model.complete(seen.subset(np.delete(np.arange(len(seen)), rows)))
        misses.append(made.estimate(seen.cells[rows]) - seen.values[rows])
    entrant = Entrant(model.name, model.name, made.title, np.concatenate(misses))
    return [entrant], entrant


class Contest:
    def __init__(self, seen: Measurements, seed: int = 0) -> None:
        folds = shared_folds(seen.cells, seen.values)
        found = [
            model.contest(seen, folds, seed) if model.contest else _refitted(model, seen, folds)
            for model in MODELS.values()
        ]
        self._entrants = [entrant for entrants, _ in found for entrant in entrants]
        picks = [pick for _, pick in found]
        best = reduce(lambda a, b: b if clearly_worse(a.misses, b.misses) else a, picks)
        rival = min((p for p in picks if p is not best), key=lambda pick: rmse(pick.misses))
        self._marked, self.best = [e.name for e in self._entrants].index(best.name), best.key
        self.recommendation = (
            f"Use {best.title}. On {len(best.misses):,} held-out cells its RMS error is "
            f"{number(rmse(best.misses), 3)}, against {number(rmse(rival.misses), 3)} for "
            f"{rival.title}."
        )
        if not clearly_worse(rival.misses, best.misses):
            simpler = "a fixed order" if best is picks[0] else best.title
            self.recommendation += f" That is too close to call, and {simpler} assumes less."

    def table(self) -> pd.DataFrame:
        rows = [(e.name, rmse(e.misses), e.remark) for e in self._entrants]
        return pd.DataFrame(rows, columns=["model", "held_out_rmse", "remark"])

    def chart(self) -> Chart:
        names, errors = self.table()["model"].tolist(), self.table()["held_out_rmse"].to_numpy()
        return held_out_chart(names, errors, self._marked, "recommended")


def compare(data: Any, *, seed: int = 0) -> "Comparison":
    """Which model predicts this table best.

    Args:
        data: `Observations`, a path, a DataFrame, a DataArray, an array with NaN or a masked array.
        seed: fixes what the learned models find.

    Returns:
        The error of each model on the same held-out cells, and a recommendation.

    Examples:
        >>> ex.compare(ex.sample(ex.random_tensor((5, 5), [0, 9]), count=20)).best
        1
    """
    return held(Comparison, Contest(as_measurements(data), whole_number("seed", seed)))


class Comparison(Handle[Contest]):
    """Made by `compare`.

    Attributes:
        best: "weighted", or an order. A tie goes to the order, whose guarantee assumes less.
        recommendation: the same in a sentence.
    """

    best: str | int = forwarded()
    recommendation: str = forwarded()

    def to_pandas(self) -> pd.DataFrame:
        """Each `model` with its `held_out_rmse`, and a `remark`.

        Returns:
            A row for each order and each further model.

        Examples:
            >>> found = ex.compare(ex.sample(ex.friedman(n=2), count=20))
            >>> found.to_pandas()["model"][0]
            'order 0'
        """
        return self._inner.table()

    def plot(self) -> Any:
        """The errors as a HoloViews plot.

        Returns:
            A HoloViews object.

        Examples:
            >>> found = ex.compare(ex.sample(ex.friedman(n=2), count=20))
            >>> figure = found.plot()
        """
        return to_holoviews(self._inner.chart())

    def _repr_html_(self) -> str:
        return html_repr("Error on held-out cells", self.to_pandas(), [self.recommendation])

    def __repr__(self) -> str:
        return f"Comparison({self.recommendation!r})"

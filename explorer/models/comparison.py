"""Each fixed order against the weighted model, on the same held-out cells."""

from typing import Any

import pandas as pd

from explorer.core.arguments import whole_number
from explorer.core.held_out import chosen_order, clearly_worse, rmse, try_order, try_orders
from explorer.data.measurements import Observations
from explorer.models.inputs import as_observations
from explorer.models.weighted import learned
from explorer.plots.as_holoviews import to_holoviews
from explorer.plots.check_charts import held_out_chart
from explorer.plots.notebook import html_repr
from explorer.plots.spec import Chart
from explorer.text.numbers import number


def compare(data: Any, *, seed: int = 0) -> "Comparison":
    """Which model predicts this table best. `seed` is as in `fit_weighted`."""
    return Comparison(as_observations(data), whole_number("seed", seed))


class Comparison:
    """Made by `compare`.

    Attributes:
        best: "weighted", or an order. A tie goes to the order, whose guarantee assumes less.
        recommendation: the same in a sentence.
    """

    def __init__(self, seen: Observations, seed: int) -> None:
        found = learned(seen, seed)
        trials = try_orders(
            lambda s: try_order(seen.cells, seen.values, seen.shape, s, found.folds),
            seen.shape,
            len(seen),
        )
        order = chosen_order(trials)
        fixed, weighted = trials[order].misses, found.misses[found.form]
        wins = clearly_worse(fixed, weighted)
        self.best: str | int = "weighted" if wins else order
        self._rows = [(f"order {t.order}", rmse(t.misses), t.flaw) for t in trials]
        self._rows.append(("weighted", rmse(weighted), f"with {found.form}"))
        self._recommended = len(trials) if wins else order
        errors = (
            f"On {len(fixed):,} held-out cells its RMS error is "
            f"{number(rmse(weighted if wins else fixed), 3)}, against "
            f"{number(rmse(fixed if wins else weighted), 3)} for"
        )
        if wins:
            self.recommendation = f"Use the weighted model. {errors} order {order}."
        else:
            close = " That is too close to call, and a fixed order assumes less."
            self.recommendation = f"Use order {order}. {errors} the weighted model." + close * (
                not clearly_worse(weighted, fixed)
            )

    def to_pandas(self) -> pd.DataFrame:
        """Each `model` with its `held_out_rmse`, and a `remark`."""
        return pd.DataFrame(self._rows, columns=["model", "held_out_rmse", "remark"])

    def _chart(self) -> Chart:
        table = self.to_pandas()
        errors = table["held_out_rmse"].to_numpy()
        return held_out_chart(table["model"].tolist(), errors, self._recommended, "recommended")

    def plot(self) -> Any:
        """The errors as a HoloViews plot."""
        return to_holoviews(self._chart())

    def _repr_html_(self) -> str:
        return html_repr("Error on held-out cells", self.to_pandas(), [self.recommendation])

    def __repr__(self) -> str:
        return f"Comparison({self.recommendation!r})"

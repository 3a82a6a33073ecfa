"""All models against each other, on the same held-out cells."""

from dataclasses import replace
from typing import Any

import pandas as pd

from explorer.core.arguments import whole_number
from explorer.core.handles import Handle, forwarded, held
from explorer.core.tuning.models import LEAST_CELLS
from explorer.core.validation.cross_validation import clearly_worse, rmse
from explorer.data.bins import bins_of
from explorer.data.measurements import Measurements
from explorer.models.inputs import as_measurements
from explorer.models.interface import Completer, Entrant, Model
from explorer.models.registry import AUTOMATIC, MODELS
from explorer.models.skill import CONSTANT, headline, lack_of_skill
from explorer.plots.as_holoviews import to_holoviews
from explorer.plots.check_charts import held_out_chart
from explorer.plots.spec import Chart
from explorer.text.advice import AUTOMATIC_MODEL
from explorer.text.markup import html_repr
from explorer.text.numbers import number

_SLIGHTLY = 0.9  # an error under this share of another is lower by more than a little
_ROUNDING = 1e-9  # of the spread of the values: errors that differ by less are equal


def _entered(model: Model, seen: Measurements, seed: int) -> tuple[list[Entrant], Entrant | None]:
    if model.contest:
        return model.contest(seen, seed)
    made = model.complete(seen)
    entrant = Entrant(model.name, model.name, made.title, made.misses)
    return [entrant], entrant


def better_model(done: Completer) -> str:
    """A sentence if `complete` would clearly beat this result, on a table quick to try it on."""
    seen = done.seen
    if (
        done.model == AUTOMATIC.name
        or not LEAST_CELLS <= len(seen) <= 2000
        or max(len(f) * (f.range is None) for f in seen.grid.factors) > 500
        or bins_of(seen.grid)  # their note offers it already
    ):
        return ""
    rival = AUTOMATIC.complete(seen)
    if rival.no_skill or not (
        clearly_worse(done.misses, rival.misses) and rival.held_out_rmse < 0.9 * done.held_out_rmse
    ):
        return ""
    return (
        f"The {AUTOMATIC_MODEL} predicts this table better: a held-out error of "
        f"{number(rival.held_out_rmse, 3)} against {number(done.held_out_rmse, 3)}."
    )


def _error(entrant: Entrant) -> float:
    return rmse(entrant.misses)


def _choose(entrants: list[Entrant], picks: list[Entrant], rounding: float) -> Entrant:
    """The entrant with the lowest error, or a simpler pick that no entrant clearly beats.

    The entrants come simplest first, and `picks` are those that their models put forward.
    """
    names, tried = [e.name for e in entrants], [e for e in entrants if len(e.misses)]
    lowest = min([*picks, *tried], key=_error)

    def beats(rival: Entrant, pick: Entrant) -> bool:
        return _error(rival) < _error(pick) - rounding and (
            clearly_worse(pick.misses, rival.misses) or _error(rival) < _SLIGHTLY * _error(pick)
        )

    for pick in picks:
        simpler = names.index(pick.name) <= names.index(lowest.name)
        if simpler and not any(beats(rival, pick) for rival in tried):
            return pick
    return lowest


def _advice(chosen: Entrant, rival: Entrant, rounding: float) -> str:
    """The recommendation, with its reason first if the best `rival` has the lower error."""
    digits = next(
        (n for n in (3, 4, 5) if number(_error(chosen), n) != number(_error(rival), n)), 3
    )
    own, other = number(_error(chosen), digits), number(_error(rival), digits)
    cells = f"On {len(chosen.misses):,} held-out cells"
    if _error(rival) < _error(chosen) - rounding:
        return (
            f"{cells} {rival.title} has a slightly lower RMS error than {chosen.title}: {other} "
            f"against {own}. Chance alone could give that gap, and {chosen.title} is simpler. So "
            f"use {chosen.title}."
        )
    close = "" if clearly_worse(rival.misses, chosen.misses) else " Chance could give that gap."
    return (
        f"Use {chosen.title}. {cells} its RMS error is {own}, against {other} for {rival.title}."
        f"{close if own != other else ''}"
    )


class Contest:
    """Every model's error on the same held-out cells, and which model to use.

    The recommendation and the chart may name the automatic model. `best` leaves it aside, since it
    chooses among the others.
    """

    def __init__(self, seen: Measurements, seed: int = 0) -> None:
        found = [_entered(model, seen, seed) for model in MODELS.values()]
        self._entrants = [entrant for entrants, _ in found for entrant in entrants]
        picks, rounding = [pick for _, pick in found if pick], _ROUNDING * seen.spread
        single = [entrant for entrants, pick in found if pick for entrant in entrants]
        self.best = _choose(single, picks, rounding).key
        best = _choose(self._entrants, picks, rounding)
        self._marked = [e.name for e in self._entrants].index(best.name)
        others = [e for e in self._entrants if e is not best and len(e.misses)]
        self.recommendation = _advice(best, min(others, key=_error), rounding)
        self._no_skill = ""
        verdicts = [lack_of_skill(seen.sorted, e.misses) for e in self._entrants if len(e.misses)]
        if not seen.spread:
            self._no_skill, self.recommendation = CONSTANT, lack_of_skill(seen.sorted, best.misses)
        elif all(verdicts):
            self._no_skill = "No model does better than the mean"
            self.recommendation = (
                f"{self._no_skill}: on {len(best.misses):,} held-out cells, none is ahead of it by "
                "more than chance could give. Measure more cells, or check how the table was read."
            )
        elif said := lack_of_skill(seen.sorted, best.misses):
            self.recommendation = f"{headline(said)} with {best.title}. {self.recommendation}"

    def table(self) -> pd.DataFrame:
        rows = [(e.name, rmse(e.misses), e.remark) for e in self._entrants]
        return pd.DataFrame(rows, columns=["model", "held_out_rmse", "remark"])

    def chart(self) -> Chart:
        names, errors = self.table()["model"].tolist(), self.table()["held_out_rmse"].to_numpy()
        chart = held_out_chart(names, errors, self._marked, "recommended")
        return replace(chart, title=self._no_skill or chart.title)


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
        recommendation: which model to use and why. That is `best`, or the automatic model of
            `complete` if it does better still. Or it says that no model does better than the mean.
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
        return html_repr("Error on held-out cells", self.to_pandas(), lead=self.recommendation)

    def __repr__(self) -> str:
        return f"Comparison({self.recommendation!r})"

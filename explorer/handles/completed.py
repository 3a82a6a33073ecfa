"""`complete`, the one call for a user who does not want to choose a model."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from explorer.answers.asking import inquiry_of, read_for
from explorer.answers.best import pick
from explorer.answers.framing import offers
from explorer.core.handles import held
from explorer.data.descriptors import cautions
from explorer.handles.completion import Completion, of_model
from explorer.io.descriptor_files import with_descriptors
from explorer.io.reading.options import Options
from explorer.models.learned.automatic import Automatic
from explorer.models.pictures import tensor_pictures
from explorer.models.sections import section_charts
from explorer.plots.as_holoviews import plot_one
from explorer.text.markup import html_repr
from explorer.text.result_tables import index_table


def complete(
    data: Any,
    limits: Any = None,
    exclude: Any = None,
    eta: float | None = None,
    seed: int = 0,
    *,
    only: Any = None,
    descriptors: Mapping[Any, Any] | None = None,
    blocks: Any = None,
    goal: Any = None,
    conditions: Any = None,
) -> "Completed":
    """Complete a table with the model and the scale that predict its held-out cells best.

    Args:
        data: `Observations`, a path, a DataFrame, a DataArray, an array with NaN or a masked array.
        limits: the least and the greatest value that the response can take. Either may be None.
            For passes and fails they are 0 and 1, unless you give others. A dict gives a pair for
            each of several responses.
        exclude: combinations that cannot exist, such as `[{"base": "KOH", "dose": 10}]`. "nested"
            rules out what a nested factor never met.
        eta: a bound on the norm of the noise. With 0 each measured cell keeps its value. If left
            out, its estimate is what a repeat would be expected to give.
        seed: fixes the result.
        only: the cells that exist, as a DataFrame of labels or rows of level indices.
        descriptors: for some factors, a table of numbers with a row for each level, indexed by its
            label; or a file with the labels in its first column. Like levels then share data, and
            levels that only the table names are estimated too. `observations.notes` says how each
            table was used.
        blocks: one column or several, such as a plate or a day, that shift the results and are
            nothing to choose. They are no factors of the completion, whose estimates are for an
            average block, and whose ranges allow for the shifts. None is then guaranteed.
            "site+rep" names reps that are numbered anew at each site, and keeps the site.
        goal: "max", "min" or a number to hit; or, as in a `Campaign`, such a goal or a threshold
            for each of some columns: `{"yield": "max", "impurity": "<2"}`. The first that is sought
            is completed. By default high values are the good ones.
        conditions: the factors, such as a site or a year, that are averaged over and never chosen.
            By default their names tell, and `[]` names none.

    Returns:
        The completion. Cells that cannot exist are left out of it, or NaN in a tensor.

    Examples:
        >>> done = ex.complete([[1, 2, 3], [2, 3, 4], [3, 4, np.nan]], limits=(0, 10))
        >>> done.tensor().shape
        (3, 3)
    """
    runs = with_descriptors(read_for(data, Options(), goal, descriptors, blocks), descriptors)
    asked = {"goal": goal, "limits": limits, "conditions": conditions, "blocks": blocks}
    inquiry = inquiry_of(runs, **asked, exclude=exclude, only=only, seed=seed, eta=eta)
    _ = inquiry.model, inquiry.requirements  # so that it is this call that takes long, or fails
    return held(Completed, inquiry)


class Completed(Completion[Automatic]):
    """The completion by the model that suits the table. Made by `complete`.

    Attributes:
        local_error: the paper's guarantee, as a norm over all determined cells that can exist. It
            holds if the estimated ε and η do. It is infinite for a table with quantities.
        local_error_per_cell: the same as a root mean square.
    """

    local_error: float = of_model()
    local_error_per_cell: float = of_model()

    @property
    def summary(self) -> str:
        """How far to trust it, what was chosen, and what you could add, in a few sentences."""
        said = [self._model.trust, self._model.summary, *offers(self._inner)]
        said += cautions(self._model.seen.notes)
        return " ".join(filter(None, said))

    @property
    def sobol(self) -> pd.DataFrame:
        """Estimates of the `first` and `total` Sobol indices, each with its typical range.

        All are NaN if the model does no better than the mean, or the values do not vary.
        """
        return self._model.terms.shares()

    def main_effect(self, factor: Any) -> pd.DataFrame:
        """For each level of a factor, its distance from the mean.

        Args:
            factor: a factor's name or position.

        Returns:
            The columns of `means`, indexed by the levels.

        Examples:
            >>> done = ex.complete([[1, 2, 3], [2, 3, 4], [3, 4, np.nan]])
            >>> int(done.main_effect("x1")["estimate"].idxmax())
            2
        """
        return self._model.by_level(factor, "mean")

    def interaction(self, first: Any, second: Any) -> pd.DataFrame:
        """What each pair of levels of two factors adds beyond their main effects.

        Args:
            first: a factor's name or position.
            second: another's.

        Returns:
            `estimate`, `typical_lower` and `typical_upper`, indexed by the two levels.

        Examples:
            >>> done = ex.complete([[1, 2, 3], [2, 3, 4], [3, 4, np.nan]])
            >>> done.interaction("x1", "x2").shape
            (9, 3)
        """
        terms = self._model.terms
        grid = terms.grid
        grid.term([first, second])
        pair = (grid.axis(first), grid.axis(second))
        estimate, radius = terms.term_table(pair).ravel(), terms.term_radii(pair).ravel()
        factors = [grid.factors[axis] for axis in pair]
        index = pd.MultiIndex.from_product(
            [f.labels for f in factors], names=[f.name for f in factors]
        )
        ends = {"typical_lower": estimate - radius, "typical_upper": estimate + radius}
        return pd.DataFrame({"estimate": estimate, **ends}, index)

    def plot(self, name: str = "sobol", factors: Any = (), *, at: Any = None) -> Any:
        """A HoloViews plot: "tensor", "sobol", "pairs", or the "term" of one or two `factors`.

        "profile" draws the estimate along each factor, with its typical range and the runs
        nearby, and "contour" draws it over two quantities.

        Args:
            name: which plot.
            factors: for "term", the names or positions of the term's factors. For "tensor",
                those to draw outermost, and for "profile" and "contour" those that vary; by
                default those that matter most.
            at: for "profile" and "contour", the cell whose other settings are kept, as in
                `profile`. By default it is the one that the verdict names.

        Returns:
            A HoloViews object.

        Examples:
            >>> done = ex.complete([[1, 2, 3], [2, 3, 4], [3, 4, np.nan]])
            >>> figure = done.plot("term", "x1")
        """
        model = self._model

        def through() -> Any:
            point = None if at is not None else pick(self._inner)
            points = model.seen.points[:1] if point is None else point[None]
            return model.space.frame(points) if at is None else at

        charts = model.terms.term_charts(factors) | section_charts(model, factors, through)
        return plot_one({"tensor": lambda: tensor_pictures(model, factors), **charts}, name)

    def _repr_html_(self) -> str:
        lead, title = self._model.no_skill, f"Completion of {self.observations!r}"
        notes = [
            self.question,
            self.summary.removeprefix(lead),
            self.reason,
            *self._model.further_warnings,
        ]
        return html_repr(title, index_table(self.sobol), notes, lead=self.verdict)

    def __repr__(self) -> str:
        return f"Completed({self.verdict!r})"

"""A completed table, as a user holds it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import numpy as np
import pandas as pd

from explorer.answers.best import best_table
from explorer.answers.contenders import contenders
from explorer.answers.framing import question_text
from explorer.answers.inquiry import Inquiry
from explorer.answers.ranking import levels_meeting
from explorer.answers.suggestions import suggestions
from explorer.answers.verdict import verdict
from explorer.core.acquisition.objectives import merit
from explorer.core.arguments import whole_number
from explorer.core.arrays import Floats
from explorer.core.handles import Handle, forwarded, held
from explorer.data.space import Space
from explorer.io import saving, writing
from explorer.models import tables
from explorer.models.interface import Completer
from explorer.models.observations import Observations

if TYPE_CHECKING:
    import xarray


Made = TypeVar("Made", bound=Completer)


class _Unsaid(int):
    """The released default of `lowest` is False. This one equals it, and lets the goal decide."""

    def __repr__(self) -> str:
        return "False"


_UNSAID: Any = _Unsaid()


def of_model() -> Any:
    """Make an attribute of a completion that is its model's."""
    return forwarded(lambda inquiry: inquiry.model)


class Completion(Handle[Inquiry], Generic[Made]):
    """What every completed table offers, whichever model made it.

    Attributes:
        reason: what falls short in this result, such as why its errors are infinite; else None.
        warnings: sentences on what may make it wrong, each with the way out. If it does no better
            than the mean, or the values do not vary, the first says so.
        held_out_rmse: its RMS error on measured cells that were left out: how far to trust it.
    """

    reason: str | None = of_model()
    warnings: list[str] = of_model()
    held_out_rmse: float = of_model()

    @property
    def _model(self) -> Made:
        return cast("Made", self._inner.model)

    def _seeking(self, lowest: bool) -> Inquiry:
        return self._inner.seeking(None if lowest is _UNSAID else lowest)

    @property
    def question(self) -> str:
        """What was asked, what was guessed and what was left out, in a sentence or two."""
        return question_text(self._inner)

    @property
    def observations(self) -> Observations:
        """The measured cells."""
        return held(Observations, self._inner.table)

    @property
    def verdict(self) -> str:
        """What to conclude, in a few sentences. It follows the goal, or else seeks high values.

        It says what is best, whether that is clearly better than the runner-up, whether the data
        are enough, and which factor matters most. `verdict_for` takes other goals.
        """
        return self.verdict_for()

    def verdict_for(
        self, *, lowest: bool | None = None, factor: Any = None, check: Any = None
    ) -> str:
        """The `verdict` for low values, for the levels of one factor, or against a check.

        Args:
            lowest: whether low values are the good ones. By default the goal decides.
            factor: the name or position of a factor to rank. By default a trial's entries are
                ranked, and any other table gets its best combination.
            check: the label of the level to compare with. By default it is one that is labelled
                as a control, such as "check" or "placebo".

        Returns:
            A few sentences.

        Examples:
            >>> done = ex.fit(ex.load_sample("barley"), order=1).recover()
            >>> done.verdict_for(check="Velvet").split(",")[0]
            'Trebi ranks first'
        """
        inquiry = self._inner.seeking(lowest)
        if factor is not None or check is not None:
            name = None if factor is None else inquiry.space.names[inquiry.space.axis(factor)]
            inquiry = inquiry.asking(replace(inquiry.question, factor=name, check=check))
        return verdict(inquiry)

    def tensor(self) -> "Floats | xarray.DataArray":
        """The completed tensor: a bare array if the input was one, else a labelled DataArray.

        Returns:
            The estimate of every cell, and NaN for one that cannot exist.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> best.tensor().round(6).tolist()
            [[1.0, 2.0], [3.0, 4.0]]
        """
        return self._model.tensor_grid.wrap(self._model.existing_tensor())

    def to_xarray(self) -> "xarray.DataArray":
        """The completed tensor, with labels.

        Returns:
            A DataArray with a dimension for each factor.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> best.to_xarray().dims
            ('x1', 'x2')
        """
        return self._model.tensor_grid.data_array(self._model.existing_tensor())

    def predict(self, cells: Any) -> pd.DataFrame:
        """The estimate and the ranges of some cells.

        `lower` and `upper` are guaranteed, provided that the model's bounds hold. The `typical_`
        pair holds the value about nine times in ten, and is no guarantee. A cell that is not
        `determined` has infinite bounds, and `reason` says why. A quantity takes any number, and
        `reason` says if that is outside the measured range. A learned model also takes numbers
        between a factor's set levels, without a guarantee.

        Args:
            cells: rows of level indices, or a DataFrame or dict of labels.

        Returns:
            The columns `estimate`, `determined`, `lower`, `upper`, `typical_lower`, `typical_upper`
            and `reason`.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> best.predict([[1, 1]])[["lower", "estimate", "upper"]].round(6)
               lower  estimate  upper
            0    3.0       4.0    5.0
        """
        table = self._model.predictions(cells)
        return table.set_axis(cells.index) if isinstance(cells, pd.DataFrame) else table

    def to_pandas(self, cells: Any = None) -> pd.DataFrame:
        """Labels, the measured value and the columns of `predict`, for some cells or for all.

        The measured value of a cell that was repeated is the mean of its repeats. With quantities,
        "all" are the runs, and then the combinations of some round settings.

        Args:
            cells: as in `predict`; all cells if left out.

        Returns:
            A row for each cell.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> best.to_pandas()["measured"].tolist()
            [1.0, 2.0, 3.0, nan]
        """
        return tables.table_of(self._model, cells)

    def best_cells(
        self,
        n: int = 10,
        *,
        lowest: bool = _UNSAID,
        unmeasured: bool = False,
        exclude: Any = None,
    ) -> pd.DataFrame:
        """The `n` cells whose estimates are best for the goal, with their intervals.

        Undetermined cells come after all others. A grid of many millions of cells is searched, not
        scanned, so its very best may be missed. So are the ranges of quantities, where the cells
        are runs or settings that can be dialled in, a tenth of a range apart.

        Only cells that are estimated to meet the thresholds count, and each such response adds
        columns that start with its name. Factors that you named as `conditions` have no column:
        each row is then a mean over them.

        Args:
            n: how many cells.
            lowest: whether low values are the good ones. By default the goal decides.
            unmeasured: whether to leave the measured cells out.
            exclude: combinations that cannot be run, such as `[{"base": "KOH", "dose": 10}]`.

        Returns:
            Rows as in `to_pandas`, the best first.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> best.best_cells(1)[["x1", "x2", "estimate"]].round(6)
               x1  x2  estimate
            0   1   1       4.0
        """
        count, inquiry = whole_number("n", n), self._seeking(lowest)
        return best_table(inquiry, count, unmeasured=unmeasured, exclude=exclude)

    def means(self, factor: Any) -> pd.DataFrame:
        """Each level's mean over all combinations of the other factors, measured or not.

        So a variety that was grown only in good years gains nothing by it. A learned model pulls
        the estimates of cells together, but not these means, so the two can differ a little.

        Args:
            factor: a factor's name or position.

        Returns:
            A row for each level, with `estimate`, the guaranteed `lower` and `upper`,
            `typical_lower` and `typical_upper`.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> best.means("x1")["estimate"].round(6).tolist()
            [1.5, 3.5]
        """
        return self._model.by_level(factor)

    def differences(self, factor: Any, reference: Any) -> pd.DataFrame:
        """Each level's mean less that of a reference level, such as the check of a trial.

        Args:
            factor: a factor's name or position.
            reference: the label of one of its levels.

        Returns:
            Rows as in `means`. The ranges are those of each difference.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> best.differences("x1", 0)["estimate"].round(6).tolist()
            [0.0, 2.0]
        """
        space = self._model.space
        own = Space((space.factors[axis := space.axis(factor)],))
        (level,) = own.point({own.names[0]: [reference]}).tolist()
        return self._model.by_level(axis, level)

    def contenders(self, factor: Any, *, lowest: bool = _UNSAID) -> list[Any]:
        """The levels of a factor that could have the best mean, with the leader first.

        The list holds the true best at least nine times in ten, however many levels there are.
        Levels whose means are estimated to miss a threshold are left out.

        Args:
            factor: a factor's name or position.
            lowest: whether low values are the good ones. By default the goal decides.

        Returns:
            Their labels. If there is only one, it is clearly the best.

        Examples:
            >>> done = ex.complete([[1, 2, 3.1], [5, 6.2, 7], [5.1, 6, 7.1]])
            >>> sorted(done.contenders("x1"))
            [1, 2]
        """
        inquiry = self._seeking(lowest)
        met = levels_meeting(inquiry, axis := inquiry.space.axis(factor))
        means = self._model.by_level(axis)["estimate"][
            contenders(self._model, axis, inquiry.aim, met)
        ]
        return means.index[
            np.argsort(-merit(inquiry.aim, means.to_numpy()), kind="stable")
        ].tolist()

    def profile(self, cell: Any) -> pd.DataFrame:
        """The predictions along every factor in turn, with the others fixed as in `cell`.

        Args:
            cell: one cell, as level indices or a dict of labels.

        Returns:
            The columns `factor` and `level`, then those of `predict`.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> best.profile([0, 0])["estimate"].round(6).tolist()
            [1.0, 3.0, 1.0, 2.0]
        """
        space = self._model.space
        lines = self._model.lines(space.point(cell))
        levels = [x for j, line in enumerate(lines) for x in space.frame(line).iloc[:, j]]
        names = {
            "factor": np.repeat(space.names, list(map(len, lines))),
            "level": pd.Series(levels, dtype=object),
        }
        return tables.beside(pd.DataFrame(names), self._model.predict(np.concatenate(lines)))

    def suggest(self, n: int = 10, *, exclude: Any = None) -> pd.DataFrame:
        """The `n` cells to measure next, the most useful first; fewer if no more are left.

        Given a goal, they are the runs that a campaign would propose for it. Without one, they are
        those from which the model would learn most. Factors that you named as `conditions` are left
        open, and have no column.

        Args:
            n: how many cells.
            exclude: combinations that cannot be run, such as `[{"base": "KOH", "dose": 10}]`.

        Returns:
            A column of labels for each factor.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> best.suggest(1)
               x1  x2
            0   1   1
        """
        return suggestions(self._inner, n, exclude).labels

    def save(self, path: str | os.PathLike[str], cells: Any = None) -> None:
        """Write `to_pandas(cells)` with the settings, as .csv, .xlsx, .parquet, .nc or .npy.

        The file is written whole or not at all, and never over the one that the data came from.

        Args:
            path: the file. Its ending gives the format.
            cells: as in `predict`; all cells if left out.

        Examples:
            >>> best = ex.fit([[1, 2], [3, np.nan]], order=1).recover(eps=0.5, eta=0)
            >>> best.save("completed.csv")
            >>> len(ex.load("completed.csv"))
            4
        """
        target, inputs = Path(path).expanduser(), self._model.seen.paths
        ending = writing.format_of(target)
        saving.require_writable(target, inputs)
        saving.write_whole(target, tables.export(self._model, cells, ending), inputs)

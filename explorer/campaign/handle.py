"""A campaign as a user holds it."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from explorer.campaign import files
from explorer.campaign.beginning import Wishes, begin
from explorer.campaign.standing import Standing
from explorer.campaign.state import State
from explorer.campaign.workbook import Origin
from explorer.core.arguments import whole_number
from explorer.core.errors import InputError
from explorer.core.handles import held, inner
from explorer.core.tuning.models import LEAST_CELLS
from explorer.handles.completed import Completed
from explorer.models.observations import Observations
from explorer.plots.as_holoviews import plot_one
from explorer.text.markup import html_repr
from explorer.text.numbers import counted


class Campaign:
    """A search for the best cell in few runs: ask for a batch, run it, and tell the results.

    This is batch Bayesian optimization, with a Gaussian process for each response. It maximizes the
    expected improvement or, with several goals, that of the hypervolume of the Pareto front.

    Args:
        factors: each factor's name with its levels or its `Range`; or a DataFrame whose rows are
            the candidates; or results that exist, as `Observations` or as a DataFrame with the
            responses in it. If every row has a result, all combinations of the levels are
            candidates, and a column of freely chosen settings becomes a range.
        goal: for each response, "max", "min", a number to hit, a threshold such as "<2" or ">=95",
            or "learn" for the whole table. Beside other goals, one to "learn" is only recorded.
        limits: for some responses, the least and the greatest possible value.
        exclude: combinations that cannot be run, such as `[{"base": "KOH", "dose": 10}]`. For a
            range, give a number, a `Range`, or text such as "100 to 120" or ">100".
        seed: fixes the batches.
        mixture: shares that keep a sum, such as `{("oil", "water", "soap"): 100}`. One that is not
            among the factors may take anything from 0 to that sum.
        descriptors: for some factors, a table of numbers with a row for each level, indexed by its
            label, or the path of such a file. Further levels that it names become candidates.
        blocks: the column of the results that tells the day, plate or the like. Each block may
            shift all its results, which is allowed for. It is nothing to choose.
        control: a cell that every batch repeats, such as `{"base": "KOH", "heat": 20}`, or a list
            of them. It ties the blocks together.

    Examples:
        >>> c = ex.Campaign({"base": ["KOH", "CsF"], "heat": [20, 60, 90]}, {"yield": "max"})
        >>> batch = c.ask(3)
        >>> c.tell(batch.assign(**{"yield": [12, "failed", 40]}))
        >>> c.best(1)["yield"].tolist()
        [40.0]
        >>> c = ex.Campaign({"heat": ex.Range(60, 120, step=5)}, {"foam": "min"},
        ...                 mixture={("oil", "water", "soap"): 100})
        >>> c.ask(2)[["oil", "water", "soap"]].sum(axis=1).round(9).tolist()
        [100.0, 100.0]
    """

    def __init__(
        self,
        factors: Any,
        goal: Any,
        limits: Any = None,
        exclude: Any = None,
        seed: int = 0,
        *,
        mixture: Any = None,
        descriptors: Any = None,
        blocks: str | None = None,
        control: Any = None,
    ) -> None:
        wishes = Wishes(goal, limits, exclude, seed, mixture, descriptors, blocks, control)
        self._origin: Origin | None = None
        given = inner(factors) if isinstance(factors, Observations) else factors
        self._state: State = begin(given, wishes)

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Campaign":
        """Read a campaign from its workbook, with the results that were typed into it.

        Args:
            path: a file that `save`, the command line or the page wrote.

        Returns:
            The campaign.

        Examples:
            >>> ex.Campaign({"heat": [20, 60, 90]}, {"yield": "max"}).save("screen.xlsx")
            >>> len(ex.Campaign.open("screen.xlsx").ask(2))
            2
        """
        campaign = cls.__new__(cls)
        campaign._state, campaign._origin = files.open_file(Path(path))  # noqa: SLF001
        return campaign

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the workbook, whole or not at all. What you added to it by hand stays.

        The version before is kept beside it. A file that may hold anything that this campaign lacks
        is not replaced.

        Args:
            path: a name that ends in .xlsx.

        Examples:
            >>> ex.Campaign({"heat": [20, 60, 90]}, {"yield": "max"}).save("screen.xlsx")
        """
        self._origin = files.save_file(Path(path), self._state, self._origin)[0]
        if self._origin.notes:
            self._state = self._state.noting([*self._state.notes, *self._origin.notes])

    def ask(
        self, n: int = 5, *, fixed: Any = None, same: Any = None, confirm: int = 0
    ) -> pd.DataFrame:
        """The next batch. Its runs count as under way, and are not asked for again.

        Args:
            n: how many runs, with any controls. There are fewer if no more cells are left, and
                `notes` says so.
            fixed: for some factors, the level or the list of levels that this batch may use.
                For a range, numbers or stretches, as in `exclude`.
            same: factors that must have one level for the whole batch, which is chosen for you.
            confirm: how many of the runs go to the model's pick, which `summary` names. Neither
                they nor the controls keep to `fixed` and `same`.

        Returns:
            A column for each factor, then `why`, `estimate`, `typical_lower` and `typical_upper`.
            With several responses the last three start with each one's name. They are those of
            `completion`, and NaN until five cells have results that differ.

        Examples:
            >>> c = ex.Campaign({"base": ["KOH", "CsF"], "heat": [20, 60, 90]}, {"yield": "max"})
            >>> c.ask(2, same=["heat"])["heat"].nunique()
            1
        """
        before, self._state = len(self._state.runs), self._state.ask(n, fixed, same, confirm)
        return self._state.table(slice(before, None), results=False)

    def tell(self, results: Any) -> None:
        """Add results, asked for or not. A repeat is a further run, and a new label a new level.

        A reading near a level, such as 79.8 for 80, counts as that level. A label that is nearly a
        known one is asked about, and is not proposed. The setting of a range counts as it is, and
        closes the run under way that it is near.

        Args:
            results: a DataFrame with a column for each factor and for some responses. A result is
                a number, "failed", or blank while it is not known. Other columns are passed over.

        Examples:
            >>> c = ex.Campaign({"heat": [20, 60, 90]}, {"yield": "max"})
            >>> c.tell({"heat": [20, 75], "yield": [12, 55]})
            >>> c.notes
            ["Added the level '75' to 'heat'."]
        """
        self._state = self._state.tell(results)

    @property
    def runs(self) -> pd.DataFrame:
        """Every run: its factors, results, `status` and `batch`, and why it was chosen."""
        return self._state.table()

    @property
    def notes(self) -> list[str]:
        """What the last step noticed, and any result or label that needs a look."""
        return [*self._state.notes, *Standing(self._state).warnings]

    @property
    def summary(self) -> str:
        """The runs, the best result, the model's pick if that is in doubt, and the outlook."""
        return Standing(self._state).summary()

    def best(self, n: int | None = None) -> pd.DataFrame:
        """The best measured cells. With several goals, those that no other beats on all of them.

        Of cells that tie, the one with the better estimate comes first. Cells that are ruled out
        are left out. So are those that miss a threshold, unless all do: the nearest then come
        first, and `summary` says so.
        A cell that lacks one of those responses comes last, with NaN, if none beats it on the
        others. `notes` says how many such cells are left out.

        Args:
            n: at most how many. If left out: five, or all the trade-offs.

        Returns:
            The factors, the mean of each response, and the number of `runs`.

        Examples:
            >>> c = ex.Campaign({"heat": [20, 60, 90]}, {"yield": "max", "cost": "min"})
            >>> c.tell({"heat": [20, 60, 90], "yield": [12, 55, 40], "cost": [1, 2, 3]})
            >>> c.best()["heat"].tolist()
            [60, 20]
        """
        return Standing(self._state).best(None if n is None else whole_number("n", n))

    def completion(self, response: str | None = None) -> Completed:
        """The table as `complete` fills it from the runs so far, over the campaign's whole space.

        Every estimate that the campaign shows is from it. With blocks, it is for the average block.

        Args:
            response: which one; by default the first that is sought.

        Returns:
            The completion. It needs five cells with a result, and later results do not change it.

        Examples:
            >>> c = ex.Campaign({"base": ["KOH", "CsF"], "heat": [20, 60, 90]}, {"yield": "max"})
            >>> c.tell(c.ask(5).assign(**{"yield": [12, 55, 40, 7, 31]}))
            >>> c.completion("yield").tensor().shape
            (2, 3)
        """
        inquiry = self._state.inquiry.facing(Standing(self._state).goal(response))
        if (count := len(inquiry.measured() or ())) < LEAST_CELLS:
            raise InputError(
                f"So far {counted(count, 'cell has', 'cells have')} a result for "
                f"'{inquiry.response}', and a completion needs {LEAST_CELLS}. Run a further batch."
            )
        _ = inquiry.model  # so that any refusal comes now
        return held(Completed, inquiry)

    def chance(self, margin: float | None = None, response: str | None = None) -> float:
        """An estimate of how likely it is that an unmeasured cell beats the best by a margin.

        Args:
            margin: in the response's units. By default a twentieth of the range of its results.
            response: which one; by default the first that is sought.

        Returns:
            From 0 to 1; NaN until five cells have results that differ, or if the goal is to learn.

        Examples:
            >>> c = ex.Campaign({"heat": range(9)}, {"yield": "max"}, {"yield": (0, 100)})
            >>> c.tell({"heat": range(5), "yield": [12, 55, 70, 99, 80]})
            >>> c.chance(margin=2)
            0.0
        """
        standing = Standing(self._state)
        return standing.chance(standing.goal(response), margin)

    def plot(self, name: str = "progress", response: str | None = None) -> Any:
        """A HoloViews plot: "progress", "tradeoffs", or the results at each of the "levels".

        Args:
            name: which plot.
            response: which one; by default the first that is sought.

        Returns:
            A HoloViews object.

        Examples:
            >>> c = ex.Campaign({"heat": [20, 60, 90]}, {"yield": "max"})
            >>> c.tell({"heat": [20, 60], "yield": [12, 55]})
            >>> figure = c.plot("levels")
        """
        return plot_one(Standing(self._state).charts(response), name)

    def _repr_html_(self) -> str:
        return html_repr(self.summary, self.best(), self.notes)

    def __repr__(self) -> str:
        tally = ", ".join(f"{name}={n}" for name, n in Standing(self._state).tally.items())
        shape = tuple(f.range or len(f) for f in self._state.space.factors)
        return f"Campaign(shape={shape}, {tally})"


def saved_state(campaign: Campaign) -> tuple[State, Path | None]:
    """What a campaign holds, and the workbook that it was last read from or saved to."""
    origin = campaign._origin  # noqa: SLF001 (the one way in)
    return campaign._state, origin.path if origin else None  # noqa: SLF001

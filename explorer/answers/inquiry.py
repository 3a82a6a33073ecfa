"""A question together with the runs that it is put to, and the models that answer it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from explorer.answers import roles
from explorer.answers.goals import Goal
from explorer.answers.question import Question
from explorer.core.acquisition.objectives import Aim, Threshold
from explorer.core.acquisition.surrogate import informs
from explorer.core.arguments import whole_number
from explorer.core.arrays import Bools, Floats, Points
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.core.tuning.models import LEAST_CELLS
from explorer.data.bins import bins_of, to_run
from explorer.data.measurements import Measurements
from explorer.data.runs import Runs
from explorer.data.space import Space
from explorer.models.interface import Completer
from explorer.models.learned.automatic import automatic
from explorer.text.labels import in_words

Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class Requirement:
    """A requirement is a threshold on another response, with the model of that response."""

    model: Completer
    threshold: Threshold

    @property
    def name(self) -> str:
        return self.model.grid.value

    @property
    def words(self) -> str:
        return f"{self.name} {self.threshold.words}"

    def holds(self, points: Points, estimates: Floats) -> Bools:
        """Tell which points meet it: by estimate, and never where their own result misses it.

        In a complete table the results alone decide. A result "<5" may well be under 2.
        """
        seen = self.model.given
        row = seen.find(points)
        met = self.threshold.holds(seen.values[row], seen.censored[row]) & (row >= 0)
        unsettled = (row < 0) | (seen.censored[row] == (-1 if self.threshold.under else 1))
        expected = self.threshold.holds(estimates)
        if self.model.is_complete and not self.model.blocks:
            return met | (unsettled & expected)
        return expected & (met | unsettled | bool(self.model.blocks))


class Inquiry:
    """An inquiry puts a question to some runs. Every answer anywhere is a function of one.

    It is about the `response` in front, and fits a model to each response when that is first
    needed. Nothing in it changes, so answers are kept.

    Args:
        models: by response, any that are to be used in place of the automatic model.
        eta: a bound on the noise of the response in front.
        table: the runs as the user holds them, before any factor was made a block.
    """

    def __init__(
        self,
        runs: Runs,
        question: Question,
        response: str | None = None,
        *,
        models: Mapping[str, Completer] | None = None,
        seed: int = 0,
        eta: float | None = None,
        table: Runs | None = None,
    ) -> None:
        self.response = question.sought[0] if response is None else response
        self._given = dict(models or {})
        named = [x for x in (self.response, *question.responses) if x not in self._given]
        self.runs, self.question = runs.with_responses(named), question
        self.seed, self.eta, self._table = whole_number("seed", seed), eta, table
        self._fitted: dict[Hashable, Completer] = {}
        self._known: dict[Hashable, Any] = {}

    @classmethod
    def of_model(cls, model: Completer, table: Runs | None = None) -> "Inquiry":
        """Ask a model that was fitted on its own, to this `table`, for its highest values."""
        name, table = model.grid.value, Runs.of(model.given) if table is None else table
        question = Question((Goal(name, "max", model.span),), assumed=True)
        return cls(
            table.within(model.space.having(table.space.factors)),
            question,
            models={name: model},
            table=table,
        )

    def __getstate__(self) -> dict[str, Any]:
        """Leave the answers out of copies and pickles, which keep the models."""
        names = ("response", "_given", "runs", "question", "seed", "eta", "_table", "_fitted")
        return {name: getattr(self, name) for name in names} | {"_known": {}}

    def _like(self, runs: Runs, question: Question, response: str, *more: Completer) -> "Inquiry":
        """Make another inquiry that shares the fitted models, and has `more` among those given."""
        models = self._given | {model.grid.value: model for model in more}
        eta = self.eta if response == self.response else None
        table = self._table if runs is self.runs else None
        other = Inquiry(
            runs, question, response, models=models, seed=self.seed, eta=eta, table=table
        )
        other._fitted = self._fitted
        return other

    def asking(self, question: Question, response: str | None = None) -> "Inquiry":
        """Put another question to the same runs. No model is fitted again."""
        response = self.response if response is None else response
        same = (question, response) == (self.question, self.response)
        return self if same else self._like(self.runs, question, response)

    def facing(self, response: str) -> "Inquiry":
        """Return the same question with another response in front."""
        return self.once(("facing", response), lambda: self.asking(self.question, response))

    def seeking(self, lowest: bool | None) -> "Inquiry":
        """Return the inquiry for low values, or for high ones. None leaves it as it is."""
        aim: Aim = "min" if lowest else "max"
        if lowest is None or aim == self.aim:
            return self
        question = self.question.with_goal(replace(self.goal, aim=aim, threshold=None))
        return self.once(("seeking", aim), lambda: self.asking(replace(question, assumed=False)))

    def with_pending(self, runs: Runs) -> "Inquiry":
        """Return the inquiry for runs that differ only by some without results, under way."""
        return self._like(runs, self.question, self.response)

    def using(self, model: Completer) -> "Inquiry":
        """Return the inquiry with this model for its response, in place of the automatic one."""
        return self._like(self.runs, self.question, self.response, model)

    def once(self, key: Hashable, compute: Callable[[], Found]) -> Found:
        """Compute an answer the first time that it is asked for."""
        if key not in self._known:
            self._known.setdefault(key, compute())
        return self._known[key]

    @cached_property
    def table(self) -> Runs:
        """The runs as a user gets them back: with the response in front, and blocks as factors."""
        runs = self.runs.with_blocks_as_factors() if self._table is None else self._table
        if not runs.space.region.whole:  # what cannot exist is said anew with each question
            runs = runs.within(Space(runs.space.factors, runs.space.mixtures))
        return runs.facing(self.response)

    @property
    def goal(self) -> Goal:
        return self.question.goal(self.response)

    @property
    def aim(self) -> Aim:
        """Which values in front are best: "max", "min" or a target. To learn counts as "max"."""
        return "max" if self.goal.aim == "learn" else self.goal.aim

    @property
    def lowest(self) -> bool:
        return self.aim == "min"

    def measured(self, response: str | None = None) -> Measurements | None:
        """Give a response's cell means, or None while it has no result."""
        response = self.response if response is None else response
        if response in self._given and response not in self.runs.results:
            return self._given[response].given
        return self.runs.means(response) if self.runs.results[response].known.any() else None

    @property
    def front(self) -> Measurements | None:
        """The cell means of the response in front, in the space of the answers' points."""
        return self._given[self.response].given if self.response in self._given else self.measured()

    def knows(self, response: str | None = None) -> bool:
        """Tell whether a response's results say enough for estimates that could guide a search."""
        seen = self.measured(response)
        return bool(
            seen and informs(seen.sorted) and self.runs.space.region.holds(seen.points).any()
        )

    def model_of(self, response: str) -> Completer:
        """Give the model of a response. It is refused if the results are too few."""
        if response in self._given:
            return self._given[response]
        span, eta = (
            self.question.goal(response).span,
            self.eta if response == self.response else None,
        )
        if (key := (response, span, eta)) not in self._fitted:
            runs = self.runs.with_responses([response])
            if not runs.results[response].known.any():
                raise InputError(f"No run has a result for '{response}' yet. Add some first.")
            seen = runs.means(response)
            space = runs.space.having(seen.grid.factors)
            model = automatic(seen, limits=span, eta=eta, seed=self.seed, space=space)
            self._fitted.setdefault(key, model)
        return self._fitted[key]

    @property
    def model(self) -> Completer:
        """The model of the response in front."""
        return self.model_of(self.response)

    @property
    def space(self) -> Space:
        """The space of the answers' points. That of the paper's model has quantities in bins."""
        return self._given[self.response].space if self.response in self._given else self.runs.space

    @property
    def thresholds(self) -> dict[str, Threshold]:
        """What the other responses must meet. One in front gives a direction, and no bound."""
        return {name: x for name, x in self.question.thresholds.items() if name != self.response}

    @cached_property
    def requirements(self) -> list[Requirement]:
        """The thresholds whose responses have enough results to be estimated."""
        return [
            Requirement(self.model_of(name), threshold)
            for name, threshold in self.thresholds.items()
            if name not in self.unjudged
        ]

    @cached_property
    def unjudged(self) -> list[str]:
        """The responses with a threshold that have too few results to tell where it is met."""
        counts = {name: len(self.measured(name) or ()) for name in self.thresholds}
        return [name for name, count in counts.items() if count < LEAST_CELLS]

    @property
    def required(self) -> str:
        """The requirements in words, such as "impurity under 2"; or ""."""
        return in_words([one.words for one in self.requirements]) if self.requirements else ""

    def shares_points_with(self, space: Space) -> bool:
        """Tell whether the answers' points are points of another model's space as they stand."""
        return (self.space.names, self.space.ranges.keys()) == (space.names, space.ranges.keys())

    def as_run(self, points: Points, space: Space) -> Points:
        """Carry the answers' points into the space of another model. A bin counts by its middle."""
        own = self.space
        if self.shares_points_with(space):
            return points
        if bins_of(own):
            return space.encode(to_run(self.model.grid, points, split=own.names != space.names))
        return space.encode(own.frame(points, split=True))

    def meets(self, points: Points) -> Bools:
        """Tell which points meet all requirements."""
        met = np.ones(len(points), dtype=bool)
        for one in self.requirements if len(points) else ():
            at = self.as_run(points, one.model.space)
            met &= one.holds(at, one.model.estimate(at))
        return met

    @cached_property
    def conditions(self) -> list[int]:
        """The axes that are averaged over and never chosen: as named, or else as guessed."""
        if (named := self.question.conditions) is None:
            return roles.likely_conditions(self.space)
        return [axis for axis, name in enumerate(self.space.names) if name in named]

    @property
    def choices(self) -> list[int]:
        """The axes whose setting is for the user to choose."""
        return roles.choices(self.space, self.conditions)

    @property
    def entries(self) -> int | None:
        """The axis of a trial's entries, or None if the table is a search for a recipe."""
        if self.question.conditions is not None and len(self.choices) > 1:
            return None  # the user has said that all of these can be chosen
        return roles.entries(self.space, self.conditions)

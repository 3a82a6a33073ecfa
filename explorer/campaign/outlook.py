"""How far to trust a campaign's best result, and how likely it is that a better one is left."""

from dataclasses import dataclass

import numpy as np

from explorer.answers import forecasts
from explorer.answers.batches import Search
from explorer.answers.inquiry import Inquiry
from explorer.answers.surrogates import guides
from explorer.campaign.state import State
from explorer.core.acquisition import stopping
from explorer.core.acquisition.objectives import merit
from explorer.core.arrays import Floats
from explorer.core.caching import cached_property
from explorer.core.tuning.acquisition import CONFIRMED, SAID_SHIFTS
from explorer.data.blocks import Pooled
from explorer.data.measurements import Measurements
from explorer.data.reported import bound_text
from explorer.models.learned.shifts import without_shifts
from explorer.text.numbers import counted, number
from explorer.text.result_tables import with_range


@dataclass(frozen=True, eq=False)
class Outlook:
    """An outlook is for the response in front of an inquiry, whose best cell is the `top` row.

    Attributes:
        results: the means of all cells that count, since they can exist and meet the thresholds.
        margin: the least gain that is worth finding.
    """

    state: State
    inquiry: Inquiry
    seen: Measurements
    top: int
    results: Floats
    margin: float

    def _merit(self, value: float) -> float:
        return float(merit(self.inquiry.aim, np.array(value)))

    @cached_property
    def noisy(self) -> bool:
        """Whether results are known to scatter: by blocks, by repeats, or as pass and fail."""
        seen = self.seen
        return isinstance(seen, Pooled) or bool(
            seen.scatter.any() or np.isin(seen.values, (0, 1)).all()
        )

    @cached_property
    def _rivals(self) -> Floats:
        """The merits to beat. The best of noisy results are lucky, so their estimates count."""
        inquiry, points = self.inquiry, self.seen.points
        if not (self.noisy and inquiry.knows()):  # a bound such as "<5" may lie above the best
            return merit(inquiry.aim, self.results).clip(
                max=self._merit(self.seen.values[self.top])
            )
        counts = inquiry.meets(points) & ~inquiry.space.rules_out(points)
        counts[self.top] = True
        return merit(inquiry.aim, inquiry.model.estimate(points[counts]))

    @property
    def _no_room(self) -> bool:
        """Whether a limit, or the target, lies within the margin."""
        goal = self.inquiry.goal
        end = goal.span[goal.aim == "max"] if isinstance(goal.aim, str) else goal.aim
        return bool(self._rivals.max() + self.margin >= self._merit(end))

    @cached_property
    def _search(self) -> Search:
        inquiry, seed = self.inquiry, self.state.plan.seed
        own = guides(inquiry, [inquiry.response], seed)
        return Search.of(inquiry, inquiry.space, own, seed).without_pending()

    @cached_property
    def lead(self) -> float:
        """See `stopping.lead`. NaN while the results say too little."""
        if not self._search.guides:
            return np.nan
        if self._no_room and not self.noisy:
            return -np.inf
        level, aim = self._rivals.max() + self.margin, self.inquiry.aim
        value = (level if aim == "max" else -level) if isinstance(aim, str) else aim + min(level, 0)
        return self._search.lead(value)

    @property
    def signs(self) -> Floats:
        """See `stopping.signs`."""
        search, left = self._search, 1.0
        if not search.space.continuous:
            count = len(search.scope.pool(None, search.past.done[:0], search.seed))
            left = count / (count + len(search.past.cells))
        return stopping.signs(self.lead, self._rivals, self.margin, left)

    @property
    def chance(self) -> float:
        if not np.isfinite(self.lead):
            return np.nan if np.isnan(self.lead) else 0.0
        return float(stopping.chance(self.signs, continuous=self.inquiry.space.continuous))

    @cached_property
    def _pick_runs(self) -> int | None:
        """How many runs the model's pick has had, if the best result may be luck."""
        inquiry, seen = self.inquiry, self.seen
        if inquiry.question.sought != [inquiry.response] or not inquiry.knows():
            return None
        (expected,) = inquiry.model.estimate(seen.points[[self.top]])
        lucky = self._merit(seen.values[self.top]) - self._merit(expected) > self.margin
        if not (self.noisy or lucky) or (pick := self.state.pick) is None:
            return None
        (row,) = seen.find(pick[None])
        return int(seen.counts[row]) if row >= 0 else 0

    @property
    def unconfirmed(self) -> bool:
        return self._pick_runs is not None and self._pick_runs < CONFIRMED

    def _best_words(self) -> str:
        seen, thresholds = self.seen, self.inquiry.question.thresholds
        value, side, runs = (x[self.top] for x in (seen.values, seen.censored, seen.counts))
        text = bound_text(value, side) if side else number(value)
        averaged = f", the mean of {runs} runs" if runs > 1 else ""
        within = " within the threshold" + "s" * (len(thresholds) > 1) if thresholds else ""
        return f"The best {self.inquiry.response} so far{within} is {text}{averaged}."

    def _pick_words(self) -> str:
        inquiry, runs = self.inquiry, self._pick_runs
        if runs is None or (pick := self.state.pick) is None:
            return "Results scatter, so that may be luck." * self.noisy
        cause, where = "A single result can be lucky.", ""
        if isinstance(self.seen, Pooled):
            (block,), gap = self.seen.names, np.ptp(without_shifts(self.seen)[2].values)
            cause = (
                f"Results shift with the {block}, by an estimated {number(gap, 2)} from the lowest "
                "to the highest."
            )
            if gap < SAID_SHIFTS * self.margin:
                cause = f"No shift with the {block} shows so far, but a result can be lucky."
            where = f" for the average {block}"
        figures = " and its ".join(
            f"{name} at {with_range(*forecasts.of_response(inquiry, name, pick[None])[:, 0])}"
            for name in filter(inquiry.knows, inquiry.question.steering)
        )
        rest = f"That cell has had {counted(runs, 'run')}"
        rest += ": confirm it by a repeat." if self.unconfirmed else "."
        if not runs:
            rest = "That cell has not been run: confirm it by a run and a repeat."
        weak = " So far the model does no better than the mean, so that is a guess."
        weak *= bool(inquiry.model.no_skill)
        (name,) = inquiry.space.describe_each(pick[None])
        return (
            f"{cause} The model's pick is {name}. It puts its {figures}{where}, with a run's "
            f"typical range in brackets.{weak} {rest}"
        )

    def _chance_words(self) -> str:
        inquiry, margin = self.inquiry, number(self.margin)
        if np.isnan(chance := self.chance):
            return "The results are too few or too alike to judge what is left."
        if not chance:
            end = "its limit" if isinstance(inquiry.aim, str) else "the target"
            said = f"That is within {margin} of {end}."
            if self.noisy or not self._no_room:
                said = "Every cell has been run."
            if self._pick_runs is not None:
                return said
            return f"{said} If results scatter, only repeats can tell which cell is best."
        other = "untried setting" if inquiry.space.continuous else "unmeasured cell"
        best = "the best measured one" + " on average" * self.noisy
        claim = f"that an {other} beats {best} by more than {margin}"
        odds = f"{10 * int(np.clip(round(10 * chance), 1, 9))}%"
        odds += " or less" if chance < 0.1 else " or more" if chance > 0.9 else ""
        return f"The chance {claim} is estimated at roughly {odds}."

    @property
    def words(self) -> str:
        return " ".join(
            filter(None, [self._best_words(), self._pick_words(), self._chance_words()])
        )

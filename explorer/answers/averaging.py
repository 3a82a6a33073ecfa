"""Recipes: settings of the factors that can be chosen, each averaged over the conditions."""

from dataclasses import replace

import numpy as np

from explorer.answers.inquiry import Inquiry
from explorer.core.arrays import Floats, Points, distinct_cells, some_cells
from explorer.core.intervals import NORMAL
from explorer.core.region import Slab
from explorer.core.tuning import models as tuning
from explorer.core.tuning.gp import SAMPLES
from explorer.data.space import Space
from explorer.models.interface import Completer


class Averaging:
    """An averaging takes each recipe under all conditions, or under a fixed random choice of them.

    A recipe is a point whose conditions have their first setting, which means nothing. With no
    `axes` to average over, a recipe is the point itself.
    """

    def __init__(self, inquiry: Inquiry, axes: list[int], most: int = tuning.CONDITIONS) -> None:
        self._inquiry, self.axes, model = inquiry, axes, inquiry.model
        levels = [model.listed_levels(axis) for axis in axes]
        picks = some_cells(tuple(map(len, levels)) or (1,), most)[:, : len(levels)]
        self._settings = [own[at] for own, at in zip(levels, picks.T, strict=True)]
        self._first, self.count = [own[0] for own in levels], len(picks)

    def recipes(self, points: Points) -> Points:
        """Give the recipe of each point."""
        out = points.copy()
        out[:, self.axes] = self._first
        return out

    def space_of_recipes(self, space: Space) -> Space:
        """Give the space to search for recipes. It allows those that a condition could rule out."""
        if not self.axes:
            return space
        free = (not set(rule) & set(self.axes) for rule in space.rules)
        exclusions = tuple(one for one, kept in zip(space.exclusions, free, strict=True) if kept)
        listed = space.candidates
        listed = None if listed is None else distinct_cells(self.recipes(listed), space.shape)
        space = replace(space, exclusions=exclusions, candidates=listed, nestings=())
        return space.fixed_at(self.recipes(self._inquiry.model.seen.points[:1])[0], self.axes)

    def slab(self, recipes: Points, space: Space | None = None) -> Slab:
        """Give the points that each recipe's mean is over: those of them that can exist."""
        points = np.tile(recipes, (self.count, 1))
        for axis, settings in zip(self.axes, self._settings, strict=True):
            points[:, axis] = np.repeat(settings, len(recipes))
        inside = (space or self._inquiry.space).region.holds(points) | (not self.axes)
        return Slab.of(points, inside, (len(recipes),), complete=True)

    def estimates(self, model: Completer, slab: Slab) -> Floats:
        """Give a model's mean estimate of each recipe of a slab."""
        values = model.estimate(self._inquiry.as_run(slab.cells, model.space))
        return slab.means(values[:, None])[:, 0] if self.axes else values

    def errors(self, model: Completer, slab: Slab) -> Floats:
        """Give random errors of those estimates, with a column for each draw."""
        with np.errstate(invalid="ignore"):  # unbounded errors give NaN, and then no range
            return slab.means(_deviations(model, self._inquiry.as_run(slab.cells, model.space)))

    def figures(self, model: Completer, recipes: Points) -> Floats:
        """Give a row for each recipe: a model's estimate, and the ends of its typical range.

        The range is that of one run or, with conditions, that of the mean over them.
        """
        if not self.axes:
            found = model.predict(self._inquiry.as_run(recipes, model.space))
            return found[["estimate", "typical_lower", "typical_upper"]].to_numpy()
        values = self.estimates(model, slab := self.slab(recipes))
        with np.errstate(invalid="ignore"):
            radii = np.nan_to_num(NORMAL * self.errors(model, slab).std(axis=1), nan=np.inf)
        return np.c_[values, np.clip([values - radii, values + radii], *model.span).T]


def _deviations(model: Completer, points: Points) -> Floats:
    """Give random errors of the estimates, with a column for each draw.

    A model that cannot draw gets independent errors of the size of its typical ranges. One that can
    shrinks a weak factor to nothing, and is then too sure that its levels are alike. So each
    level's effect is also given the standard error that a plain mean of its cells would have.
    """
    rng = np.random.default_rng(0)
    if (off := model.draws(points)) is None:
        found = model.intervals(points)
        sizes = (found.typical_upper - found.typical_lower) / (2 * NORMAL)
        return sizes[:, None] * rng.standard_normal((len(points), SAMPLES))
    off = off - off.mean(axis=1, keepdims=True)
    if model.keeps_noise:
        measured = model.seen.find(points) >= 0
        off[measured] += model.held_out_rmse * rng.standard_normal((measured.sum(), SAMPLES))
    for axis, counts in enumerate(model.survey.gaps.counts):
        if axis not in model.space.ranges:
            levels = points[:, axis].astype(np.intp)
            effects = rng.standard_normal((len(counts), SAMPLES))
            errors = model.held_out_rmse / np.sqrt(np.maximum(counts[levels], 1))
            off += errors[:, None] * effects[model.seen.sorting.ranks[axis][levels]]
    return off

"""The estimates that stand beside a run: for each response that steers, with a typical range."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.answers.inquiry import Inquiry
from explorer.answers.question import Question
from explorer.core.arrays import Floats, Points
from explorer.core.caching import cached_property
from explorer.data.runs import Runs
from explorer.text.labels import unique_names
from explorer.text.result_tables import with_range

FIGURES = ("estimate", "typical_lower", "typical_upper")


def for_model(inquiry: Inquiry, response: str, points: Points) -> Points:
    """Carry points of the runs into the space of a response's model, which may have bins."""
    space, own = inquiry.runs.space, inquiry.model_of(response).space
    return points if own.ranges.keys() == space.ranges.keys() else own.encode(space.frame(points))


def of_response(inquiry: Inquiry, response: str, points: Points) -> Floats:
    """Give a row for each of the `FIGURES`, which is NaN while the results say too little."""
    if not len(points) or not inquiry.knows(response):
        return np.full((len(FIGURES), len(points)), np.nan)
    found = inquiry.model_of(response).predict(for_model(inquiry, response, points))
    return found[list(FIGURES)].to_numpy(float).T


def own_column(runs: Runs, name: str) -> str:
    """Name a column of our own, which gives way to a factor, a response or a block."""
    taken = [other.casefold() for other in (*runs.space.names, *runs.results, *runs.blocks)]
    return name if name.casefold() not in taken else unique_names([name], [name, *taken])[0]


def columns(runs: Runs, question: Question) -> dict[str, str]:
    """Give the title of each column of figures, with a name that always has the response in it."""
    several = len(question.steering) > 1
    return {
        own_column(runs, f"{name}_{figure}" if several else figure): f"{name}_{figure}"
        for name in question.steering
        for figure in FIGURES
    }


@dataclass(frozen=True, eq=False)
class Forecast:
    """A forecast has the figures of each steering response at some points, computed once."""

    inquiry: Inquiry
    points: Points

    @cached_property
    def figures(self) -> dict[str, Floats]:
        steering = self.inquiry.question.steering
        return {name: of_response(self.inquiry, name, self.points) for name in steering}

    @property
    def rows(self) -> Floats:
        """A row for each point, with the `columns`."""
        return np.concatenate(list(self.figures.values())).T

    def readable(self) -> dict[str, Any]:
        """Give one column of text for each response that has estimates."""
        return {
            own_column(self.inquiry.runs, f"estimated {name} (typical range)"): [
                with_range(*x) for x in figures.T
            ]
            for name, figures in self.figures.items()
            if not np.isnan(figures).all()
        }

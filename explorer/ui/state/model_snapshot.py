"""What there is to say in words when another model than the paper's is chosen."""

import math

import numpy as np

from explorer.models.interface import Completer, Figure
from explorer.models.registry import MODELS
from explorer.text.numbers import Notice, number
from explorer.ui.state.snapshot import Snapshot


class ModelSnapshot(Snapshot):
    """The paper's model is still there, for the plots that belong to it."""

    @property
    def completion(self) -> Completer:
        assert self.outcome.chosen is not None
        return self.outcome.chosen

    @property
    def sentence(self) -> str:
        return f"{self.completion.trust} {self.completion.summary}".strip()

    @property
    def notices(self) -> list[Notice]:
        best = self.completion
        notices = Notice("warning", best.reason or ""), Notice("info", best.condition)
        return [notice for notice in notices if notice.text]

    @property
    def key_numbers(self) -> list[Figure]:
        best, (actual, count) = self.completion, self.outcome.chosen_error
        tested = f"RMS on {count:,} unseen cells" if count else "no cells held back"
        first, *others = (Figure(n[0].upper() + n[1:], *rest) for n, *rest in best.figures())
        meaning = "The error on known cells outside the sample."
        return [first, Figure("Actual error", number(actual), tested, meaning), *others]

    def attribution(self, what: str) -> str:
        return f"{what} the paper's model of order s, not to {self.completion.title}."

    def lines(self) -> list[str]:
        call, best = MODELS[self.completion.model].call, self.completion
        if np.isfinite(best.span).any():
            ends = tuple(end if math.isfinite(end) else None for end in best.span)
            call = f"{call[:-1]}, limits={ends})"
        return [f"best = {call}"]

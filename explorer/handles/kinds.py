"""The handle that users get for each model."""

from typing import Any

from explorer.answers.inquiry import Inquiry
from explorer.core.handles import held
from explorer.handles.completed import Completed
from explorer.handles.completion import Completion
from explorer.handles.fixed_order import Recovery
from explorer.handles.weighted import WeightedFit
from explorer.models.registry import AUTOMATIC, PAPER, WEIGHTED

_KINDS: dict[str, type[Completion[Any]]] = {
    PAPER.name: Recovery,
    AUTOMATIC.name: Completed,
    WEIGHTED.name: WeightedFit,
}


def handle_of(inquiry: Inquiry) -> Completion[Any]:
    """Wrap an inquiry in the handle of its model, or in the plain one if that has none."""
    return held(_KINDS.get(inquiry.model.model, Completion), inquiry)

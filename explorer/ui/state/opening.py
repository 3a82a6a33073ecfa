"""The settings that "Start again" goes back to."""

from typing import Any

from explorer.ui.state import catalogue
from explorer.ui.state.session import Session
from explorer.ui.state.settings import BOUNDS, DEFAULTS, values_of

_STEERED = ("order", *BOUNDS, "design", "rate", "count", "noise", "seed")


class Opening:
    """The model and the sampling as the Overview opened, or as a table opens that came later."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._first: dict[str, Any] | None = values_of(session.settings, _STEERED)
        self._dataset, self._runs = session.settings.dataset, session.table and session.table.runs

    @property
    def settings(self) -> dict[str, Any]:
        """The values of the Overview's controls at the start."""
        session = self._session
        runs = session.table and session.table.runs
        if session.settings.dataset != self._dataset or runs is not self._runs:
            self._first = self._runs = None
        if self._first is not None:
            return self._first
        usual = DEFAULTS | catalogue.preset(session.settings.dataset, session.own)
        return {name: usual[name] for name in _STEERED}

    @property
    def left(self) -> bool:
        """Whether a control has been moved since, or a cell measured or hidden by hand."""
        session = self._session
        return bool(session.edits) or values_of(session.settings, _STEERED) != self.settings

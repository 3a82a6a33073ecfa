"""The control that says which values of one response are good."""

from collections.abc import Callable

from explorer.ui.state.session import Session
from explorer.ui.state.settings import Guard
from explorer.ui.widgets import select

_ENDS = {"the highest": "max", "the lowest": "min"}


class Direction:
    """Its `widget` offers the highest and the lowest values, and the response's target if any."""

    def __init__(self, label: str, session: Session, response: Callable[[], str]) -> None:
        self._session, self._response, self._guard = session, response, Guard()
        self.widget = select(label, _ENDS)
        self._guard.watch(self.widget, lambda aim: session.set_direction(response(), aim))

    def show(self) -> None:
        """Move it to the direction that the response has now."""
        aim = self._session.direction(self._response())
        target = {} if isinstance(aim, str) else {f"nearest to {aim:g}": aim}
        self._guard.write(self.widget, options=_ENDS | target, value=aim)

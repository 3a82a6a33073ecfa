"""The button that saves the page as one file: the course, or the report of the user's table."""

from collections.abc import Callable
from typing import Any

from explorer.text import markup
from explorer.text.advice import HOLDS_DATA
from explorer.ui.state.session import Session
from explorer.ui.view import Part
from explorer.ui.widgets import column, flow, html

REPORT = "Download a report"
_COURSE = "One file with this Overview and the lessons, which needs no Python and no network."


def report_file(session: Session) -> tuple[str, Callable[[], bytes]]:
    from explorer.ui.export.report import report_work  # which a first visit need not wait for

    return "report.html", report_work(session)


def campaign_report_file(session: Session) -> tuple[str, Callable[[], bytes]]:
    """Plan the report of the user's campaign, which may be too young for the page to show a fit."""
    from explorer.ui.export.report import campaign_report_work

    if session.table is not None and session.whole is not None:
        return report_file(session)
    return "report.html", campaign_report_work(session)


def report_button(part: Part, file: Callable[[Session], Any] = report_file) -> Any:
    """With the notice that must be read before saving."""
    button = part.download(REPORT, lambda: file(part.session))
    return flow(button, html(markup.hint(HOLDS_DATA), align="center"))


class Exporting(Part):
    """It stands under the Overview."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._button, self._about = self.download("", self._file), html(align="center")
        self.layout = column(flow(self._button, self._about), self.message)
        session.follow(self._name, "table")

    def _name(self) -> None:
        own = self.session.has_table
        self._button.label = REPORT if own else "Download the course"
        self._about.object = markup.hint(HOLDS_DATA if own else _COURSE)

    def _file(self) -> tuple[str, Callable[[], bytes]]:
        if self.session.has_table:
            return report_file(self.session)
        from explorer.ui.export.course import course_work

        return "course.html", course_work(self.session)

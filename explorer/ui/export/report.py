"""The report of a table or a campaign as one file, and that of what the page shows."""

from collections.abc import Callable
from html import escape
from importlib.metadata import version

from explorer.core.errors import InputError
from explorer.text import markup
from explorer.text.labels import shorten
from explorer.ui.export.sections import sections
from explorer.ui.export.shell import document
from explorer.ui.export.subject import Subject, of_campaign
from explorer.ui.state.session import Session

_LINKS = {
    "verdict": "Verdict",
    "picture": "Table",
    "ranking": "Ranking",
    "best": "Best",
    "next": "Next runs",
    "trying": "Profiler",
    "paper": "Worst case",
    "methods": "Methods",
}


def report(subject: Subject, title: str = "") -> bytes:
    """Write the whole file. Without a `title`, it is named after the response and the source."""
    parts = sections(subject)
    if not title:
        response = "" if subject.problem else f"{shorten(subject.inquiry.response, 60)} in "
        title = f"Report on {response}{shorten(subject.name, 80)}"
    made = f"Made with ANOVA Explorer {version('anova-explorer')}. This file contains the data."
    body = "".join(f'<section id="{name}">{html}</section>' for name, html in parts.items())
    return document(
        title,
        f'<article class="report"><h2 class="title">{escape(title)}</h2>{body}'
        f"<footer>{markup.hint(made)}</footer></article>",
        links={name: label for name, label in _LINKS.items() if name in parts},
        sheets=["report/report.css"],
    )


def report_work(session: Session) -> Callable[[], bytes]:
    """Read the page now, and return the work of writing its report on any thread."""
    whole, paper, table, question = session.whole, session.snapshot, session.table, session.question
    if whole is None or paper is None or session.busy or session.unread:
        problem = session.problem or session.unread
        raise InputError(problem or "The table is still being fitted. Try again shortly.")
    trial, campaign = whole.outcome.runs, table.campaign if table else None
    source = trial.source

    def work() -> bytes:
        with whole.outcome.inquiries.answering(question) as inquiry:
            subject = Subject(
                table.workbook_name if campaign else source.title,
                inquiry,
                "" if source.code == "data" else trial.code(source.code),
                paper.paper,
                campaign,
                source.credit,
                table.problems if table else (),
            )
            return report(subject)

    return work


def campaign_report_work(session: Session) -> Callable[[], bytes]:
    """Return the same for the user's campaign, whether or not it is in front."""
    table = session.own
    if table is None or (state := table.campaign) is None:
        raise InputError("There is no campaign. Start one, or open its workbook.")
    return lambda: report(of_campaign(state, table.workbook_name))

"""What a report is about: an inquiry, with any campaign behind it and the paper's view of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from explorer.answers.inquiry import Inquiry
from explorer.answers.ranking import comparison
from explorer.campaign.standing import Standing
from explorer.campaign.state import State
from explorer.core.caching import cached_property
from explorer.core.errors import InputError
from explorer.io.loading import FOLDER, SAMPLES
from explorer.models.learned.automatic import Automatic
from explorer.models.learned.common import require_cells
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.state.stages import paper_snapshot


@dataclass(frozen=True, eq=False)
class Subject:
    """A subject is an inquiry, and all else that its report tells.

    Attributes:
        name: that of the file or the table.
        code: a Python expression that gives the table, or "" if a program gave it.
        paper: the paper's view, which hides some cells if the table is complete.
        warnings: beside those of the model and the campaign.
        apart: by response, the inquiry into a separate table that a threshold was judged by.
    """

    name: str
    inquiry: Inquiry
    code: str = ""
    paper: Snapshot | None = None
    campaign: State | None = None
    credit: str = ""
    warnings: Sequence[str] = ()
    apart: Mapping[str, Inquiry] = field(default_factory=dict)

    @cached_property
    def problem(self) -> str:
        """Why there is no model; or ""."""
        seen = self.inquiry.measured()
        said = f"Too few cells have a result for {self.inquiry.response} to estimate the others."
        try:
            if seen is not None:
                require_cells(seen, Automatic.title)
        except InputError as error:
            return said if self.campaign else str(error)
        return said if seen is None else ""

    @property
    def model(self) -> Automatic | None:
        """The model of the response in front, unless its results are too few."""
        if self.problem:
            return None
        model = self.inquiry.model
        assert isinstance(model, Automatic)
        return model


def comparing(inquiry: Inquiry, factor: Any = None, check: Any = None) -> Inquiry:
    """Return the inquiry that ranks this factor against this check, which must both exist."""
    if factor is None and check is None:
        return inquiry
    name = None if factor is None else inquiry.space.names[inquiry.space.axis(factor)]
    inquiry = inquiry.asking(replace(inquiry.question, factor=name, check=check))
    comparison(inquiry)
    return inquiry


def _paper(name: str, inquiry: Inquiry, settings: Mapping[str, Any]) -> Snapshot:
    runs = inquiry.table.excluding(inquiry.runs.space.exclusions_text)
    return paper_snapshot(name, runs, **settings)


def of_table(inquiry: Inquiry, code: str, **paper: Any) -> Subject:
    """Make the subject of a table, whose paper's view opens at these settings of the page."""
    file = next(iter(inquiry.runs.paths), None)
    name, credit = file.name if file else "a table given in Python", ""
    for sample in (x for x in SAMPLES.values() if file == (FOLDER / x.file).absolute()):
        name, credit = sample.title, sample.credit
    return Subject(name, inquiry, code, _paper(name, inquiry, paper), credit=credit)


def of_campaign(
    state: State, name: str, asked: Mapping[str, Any] | None = None, **paper: Any
) -> Subject:
    """Make the subject of a campaign. It may be `asked` as in `export`, and is not changed."""
    asked = asked or {}
    inquiry = state.inquiry.facing(Standing(state).goal(asked.get("response")))
    inquiry = comparing(
        inquiry.seeking(asked.get("lowest")), asked.get("factor"), asked.get("check")
    )
    subject = Subject(name, inquiry, campaign=state)
    return subject if subject.problem else replace(subject, paper=_paper(name, inquiry, paper))

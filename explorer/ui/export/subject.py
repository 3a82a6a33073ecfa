"""What a report is about, whether it comes from the page, a file, a completion or a campaign."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import pandas as pd

from explorer.campaign.standing import Standing
from explorer.campaign.state import State
from explorer.core.errors import InputError, TooLargeError
from explorer.data.cell_sets import NESTED, combinations, existing
from explorer.data.measurements import Measurements
from explorer.data.quantities import Range
from explorer.data.response_limits import likely_goal, limits_text
from explorer.io.loading import FOLDER, SAMPLES
from explorer.models.learned.automatic import Automatic
from explorer.models.learned.common import require_cells
from explorer.models.registry import PAPER
from explorer.models.verdict import comparison
from explorer.text.labels import BLANK, label_text
from explorer.ui.findings import Question, requirements_of
from explorer.ui.state import catalogue
from explorer.ui.state.desk import table_of, thresholds_of
from explorer.ui.state.outcome import Outcome
from explorer.ui.state.settings import DEFAULTS
from explorer.ui.state.snapshot import Snapshot, snapshot_at
from explorer.ui.state.stages import compute
from explorer.ui.state.study import Source
from explorer.ui.state.thresholds import Requirement

Asked = Mapping[str, Any]  # any of "lowest", "factor", "check" and "response", as in `ex.export`


@dataclass(frozen=True)
class Subject:
    """A table or a campaign, and the question that is put to it.

    Attributes:
        name: of the file or the table.
        outcome: from all of the table's cells. A campaign with too few results has none.
        paper: the paper's view of it, which hides some cells if the table is complete.
        best: None if the cells are too few, which `problem` then says.
        wishes: by response, the "limits" that were typed for it.
        handed: whether `best` was made by the user's own program.
    """

    name: str
    outcome: Outcome | None = None
    paper: Snapshot | None = None
    best: Automatic | None = None
    question: Question = field(default_factory=Question)
    campaign: State | None = None
    problem: str = ""
    wishes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    handed: bool = False

    @property
    def aim(self) -> Any:
        """For the response in front: "max", "min", "learn", or a campaign's target."""
        if self.campaign is not None and self.best is not None:
            plan = self.campaign.plan
            aim = plan.goals[plan.responses.index(self.best.grid.value)].aim
            if aim not in ("max", "min"):
                return aim
        return "min" if self.question.lowest else "max"


def _settled(best: Automatic, question: Question) -> Question:
    """With its factor by name and its check as labelled. It refuses those that do not exist."""
    axis, level = comparison(best, question.factor, question.check)
    if axis is None or (question.factor is None and question.check is None):
        return question
    factor = best.grid.factors[axis]
    check = None if question.check is None or level is None else factor.labels[[level]].tolist()[0]
    return replace(question, factor=factor.name, check=check)


def answered(subject: Subject, threshold: str, **settings: Any) -> Subject:
    """With the automatic model of its outcome, and those of the responses with a threshold.

    The paper's model sees a campaign's blocks as a factor, like a table's, at these `settings`.
    """
    outcome = subject.outcome
    assert outcome is not None
    try:
        require_cells(outcome.learned.seen, Automatic.title)
    except InputError as error:
        return replace(subject, problem=str(error))
    with outcome.answering() as best:
        assert isinstance(best, Automatic)
        needs = requirements_of(outcome, threshold, subject.wishes)
        question = _settled(best, replace(subject.question, requirements=needs))
    if outcome.runs.source.campaign is not None and best.blocks:
        table = Source(subject.name, best.observed)
        subject = replace(subject, paper=_opened(subject.name, table, **settings).paper)
    return replace(subject, best=best, question=question)


def _opened(name: str, table: Source, **given: Any) -> Subject:
    """As the page opens a table, but for the settings that are `given`."""
    settings = DEFAULTS | catalogue.preset(catalogue.OWN, table)
    settings |= {"dataset": catalogue.OWN, "model": PAPER.name, **given}
    try:
        stages = compute(settings, table, None)
    except TooLargeError:
        stages = compute(settings | {"order": 0}, table, None)
    return Subject(name, stages.whole, snapshot_at(stages.outcome, settings))


def _question(asked: Asked, *, lowest: bool) -> Question:
    """`lowest` holds unless the user has said which values are good."""
    wish = asked.get("lowest")
    return Question(lowest if wish is None else wish, asked.get("factor"), asked.get("check"))


def of_table(table: Source, asked: Asked, threshold: str = "", **settings: Any) -> Subject:
    """`settings` are those of the page, such as the limits and the blocks."""
    question = _question(asked, lowest=likely_goal(table.grid.value) == "min")
    return answered(replace(_opened(table.title, table, **settings), question=question), threshold)


def of_campaign(state: State, name: str, asked: Asked, **settings: Any) -> Subject:
    goal = state.plan.goals[Standing(state).goal(asked.get("response"))]
    if (table := table_of(state, name, object())) is None or goal.name not in table.responses:
        problem = f"Too few cells have a result for {goal.name} to estimate the others."
        return Subject(name, campaign=state, problem=problem)
    table = table.facing(goal.name)
    question = _question(asked, lowest=goal.aim == "min")
    subject = replace(_opened(name, table, **settings), question=question, campaign=state)
    return answered(subject, thresholds_of(state, table), **settings)


def _as_typed(seen: Measurements, exclude: Any) -> str:
    """What `complete` was told to exclude, as it is typed on the page; "" if it cannot be."""

    def entry(label: Any) -> str:
        if isinstance(label, Range):
            return f"{label.low} to {label.high}"
        return label_text(label) or BLANK

    def lines(one: Any) -> list[str]:
        if isinstance(one, str):
            return [one]
        each = [
            [
                f"{seen.grid.names[name] if isinstance(name, int) else name}={entry(label)}"
                for label in (labels if pd.api.types.is_list_like(labels) else [labels])
            ]
            for name, labels in one.items()
        ]
        return list(map(", ".join, product(*each)))

    if isinstance(exclude, str):
        return exclude
    parts = exclude if isinstance(exclude, list | tuple) else combinations(seen.grid, exclude)
    text = "; ".join(line for one in parts for line in lines(one))
    try:
        existing(seen, text)
    except InputError:
        return NESTED * (NESTED in parts)
    return text


def _source(best: Automatic) -> Source:
    seen, code = best.observed, best.call[0] if best.call else ""
    file = seen.paths[0] if seen.paths else None
    for sample in SAMPLES.values():
        if file == (FOLDER / sample.file).absolute():
            return Source(sample.title, seen, code or "data", sample.credit)
    return Source(file.name if file else "a table given in Python", seen, code or "data")


def of_completion(best: Automatic, asked: Asked, requirements: Sequence[Requirement]) -> Subject:
    others = (_source(one.other) for one in requirements if isinstance(one.other, Automatic))
    table = replace(_source(best), siblings=tuple(others))
    subject = _opened(
        table.title,
        table,
        limits=limits_text(best.span),
        exclude=_as_typed(best.observed, best.call[1].get("exclude") if best.call else None),
        blocks=",".join(best.blocks),
    )
    question = replace(_question(asked, lowest=best.seeks_lowest), requirements=requirements)
    return replace(subject, best=best, question=_settled(best, question), handed=True)

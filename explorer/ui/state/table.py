"""The one thing that the page stores of a user's work: a table, with its question and its undo."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from explorer.answers.goals import Goal
from explorer.answers.question import Question
from explorer.core.acquisition.objectives import Aim
from explorer.core.arrays import Bools
from explorer.core.caching import cached_property
from explorer.data.conditions import NESTED
from explorer.data.response_limits import likely_goal
from explorer.data.runs import SOURCE, WHY, Runs
from explorer.data.sampling import Pool
from explorer.data.space import Space
from explorer.io.reading.options import Options
from explorer.ui.state.study import Source

if TYPE_CHECKING:
    from explorer.campaign.plan import Plan
    from explorer.campaign.state import State
    from explorer.campaign.workbook import Origin

_STEPS = 50  # that can be undone
_UNDO_BYTES = 100e6  # for all but the last of those


@dataclass(frozen=True, eq=False)
class DescriptorFile:
    """An uploaded table of descriptors, and the notes on how it was used."""

    name: str
    table: pd.DataFrame
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Upload:
    """A file and how it was read. With its `content` it can be read in another way."""

    name: str
    options: Options
    content: bytes | None = None


class Unread(NamedTuple):
    """What was typed into a field of the question, and why it cannot be used."""

    text: Any
    error: str


class Version(NamedTuple):
    """A table as it was before a `step`, such as "adding more.csv".

    Undoing the step also brings back the question only if the step had `reworded` it.
    """

    step: str
    table: "Table"
    reworded: bool


@dataclass(frozen=True, eq=False)
class Table:
    """A table is some runs, the question that is put to them, and all that can be undone.

    Attributes:
        runs: with what cannot exist in their space. A campaign's have their blocks taken out.
        response: the one in front.
        blocks: the columns that only shift the results.
        directions: which values are good, for responses that the question does not seek.
        unread: by setting, the text that is not part of the question because it cannot be read.
        original: the runs as they were read, unless it began as a campaign.
        example: the formula or the built-in table that is sampled, in place of the runs.
        plan: what makes it a campaign, whose workbook is the `origin`.
        aside: the added runs that do not fit the columns' present roles.
        problems: what no longer applies since the roles changed.
        notes: what the last step noticed.
    """

    title: str
    runs: Runs
    question: Question
    response: str
    blocks: tuple[str, ...] = ()
    directions: Mapping[str, Aim] = field(default_factory=dict)
    unread: Mapping[str, Unread] = field(default_factory=dict)
    original: Runs | None = None
    upload: Upload | None = None
    descriptors: Mapping[str, DescriptorFile] = field(default_factory=dict)
    example: Source | None = None
    credit: str = ""
    plan: "Plan | None" = None
    origin: "Origin | None" = None
    aside: pd.DataFrame = field(default_factory=pd.DataFrame)
    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    versions: tuple[Version, ...] = ()

    @classmethod
    def of(cls, title: str, runs: Runs, aim: Aim = "max", **others: Any) -> "Table":
        """Make a table of runs as they were read, which seeks the response in front."""
        question = Question((Goal(runs.response, aim),), assumed=True)
        blocks = tuple(runs.block_names)
        runs = runs.with_blocks_as_factors()
        return cls(title, runs, question, runs.response, blocks, original=runs, **others)

    @classmethod
    def of_file(cls, upload: Upload, runs: Runs) -> "Table":
        """Make the table of a file. The name of its response tells which values are good."""
        aim: Any = likely_goal(runs.response)
        return cls.of(upload.name, runs, aim, upload=upload)

    @classmethod
    def of_example(cls, source: Source) -> "Table":
        """Make the table that holds the question about a formula or a built-in table."""
        runs = source.runs
        runs = Runs.none(Space.of(source.grid), [source.grid.value]) if runs is None else runs
        return cls.of(source.title, runs, example=source, credit=source.credit)

    @cached_property
    def campaign(self) -> "State | None":
        if self.plan is None:
            return None
        from explorer.campaign.state import State  # which a first visit does not need

        return State(self.runs, self.question, self.plan, self.notes)

    def with_campaign(self, state: "State") -> "Table":
        """Return the table as this campaign has it."""
        known = self.response in state.runs.results
        table = replace(
            self,
            runs=state.runs,
            question=state.question,
            response=self.response if known else state.question.sought[0],
            blocks=tuple(state.runs.block_names),
            plan=state.plan,
            notes=tuple(state.notes),
        )
        vars(table).update(campaign=state, _computed={"campaign"})  # which keeps its models
        return table

    @property
    def workbook_name(self) -> str:
        """The name under which its campaign is saved."""
        return self.title if self.original is None else "campaign.xlsx"

    @property
    def unblocked(self) -> Runs:
        """The runs with each kind of block as a factor, as the paper's model sees them."""
        if not self.runs.block_names:
            return self.runs
        return restricted_like(self.runs.with_blocks_as_factors(), self.runs.space)

    @property
    def pool(self) -> Pool | None:
        """What is known of the response in front, or None while it has no result."""
        if self.example is not None:
            return self.example.facing(self.response).pool
        known = self.runs.results[self.response].known.any()
        return self.unblocked.means(self.response) if known else None

    @property
    def added(self) -> Bools:
        """Which runs have a result that came from a list, or that answers a proposal."""
        runs = self.runs
        return ((runs.logged(SOURCE, "") != "") | (runs.logged(WHY, "") != "")) & ~runs.under_way

    def seeks(self, response: str) -> bool:
        """Tell whether the question itself asks for high values of it, low ones or a target."""
        goal = self.question.goal(response)
        return goal.aim != "learn" and goal.threshold is None

    def direction(self, response: str) -> Any:
        """Tell which values of a response are good: "max", "min" or a target."""
        aim = self.question.goal(response).aim
        if not self.seeks(response) and response in self.directions:
            return self.directions[response]
        return likely_goal(response) if aim == "learn" else aim

    @cached_property
    def asked(self) -> Question:
        """The question with the response in front as what is sought.

        To look at another response leaves a campaign's goals as they are. A threshold on the
        response in front waits until another is.
        """
        question, name = self.question, self.response
        goal, aim = question.goal(name), self.direction(name)
        agrees = aim == ("max" if goal.aim == "learn" else goal.aim)
        if self.seeks(name) or (self.plan is not None and name in question.sought and agrees):
            return question
        others = (own for own in question.goals if own.name != name)
        resting = (own if own.threshold else replace(own, aim="learn") for own in others)
        goals = (replace(goal, aim=aim, threshold=None), *resting)
        return replace(question, goals=goals, assumed=name not in self.directions)

    def after(self, before: "Table", step: str) -> "Table":
        """Return the table as the result of a step that can be undone."""
        asked = ((x.question, x.blocks, x.runs.space.exclusions_text) for x in (self, before))
        latest = Version(step, replace(before, versions=()).bare(), len(set(asked)) > 1)
        versions = (*before.versions, latest)[-_STEPS:]
        depth = max(1, int(_UNDO_BYTES / (1 + sum(_parts(before.runs).values()))))
        return self._alike(versions=versions[-depth:])

    def _alike(self, **changes: Any) -> "Table":
        """Return a copy that keeps the campaign's models."""
        table = replace(self, **changes)
        if "campaign" in vars(self):
            vars(table).update(campaign=self.campaign, _computed={"campaign"})
        return table

    def bare(self) -> "Table":
        """Return a copy without any model that was fitted to it."""
        if (origin := self.origin) is not None:
            origin = replace(origin, state=replace(origin.state, runs=origin.state.runs.bare()))
        original = None if self.original is None else self.original.bare()
        return replace(self, runs=self.runs.bare(), original=original, origin=origin)

    def reusing(self, other: "Table | None") -> "Table":
        """Return a copy to compute with, which has the other's models if it has the same runs."""
        table = self.bare()
        if other is None or not all(
            getattr(self.runs, part.name) is getattr(other.runs, part.name) for part in fields(Runs)
        ):
            return table
        return replace(table, runs=other.runs)

    @property
    def size(self) -> int:
        """Roughly the bytes that it holds, with what its versions share counted once."""
        parts: dict[int, int] = {}
        for table in (self, *(version.table for version in self.versions)):
            saved = table.origin.state.runs if table.origin else None
            for runs in (table.runs, table.original, saved):
                parts |= {} if runs is None else _parts(runs)
            contents = (file.content for file in (table.upload, table.origin) if file)
            parts |= {id(content): len(content or b"") for content in contents}
            frames = (table.aside, *(file.table for file in table.descriptors.values()))
            parts |= {id(frame): 60 * frame.size for frame in frames}
        return 10_000 + sum(parts.values())


def _parts(runs: Runs) -> dict[int, int]:
    """Give the bytes of each part of some runs, by the part's identity."""
    parts = {id(own): 10 * len(own) for own in runs.results.values()}
    parts |= {id(x): x.nbytes for x in (runs.points, runs.space.candidates) if x is not None}
    parts |= {id(x): 24 * x.size for x in (runs.blocks, runs.left_out, runs.log)}
    return parts | {id(factor): 100 * len(factor) for factor in runs.space.factors}


def restricted_like(runs: Runs, space: Space) -> Runs:
    """Return the runs with what cannot exist in a space that has their first factors."""
    return runs.within(replace(runs.space, exclusions=space.exclusions, nestings=space.nestings))


def blocked(runs: Runs, blocks: tuple[str, ...]) -> Runs:
    """Return the runs as the automatic model sees them: with these columns as blocks."""
    parted = runs.in_blocks(list(blocks))
    return parted.excluding(NESTED) if parted is not runs and runs.space.nestings else parted

"""The campaign that a visitor has open."""

from dataclasses import dataclass, replace
from pathlib import PurePath

from explorer.campaign.state import State
from explorer.campaign.workbook import Origin, is_campaign, read_workbook, results_in
from explorer.core.errors import InputError
from explorer.io.loading import read_columns
from explorer.text.numbers import counted


@dataclass(frozen=True, eq=False)
class Desk:
    """`origin` is the workbook that it came from, and `before` what an undo brings back."""

    state: State
    origin: Origin | None = None
    name: str = "campaign.xlsx"
    before: "Desk | None" = None

    def then(self, state: State) -> "Desk":
        return replace(self, state=state).after(self)

    def bare(self) -> "Desk":
        """Without an undo, and without all that was computed."""
        return replace(self, state=State(self.state.plan, self.state.runs), before=None)

    def after(self, other: "Desk | None") -> "Desk":
        return replace(self, before=other and replace(other, before=None))


def with_file(desk: Desk | None, name: str, content: bytes) -> Desk:
    """A campaign's workbook is opened, and any other table is told as results."""
    if not is_campaign(name, content):
        if desk is None:
            raise InputError(f"'{name}' is no campaign's workbook. Start a campaign first.")
        return desk.then(desk.state.tell(read_columns(name, content, desk.state.plan.responses)))
    state, origin = read_workbook(name, content)
    if desk is not None and (lost := set(results_in(desk.state)) - set(results_in(state))):
        count = counted(len(lost), "result")
        note = f"Warning: it lacks {count} of the campaign that was open. Undo brings that back."
        state = replace(state, notes=[*state.notes, note])
    return Desk(state, origin, f"{PurePath(name).stem}.xlsx").after(desk)

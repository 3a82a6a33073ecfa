"""Results, labels and settings in a campaign that need a look."""

import numpy as np

from explorer.campaign.state import State
from explorer.data.blocks import Pooled
from explorer.data.entries import range_text
from explorer.text.labels import label_text, listing
from explorer.text.numbers import counted, number


def _outside_limits(state: State) -> list[str]:
    said = []
    for goal in state.goals:
        values = state.runs.results[goal.name].values
        if (outside := (values < goal.span[0]) | (values > goal.span[1])).any():
            (name,) = state.space.describe_each(state.runs.points[outside][:1])
            said.append(
                f"The {goal.name} at {name} is {number(values[outside][0], 6)}, outside its "
                f"limits {goal.span[0]:g} to {goal.span[1]:g}. Correct it, or widen the limits."
            )
    return said


def _doubted(state: State) -> list[str]:
    return [
        f"Warning: is the {factor.name} {listing([factor.labels[level]])} a misspelling of "
        f"{listing([factor.labels[meant]])}? Then correct it. It is not proposed until you "
        "add it to the sheet 'levels', or ask for a batch that is fixed to it."
        for (axis, level), meant in state.plan.doubts.items()
        for factor in [state.space.factors[axis]]
    ]


def _off_plan(state: State) -> list[str]:
    """Name the runs outside a range, or off a mixture's sum."""
    space, points, said = state.space, state.runs.points, []
    for axis, span in space.ranges.items():
        at = points[:, axis]
        if len(outside := at[(at < span.low) | (at > span.high)]):
            said.append(
                f"Warning: {counted(len(outside), 'run has', 'runs have')} a "
                f"{space.names[axis]} outside its range of {range_text(span)}, such as "
                f"{number(outside[0], 6)}. It counts as it is, so correct it if it is a slip."
            )
    for simplex in space.simplexes:
        if len(off := simplex.sums(points)[~simplex.nearly_adds_up(points)]):
            said.append(
                f"Warning: in {counted(len(off), 'run')}, {listing(simplex.names)} do not add "
                f"up to {simplex.total:g}; in one, to {number(off[0], 6)}. It counts as it is, "
                "so correct it if it is a slip."
            )
    return said


def unlikely_entries(state: State) -> list[str]:
    """Name the results outside their limits, the labels in doubt, and the settings off the plan."""
    return [*_outside_limits(state), *_doubted(state), *_off_plan(state)]


def loose_blocks(state: State) -> list[str]:
    """Name the blocks that were not told, or that nothing ties together."""
    runs, said = state.runs, []
    for name in runs.block_names:
        if blank := int(np.sum(runs.blocks[name][runs.done].map(label_text) == "")):
            said.append(
                f"{counted(blank, 'result has', 'results have')} no {name}, so those of each batch "
                "count as a block of their own."
            )
        tables = filter(None, map(state.inquiry.measured, state.responses))
        pooled = [seen for seen in tables if isinstance(seen, Pooled)]
        if pooled and all(len(seen) == len(seen.source) for seen in pooled):
            said.append(
                f"No cell was run in more than one {name}, so their offsets are hard to tell "
                "from real gains. Repeat a control in each."
            )
    return said

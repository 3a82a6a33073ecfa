"""A list of runs to make, as a file with empty columns for their results."""

import numpy as np
import pandas as pd

from explorer.answers.inquiry import Inquiry
from explorer.core.arrays import Points
from explorer.data.bins import bins_of, to_run
from explorer.io import writing
from explorer.io.loading import result_column


def settings_to_run(
    inquiry: Inquiry, points: Points, open_axes: list[int], *, split: bool = False
) -> pd.DataFrame:
    """Give the distinct labels of some runs, with no column for the factors that are left open.

    A bin gets a setting to dial in. `split` gives a joined factor its own columns back.
    """
    space = inquiry.space
    if bins_of(space):
        table = to_run(inquiry.model.grid, points, split=split)
    else:
        table = space.frame(points, split=split)
    if not open_axes:
        return table
    factors = (space.factors[axis] for axis in open_axes)
    names = [name for f in factors for name in f.columns_at(np.zeros(0, np.intp), split=split)]
    return table.drop(columns=names).drop_duplicates(ignore_index=True)


def list_to_fill(
    inquiry: Inquiry, points: Points, ending: str, open_axes: list[int] | None = None
) -> bytes:
    """Encode runs to make, with an empty column for each condition, block and response.

    The response in front comes last. By default all conditions are left open.
    """
    space, runs = inquiry.space, inquiry.runs
    axes = inquiry.conditions if open_axes is None else open_axes
    table = settings_to_run(inquiry, points, axes, split=True)
    blank = [name for axis in axes for name in space.names[axis].split("+")]
    for name in runs.block_names:  # of "site+rep", the site is a factor or a block already
        blank += [part for part in name.split("+") if part not in table]
    table = table.assign(**dict.fromkeys(blank, ""))
    responses = [*(name for name in runs.results if name != inquiry.response), inquiry.response]
    results = dict.fromkeys((result_column(space, name) for name in responses), np.nan)
    return writing.encode(writing.Export(table.assign(**results), table.shape[1], {}), ending)

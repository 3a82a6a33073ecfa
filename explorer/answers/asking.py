"""From a table and the arguments of `complete`, in Python or at the command line, to an inquiry."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from explorer.answers.inquiry import Inquiry
from explorer.answers.question import Question, objectives_in
from explorer.data.runs import Runs
from explorer.io.descriptor_files import keeping_described
from explorer.io.loading import keeping_blocks
from explorer.io.reading.options import Options
from explorer.models.inputs import as_runs
from explorer.text.labels import label_text


def read_for(
    data: Any,
    options: Options,
    goal: Any = None,
    descriptors: Any = None,
    blocks: Any = None,
) -> Runs:
    """Read a table so that each column that the question names has the role that it is given."""
    named = [label_text(name).strip() for name in goal] if isinstance(goal, Mapping) else []
    if options.value is None and (sought := objectives_in(goal)):
        options = replace(options, value=sought[0])
    options = keeping_described(data, options, descriptors, named)
    return as_runs(data, keeping_blocks(data, options, blocks, named), named)


def inquiry_of(
    runs: Runs,
    *,
    goal: Any = None,
    limits: Any = None,
    conditions: Any = None,
    blocks: Any = None,
    exclude: Any = None,
    only: Any = None,
    seed: int = 0,
    eta: float | None = None,
) -> Inquiry:
    """Put the question that these arguments of `complete` ask to some runs."""
    table, runs = runs, runs.in_blocks(blocks)
    question = Question.of(runs, goal, limits, conditions)
    front = question.sought[0]
    runs = runs.facing(front).excluding(exclude, only)
    return Inquiry(runs, question, seed=seed, eta=eta, table=table.facing(front))

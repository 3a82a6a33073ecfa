"""`anova-explorer campaign`."""

import shlex
import tempfile
from pathlib import Path
from typing import Any

import click

from explorer.answers.goals import goals_of
from explorer.campaign import files
from explorer.campaign.beginning import Wishes, begin
from explorer.campaign.standing import Standing
from explorer.campaign.state import State
from explorer.campaign.telling import listed_results, with_plain_results
from explorer.campaign.typed import typed_levels, typed_mixtures
from explorer.campaign.workbook import Origin
from explorer.cli.file_flags import PATH, as_json, together
from explorer.cli.model_flags import descriptor_files
from explorer.cli.number_flags import Number
from explorer.cli.question_flags import goal_flags, limit_flags
from explorer.cli.terminal import print_json, print_table, progress, remark, say
from explorer.core import limits
from explorer.core.errors import InputError
from explorer.data.runs import Runs
from explorer.io.loading import keeping_blocks, open_path, read, read_bytes
from explorer.io.reading.assembly import tidy
from explorer.io.reading.options import Options
from explorer.io.reading.raw_table import Table

_WORKBOOK = click.argument("workbook", type=PATH)


_BATCH = together(
    click.option("-n", "--count", type=click.IntRange(0, limits.BATCH), default=5,
                 show_default=True, help="How many runs, with any controls."),
    click.option("--fixed", metavar="A=X,B=Y", help="Levels that the whole batch must have."),
    click.option("--same", multiple=True, metavar="FACTOR",
                 help="A factor that keeps one level, chosen for you. May be repeated."),
)  # fmt: skip


def _read_results(path: Path, wishes: Wishes) -> tuple[Runs, list[str]]:
    """Read a table of results with each response that it has of those in the goal."""
    goals, notes = goals_of(wishes.goal, wishes.limits), list[str]()
    if path.is_file():
        content, notes = with_plain_results(path.name, read_bytes(path), goals)
    with tempfile.TemporaryDirectory() as folder:
        if notes:  # the copy has numbers in place of the percentages
            (path := Path(folder, path.name)).write_bytes(content)
        names = [goal.name for goal in goals]
        options = Options(value=_value_among(path, names))
        runs = read(path, keeping_blocks(path, options, wishes.blocks, names), names)
    return runs, [*notes, *runs.notes]


def _value_among(path: Path, names: list[str]) -> str | None:
    """Give the first of these responses that a file has a column for."""
    data = open_path(path, Options()).data
    columns = tidy(data, Options()).names if isinstance(data, Table) else []
    known = {column.casefold(): column for column in columns}
    return next((known[name.casefold()] for name in names if name.casefold() in known), None)


def _wrote(path: Path, copy: Path | None) -> str:
    return f"Wrote {path}." + f" The version before is {copy}." * bool(copy)


def _add_batch(
    path: Path, before: State, origin: Origin | None, as_json: bool, **wish: Any
) -> None:
    copy, saved = None, origin
    with progress():
        state = before.ask(wish["count"], wish["fixed"], wish["same"], wish.get("confirm", 0))
        new, rows = len(state.runs) > len(before.runs), slice(len(before.runs), None)
        if new or origin is None:
            saved, copy = files.save_file(path, state, origin)
    notes = [*before.notes, *Standing(state).warnings, *state.notes]
    notes += saved.notes if saved else ()
    remark(*notes)
    if new or origin is None:
        remark(_wrote(path, copy))
    table = state.table(rows, results=False)
    if as_json:
        print_json({"cells": table.to_dict("records"), "notes": notes, **Standing(state).tally})
    elif new:
        title = f"Batch {state.last_batch}: type its results into the workbook"
        print_table(title, state.readable(rows, results=False), len(state.space.factors))


@click.group()
def campaign() -> None:
    """Find the best cell in few runs. The workbook is the campaign.

    \b
    Examples:
      anova-explorer campaign new screen.xlsx --factor "base=KOH,CsF" --factor "heat=20,60,90" \\
          --goal yield=max --limits yield=0,100
      anova-explorer campaign new soap.xlsx --factor "heat=60 to 120 step 1" --goal foam=min \\
          --mixture oil+water+soap=100
      anova-explorer campaign next screen.xlsx -n 8       once the results are typed in
      anova-explorer campaign status screen.xlsx
    """


@campaign.command()
@_WORKBOOK
@click.option(
    "--factor",
    "factors",
    multiple=True,
    metavar="NAME=A,B,C",
    help='A factor and its levels, or its range, as in "heat=60 to 120 step 1" or '
    '"rate=1e-5 to 0.1 log". Repeat it.',
)
@click.option("--mixture", "mixtures", multiple=True, metavar="A+B+C=SUM",
              help="Factors that are shares of a whole. May be repeated.")  # fmt: skip
@click.option("--descriptors", multiple=True, metavar="FACTOR=FILE", callback=descriptor_files,
              help="A table of numbers for a factor's levels. May be repeated.")  # fmt: skip
@click.option("--candidates", type=PATH, metavar="FILE", help="A table whose rows can be run.")
@click.option("--results", type=PATH, metavar="FILE", help="A table of results that exist.")
@click.option("--goal", "goals", multiple=True, required=True, metavar="RESPONSE=AIM",
              help='max, min, learn, a number to hit, or a threshold, as in "impurity<2". '
              "May be repeated.")  # fmt: skip
@click.option(
    "--limits",
    "spans",
    multiple=True,
    metavar="RESPONSE=LOW,HIGH",
    help="What a response cannot pass.",
)
@click.option(
    "--exclude", multiple=True, metavar="A=X,B=Y", help="A combination that cannot be run."
)
@click.option("--blocks", metavar="COLUMN",
              help="The column of the results that tells the day, plate or the like.")  # fmt: skip
@click.option("--control", multiple=True, metavar="A=X,B=Y",
              help="A cell that every batch repeats. May be repeated.")  # fmt: skip
@click.option("--seed", type=int, default=0, help="Fixes the batches.")
@_BATCH
@as_json
def new(
    workbook: Path,
    factors: tuple[str, ...],
    mixtures: tuple[str, ...],
    descriptors: dict[str, Path],
    candidates: Path | None,
    results: Path | None,
    goals: tuple[str, ...],
    spans: tuple[str, ...],
    exclude: tuple[str, ...],
    blocks: str | None,
    control: tuple[str, ...],
    seed: int,
    **wish: Any,
) -> None:
    """Start a workbook, with its first batch."""
    shares, rest = typed_mixtures("\n".join(mixtures))
    if rest:
        raise click.BadParameter("write it as in oil+water+soap=100.", param_hint="--mixture")
    if (sum(map(bool, (factors, candidates, results))) or bool(shares)) != 1:
        raise click.UsageError("Give the levels with --factor, or --candidates, or --results.")
    files.require_free(workbook)
    if workbook.exists():
        raise InputError(
            f"'{workbook}' exists. Go on with `campaign next`, or choose another name."
        )
    aims, ends = goal_flags(goals), limit_flags(spans)
    wishes = Wishes(aims, ends, exclude, seed, shares, descriptors, blocks, control)
    given: Any
    if results:
        given, notes = _read_results(results, wishes)
    elif candidates:
        given, notes = listed_results(candidates.name, read_bytes(candidates), goals_of(aims, ends))
    else:
        given, notes = typed_levels("\n".join(factors)), []
    state = begin(given, wishes)
    remark(*notes)
    _add_batch(workbook, state, None, **wish)


@campaign.command("next")
@_WORKBOOK
@_BATCH
@click.option("--confirm", type=click.IntRange(0), default=0, metavar="COUNT",
              help="How many of the runs go to the model's pick.")  # fmt: skip
@as_json
def next_batch(workbook: Path, **wish: Any) -> None:
    """Add the next batch. The workbook changes whole or not at all."""
    opened = files.open_file(workbook)
    files.require_free(workbook)
    _add_batch(workbook, *opened, **wish)


@campaign.command()
@_WORKBOOK
@click.option("-n", "--count", type=click.IntRange(0), help="How many of the best cells to list.")
@click.option("--margin", type=Number(), help="By how much a cell must beat the best to matter.")
@as_json
def status(workbook: Path, count: int | None, margin: float | None, as_json: bool) -> None:
    """The best cells so far, the model's pick, and whether a better cell is likely."""
    state = files.open_file(workbook)[0]
    standing = Standing(state)
    notes = [*state.notes, *standing.warnings]
    remark(*notes)
    with progress():
        summary, best = standing.summary(margin), standing.best(count)
    if as_json:
        goals = [
            {
                "response": goal.name,
                "goal": goal.entry,
                "margin": standing.margin(goal.name, margin),
                "estimated_chance": standing.chance(goal.name, margin),
            }
            for goal in state.goals
        ]
        tables = {"best": best, "pick": standing.pick()}
        found = {"goals": goals} | {key: x.to_dict("records") for key, x in tables.items()}
        print_json({**standing.tally, **found, "summary": summary, "notes": notes})
        return
    say(summary)
    if standing.doubtful:
        say(f"To confirm it: anova-explorer campaign next {shlex.quote(str(workbook))} --confirm 2")
    if len(best):
        print_table(standing.title, best, len(state.space.factors))

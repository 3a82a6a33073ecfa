"""`anova-explorer complete`, `suggest` and `compare`: the commands that fit models to a table."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from explorer.answers.best import best_table, named_conditions
from explorer.answers.framing import offers, question_text, wanted
from explorer.answers.lists import list_to_fill
from explorer.answers.ranking import named_factor
from explorer.answers.suggestions import suggestions
from explorer.answers.verdict import verdict
from explorer.cli.file_flags import PATH, as_json, read, reading_options
from explorer.cli.model_flags import Choice, model_options
from explorer.cli.terminal import print_json, print_table, progress, remark, say
from explorer.core import limits
from explorer.core.errors import InputError
from explorer.data.merging import with_list
from explorer.data.runs import Runs
from explorer.data.set_levels import at_levels
from explorer.io import saving, writing
from explorer.io.loading import read_bytes, read_labels, read_results
from explorer.io.reading.options import Options
from explorer.models import tables
from explorer.models.comparison import Contest, better_model
from explorer.models.fixed_order.optimum import Optimum
from explorer.models.interface import Completer, averaged
from explorer.models.skill import flagged
from explorer.text import result_tables

_SHOWN = 40  # rows of a table in the terminal


def _print_cells(title: str, table: pd.DataFrame, model: Completer) -> None:
    if len(table) > _SHOWN:
        title += f" (the first {_SHOWN} of {len(table):,}; -o writes them all)"
    if averaged(model.seen):
        title += ". A measured value is the mean of the cell's repeats."
    shown = result_tables.with_ranges(table.head(_SHOWN), guaranteed=not model.uninformative)
    print_table(title, shown, table.columns.get_loc("measured"))


@click.command()
@click.argument("file", type=PATH)
@reading_options
@model_options
@click.option("--cells", type=PATH, metavar="FILE", help="Only the cells that this table lists.")
@click.option("--best", "top", type=click.IntRange(0, 1000), default=5, metavar="N",
              help="How many of the best cells to print.")  # fmt: skip
@click.option("--lowest", is_flag=True, help="The best cells are the lowest.")
@click.option("--rank", metavar="FACTOR",
              help="The factor that the verdict ranks. By default a trial's entries.")  # fmt: skip
@click.option("--check", metavar="LEVEL", help="The level that the verdict compares the best with.")
@click.option("-o", "--output", type=PATH, metavar="OUT",
              help="Write the table as .csv, .xlsx, .parquet, .nc or .npy.")  # fmt: skip
@as_json
def complete(
    file: Path,
    options: Options,
    choice: Choice,
    cells: Path | None,
    top: int,
    lowest: bool,
    rank: str | None,
    check: str | None,
    output: Path | None,
    as_json: bool,
) -> None:
    """Say what is best, and estimate the unmeasured cells with a range for each.

    \b
    Examples:
      anova-explorer complete runs.csv --model auto --limits 0,100 -o completed.xlsx
      anova-explorer complete runs.csv --value yield --factors base,ligand --order 1 --eta 0
      anova-explorer complete runs.csv --goal yield=max --goal "impurity<2"
      anova-explorer complete trial.csv --model auto --rank variety --check Velvet
      anova-explorer complete runs.csv --model weighted -o completed.csv
      anova-explorer complete huge.parquet --cells wanted.csv -o estimates.csv
    """
    inputs = (file, *choice.inputs, *filter(None, [cells]))
    if output:  # before any slow work
        saving.require_writable(output, inputs)
    ending = writing.format_of(output) if output else ""
    inquiry = choice.inquiry(file, options).seeking(lowest or None)
    inquiry = inquiry.asking(replace(inquiry.question, factor=rank, check=check))
    seen, space = inquiry.runs.means(inquiry.response), inquiry.space
    at = None if cells is None else read_labels(cells.name, read_bytes(cells), space)
    if at is not None:  # refuse an unknown label before any slow work
        space.encode(at_levels(seen.grid, at)[0])
    named_factor(space, rank, check)  # likewise
    if output and at is None and not space.ranges:
        way_out, size = (
            "Name the cells that you need with --cells FILE.",
            space.region.extent(space.shape),
        )
        limits.require("The table has {} cells", size, limits.ROWS, way_out)
    if ending == ".xlsx" and not (at is None and space.ranges):
        writing.require_sheet_rows(len(space.region.cells(space.shape) if at is None else at))
    with progress():
        inquiry = choice.fitted(inquiry)
        if isinstance(model := inquiry.model, Optimum):
            model.require_bounds()
        leaders = best_table(inquiry, top) if top else None
        conclusion, asked = verdict(inquiry), question_text(inquiry)
        named = tables.table_of(model, at) if at is not None and not output else None
        findings, about, figures = model.findings(), model.about(), model.figures()
        trust, advice = model.trust, [*offers(inquiry), better_model(model)]
        if output:
            saving.write_whole(output, tables.export(model, at, ending), inputs)
    remark(model.reason and f"Warning: {model.reason}", *advice)
    if output:
        remark(f"Wrote {output}.")
    if as_json:
        listed = {"best": leaders, "cells": named}
        more = {key: plain for key, (_, _, plain) in findings.items()}
        more |= {key: some.to_dict("records") for key, some in listed.items() if some is not None}
        first = {key: about[key] for key in about.keys() & {"no_skill"}} | {"verdict": conclusion}
        first |= {"question": asked}
        state: dict[str, Any] = {"reason": model.reason, "converged": model.converged}
        state |= {"held_out_rmse": model.held_out_rmse, "spread": model.spread}
        print_json(first | about | state | more | {"notes": seen.notes, "warnings": model.warnings})
        return
    say(f"{conclusion}\n\n{asked}\n{seen.summary}")
    if how := f"{trust.removeprefix(model.no_skill)} {model.summary}".strip():
        say(how)
    for title, table, _ in findings.values():
        if len(table):
            print_table(title, table)
    rows = [figure[:3] for figure in figures]
    print_table("The completion", pd.DataFrame(rows, columns=["quantity", "value", "remark"]))
    for text in filter(None, [model.condition, model.uninformative]):
        say(text)
    if leaders is not None:
        title = {"max": "The highest cells", "min": "The lowest cells"}.get(
            str(inquiry.aim), "The cells nearest to the target"
        )
        title += inquiry.required and f" with {inquiry.required}"
        _print_cells(flagged(model.no_skill, title), leaders, model)
        if model.grid.ranges and model.region.listed is None:
            say("A search of the ranges found these settings, and may miss some.")
        elif model.grid.size > model.scan and model.region.listed is None:
            say("The grid is too large to scan. A search found these, and may miss some.")
    if named is not None:
        _print_cells("The cells that you named", named, model)


def _was_entered(path: Path, runs: Runs) -> bool:
    """Tell whether the file is a filled-in list, all of whose results the table has by now."""
    try:
        told = read_results(path.name, saving.held_by(path), runs)
    except InputError:
        return False
    again = with_list(runs, told, "")[0]
    pairs = zip(again.results.values(), runs.results.values(), strict=True)
    return all(np.array_equal(new.values, old.values, equal_nan=True) for new, old in pairs)


@click.command()
@click.argument("file", type=PATH)
@reading_options
@model_options
@click.option("-n", "--count", type=click.IntRange(1, limits.SUGGESTIONS), default=10,
              help="How many cells.")  # fmt: skip
@click.option("-o", "--output", type=PATH, metavar="OUT",
              help="Write the list to fill in, as .csv, .xlsx or .parquet.")  # fmt: skip
@as_json
def suggest(
    file: Path,
    options: Options,
    choice: Choice,
    count: int,
    output: Path | None,
    as_json: bool,
) -> None:
    """List the cells to measure next: undetermined ones first, then the most useful.

    With --goal they are the runs that a campaign would propose for it.

    \b
    Examples:
      anova-explorer suggest runs.csv -n 12 --exclude "base=KOH,solvent=DMF" -o next.xlsx
      anova-explorer complete runs.csv --add next.xlsx     once the results are filled in
    """
    if output:
        saving.require_place(output, (file, *choice.inputs))
    ending = writing.format_of(output) if output else ""
    inquiry = choice.inquiry(file, options)
    entered = output is not None and output.is_file() and _was_entered(output, inquiry.table)
    if output and not entered:
        saving.require_writable(output)
    with progress():
        inquiry = choice.fitted(inquiry)
        model, found = inquiry.model, suggestions(inquiry, count)
        sentence, later = model.forecast(found.points)
        if output:
            content = list_to_fill(inquiry, found.points, ending, named_conditions(inquiry))
            if entered:
                copy: Path | None = saving.keep_copy(output, saving.held_by(output))
                saving.replace_file(output, content)
            else:
                copy = saving.write_whole(output, content)
            remark(f"Wrote {output}." + (f" The version before is {copy}." if copy else ""))
    table = found.labels
    if as_json:
        more = {"cells": table.to_dict("records"), "afterwards": later, "warnings": model.warnings}
        print_json(model.about() | more)
        return
    say(inquiry.runs.means(inquiry.response).summary)
    if found.sought is not None and not named_conditions(inquiry):
        print_table(f"Run next, for {wanted(inquiry)}", found.sought.table(), table.shape[1])
    else:
        print_table(f"Measure next, for {model.title}", table, table.shape[1])
    say("\n" + sentence)


@click.command()
@click.argument("file", type=PATH)
@reading_options
@as_json
def compare(file: Path, options: Options, as_json: bool) -> None:
    """Test each order and the weighted model on held-out cells, and recommend one.

    \b
    Examples:
      anova-explorer compare runs.csv --value yield
    """
    seen = read(file, options).means()
    with progress():
        found = Contest(seen)
    if as_json:
        models = found.table().to_dict("records")
        print_json({"best": found.best, "models": models, "recommendation": found.recommendation})
        return
    say(f"{found.recommendation}\n\n{seen.summary}")
    print_table("Error on held-out cells", result_tables.order_errors(found.table()))

"""`anova-explorer complete`, `suggest` and `compare`: the commands that fit models to a table."""

from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from explorer.cli.file_flags import PATH, as_json, read, reading_options
from explorer.cli.model_flags import Choice, model_options
from explorer.cli.terminal import print_json, print_table, progress, remark, say
from explorer.core import limits
from explorer.core.errors import InputError
from explorer.core.region import WHOLE
from explorer.data.bins import to_run
from explorer.data.cell_sets import carried
from explorer.data.growing import reaching
from explorer.data.measurements import Measurements
from explorer.data.reported import values_and_sides
from explorer.data.set_levels import at_levels
from explorer.io import loading, saving, writing
from explorer.io.loading import read_bytes, read_labels
from explorer.io.reading.options import Options
from explorer.models.comparison import Contest, better_model
from explorer.models.interface import Completer
from explorer.models.skill import flagged
from explorer.models.verdict import named_factor, verdict
from explorer.text import result_tables

_SHOWN = 40  # rows of a table in the terminal


def _print_cells(title: str, table: pd.DataFrame, best: Completer) -> None:
    if len(table) > _SHOWN:
        title += f" (the first {_SHOWN} of {len(table):,}; -o writes them all)"
    if best.averaged:
        title += ". A measured value is the mean of the cell's repeats."
    shown = result_tables.with_ranges(table.head(_SHOWN), guaranteed=not best.uninformative)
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
      anova-explorer complete trial.csv --model auto --rank variety --check Velvet
      anova-explorer complete runs.csv --model weighted -o completed.csv
      anova-explorer complete huge.parquet --cells wanted.csv -o estimates.csv
    """
    inputs = (file, *choice.inputs, *filter(None, [cells]))
    if output:  # before any slow work
        saving.require_writable(output, inputs)
    ending = writing.format_of(output) if output else ""
    seen = choice.observations(file, options)
    at = None if cells is None else read_labels(cells.name, read_bytes(cells), seen.grid)
    if at is not None:  # refuse an unknown label before any slow work
        reaching(seen.grid, at).locate(at_levels(seen.grid, at)[0])
    named_factor(seen.grid, rank, check)  # likewise
    region = choice.region(seen)
    if output and at is None and not seen.grid.ranges:
        way_out = "Name the cells that you need with --cells FILE."
        limits.require("The table has {} cells", region.extent(seen.shape), limits.ROWS, way_out)
    if ending == ".xlsx" and not (at is None and seen.grid.ranges):
        writing.require_sheet_rows(len(region.cells(seen.shape) if at is None else at))
    with progress():
        best = choice.completion(seen, region)
        best.require_bounds()
        leaders = best.leaders(top, lowest=lowest) if top else None
        conclusion = verdict(best, lowest=lowest, factor=rank, check=check)
        named = best.table_of(at) if at is not None and not output else None
        findings, about, figures = best.findings(), best.about(), best.figures()
        trust, offers = best.trust, [*best.offers(), better_model(best)]
        if output:
            saving.write_whole(output, best.export(at, ending), inputs)
    remark(best.reason and f"Warning: {best.reason}", *offers)
    if output:
        remark(f"Wrote {output}.")
    if as_json:
        listed = {"best": leaders, "cells": named}
        more = {key: plain for key, (_, _, plain) in findings.items()}
        more |= {key: some.to_dict("records") for key, some in listed.items() if some is not None}
        first = {key: about[key] for key in about.keys() & {"no_skill"}} | {"verdict": conclusion}
        state: dict[str, Any] = {"reason": best.reason, "converged": best.converged}
        state |= {"held_out_rmse": best.held_out_rmse, "spread": best.spread}
        print_json(first | about | state | more | {"notes": seen.notes, "warnings": best.warnings})
        return
    say(f"{conclusion}\n\n{seen.summary}")
    if how := f"{trust.removeprefix(best.no_skill)} {best.summary}".strip():
        say(how)
    for title, table, _ in findings.values():
        if len(table):
            print_table(title, table)
    rows = [figure[:3] for figure in figures]
    print_table("The completion", pd.DataFrame(rows, columns=["quantity", "value", "remark"]))
    for text in filter(None, [best.condition, best.uninformative]):
        say(text)
    if leaders is not None:
        title = f"The {'lowest' if lowest else 'highest'} cells"
        _print_cells(flagged(best.no_skill, title), leaders, best)
        if best.grid.ranges and best.region.listed is None:
            say("A search of the ranges found these settings, and may miss some.")
        elif best.grid.size > best.scan and best.region.listed is None:
            say("The grid is too large to scan. A search found these, and may miss some.")
    if named is not None:
        _print_cells("The cells that you named", named, best)


def _was_entered(path: Path, seen: Measurements) -> bool:
    """Whether the file is a filled-in list, all of whose results the data have by now."""
    try:
        labels, values = loading.read_results(path.name, saving.held_by(path), seen.grid)
        filled = ~np.isnan(values := values_and_sides(values)[0])
        rows = seen.index.find(seen.grid.locate(labels[filled]))
    except InputError:
        return False
    same = np.isclose(seen.values[rows], values[filled], rtol=1e-9, atol=0)
    return bool(np.all((rows >= 0) & same))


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

    \b
    Examples:
      anova-explorer suggest runs.csv -n 12 --exclude "base=KOH,solvent=DMF" -o next.xlsx
      anova-explorer complete runs.csv --add next.xlsx     once the results are filled in
    """
    if output:
        saving.require_place(output, (file, *choice.inputs))
    ending = writing.format_of(output) if output else ""
    seen = choice.observations(file, options)
    entered = output is not None and output.is_file() and _was_entered(output, seen)
    if output and not entered:
        saving.require_writable(output)
    region = choice.region(seen)
    with progress():
        best = choice.completion(seen, WHOLE)
        cells = best.suggest(count, carried(region, seen.grid, best.grid))
        sentence, later = best.forecast(cells)
        if output:
            content = best.export_list(to_run(best.grid, cells, split=True), ending)
            if entered:
                copy: Path | None = saving.keep_copy(output, saving.held_by(output))
                saving.replace_file(output, content)
            else:
                copy = saving.write_whole(output, content)
            remark(f"Wrote {output}." + (f" The version before is {copy}." if copy else ""))
    table = to_run(best.grid, cells)
    if as_json:
        more = {"cells": table.to_dict("records"), "afterwards": later, "warnings": best.warnings}
        print_json(best.about() | more)
        return
    say(seen.summary)
    print_table(f"Measure next, for {best.title}", table, table.shape[1])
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
    seen = read(file, options)
    with progress():
        found = Contest(seen)
    if as_json:
        models = found.table().to_dict("records")
        print_json({"best": found.best, "models": models, "recommendation": found.recommendation})
        return
    say(f"{found.recommendation}\n\n{seen.summary}")
    print_table("Error on held-out cells", result_tables.order_errors(found.table()))

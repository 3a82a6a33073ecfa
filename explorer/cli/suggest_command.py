"""`anova-explorer suggest`."""

from pathlib import Path

import click

from explorer.cli.file_flags import PATH, as_json, reading_options
from explorer.cli.model_flags import Choice, model_options, output_format
from explorer.cli.terminal import print_json, print_table, progress, say
from explorer.core import limits
from explorer.data.cell_sets import allowing
from explorer.io import writing
from explorer.io.reading.options import Options


@click.command()
@click.argument("file", type=PATH)
@reading_options
@model_options
@click.option("-n", "--count", type=click.IntRange(1, limits.SUGGESTIONS), default=10,
              help="How many cells.")  # fmt: skip
@click.option("--exclude", multiple=True, metavar="A=X,B=Y",
              help="A combination that cannot be run. May be repeated.")  # fmt: skip
@click.option("-o", "--output", type=PATH, metavar="OUT",
              help="Write the list to fill in, as .csv, .xlsx or .parquet.")  # fmt: skip
@as_json
def suggest(
    file: Path,
    options: Options,
    choice: Choice,
    count: int,
    exclude: tuple[str, ...],
    output: Path | None,
    as_json: bool,
) -> None:
    """List the cells to measure next: undetermined ones first, then the most useful.

    \b
    Examples:
      anova-explorer suggest runs.csv -n 12 --exclude "base=KOH,solvent=DMF" -o next.xlsx
      anova-explorer complete runs.csv --add next.xlsx     once the results are filled in
    """
    ending = output_format(output, (file, *choice.add))
    seen = choice.observations(file, options)
    allowed = allowing(seen.grid, exclude)
    with progress():
        best = choice.completion(seen)
        cells = best.suggest(count, allowed)
        sentence, later = best.forecast(cells)
        if output:
            writing.write_whole(output, best.export_list(cells, ending), (file, *choice.add))
            say(f"Wrote {output}.", err=True)
    table = seen.grid.frame(cells)
    if as_json:
        print_json({**best.about(), "cells": table.to_dict("records"), "afterwards": later})
        return
    say(seen.summary)
    print_table(f"Measure next, for {best.title}", table, table.shape[1])
    say("\n" + sentence)

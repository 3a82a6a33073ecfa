"""`anova-explorer suggest`."""

from pathlib import Path

import click

from explorer.cli.file_flags import PATH, as_json, reading_options
from explorer.cli.model_flags import Choice, model_options, output_format
from explorer.cli.terminal import print_json, print_table, progress, say
from explorer.core import limits
from explorer.core.region import WHOLE
from explorer.io import saving
from explorer.io.reading.options import Options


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
    ending = output_format(output, (file, *choice.inputs))
    seen = choice.observations(file, options)
    region = choice.region(seen)
    with progress():
        best = choice.completion(seen, WHOLE)
        cells = best.suggest(count, region)
        sentence, later = best.forecast(cells)
        if output:
            saving.write_whole(output, best.export_list(cells, ending), (file, *choice.inputs))
            say(f"Wrote {output}.", err=True)
    table = seen.grid.frame(cells)
    if as_json:
        more = {"cells": table.to_dict("records"), "afterwards": later, "warnings": best.warnings}
        print_json(best.about() | more)
        return
    say(seen.summary)
    print_table(f"Measure next, for {best.title}", table, table.shape[1])
    say("\n" + sentence)

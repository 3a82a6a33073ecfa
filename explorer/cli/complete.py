"""`anova-explorer complete` and `anova-explorer suggest`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import pandas as pd

from explorer.analysis import forecast, tables
from explorer.analysis.bounds import ORIGIN_TEXT
from explorer.analysis.completion import Completion
from explorer.analysis.figures import number, rounded_up
from explorer.analysis.fit import fit
from explorer.analysis.recovery import Recovery
from explorer.cli.output import print_json, print_table, progress, say
from explorer.cli.reading import PATH, as_json, read, reading_options
from explorer.core import limits
from explorer.data import writing
from explorer.data.loading import read_bytes, read_cells, read_results
from explorer.data.observations import Observations
from explorer.data.reading.options import Options
from explorer.data.selection import allowing

_SHOWN = 40  # rows of a table in the terminal


def _order(_context: Any, _option: Any, text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise click.BadParameter("give a whole number from 0, or auto.")
    return text if text == "auto" else int(text)


def _model_options(command: Callable[..., None]) -> Callable[..., None]:
    options = (
        click.option("--order", default="auto", metavar="S|auto", callback=_order,
                     help="The most factors in one term. auto chooses on held-out cells."),
        click.option("--eps", type=float, help="The model bound. Estimated if left out."),
        click.option("--eta", type=float, help="The noise bound. Estimated if left out."),
        click.option("--add", multiple=True, type=PATH, metavar="FILE",
                     help="Further results, such as a filled-in list of suggestions."),
    )  # fmt: skip
    for option in reversed(options):
        command = option(command)
    return command


def _observations(file: Path, options: Options, add: tuple[Path, ...]) -> Observations:
    seen = read(file, options)
    for path in add:
        seen = seen.extend(*read_results(path.name, read_bytes(path), seen._grid))
    return seen


def _require_output(output: Path | None, inputs: tuple[Path, ...]) -> str:
    if output is None:
        return ""
    writing.require_writable(output, inputs)
    return writing.format_of(output)


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.to_dict("records")


def _print_recovery(best: Recovery) -> None:
    model, upward = best.fit, lambda error: number(rounded_up(error, 4))
    rows = {
        "order s": (model.order, f"{model.dimension:,} coefficients"),
        "coverage c": (number(model.c), "ill posed if 0"),
        "misfit δ": (number(model.delta), "data to model"),
        "model bound ε": (number(best.eps), ORIGIN_TEXT[best.eps_source]),
        "noise bound η": (number(best.eta), ORIGIN_TEXT[best.eta_source]),
        "data weight τ♯": (number(best.tau), "0 smooths, 1 interpolates"),
        "local error": (upward(best.local_error), "norm over all cells, if ε and η hold"),
        "global error": (upward(best.global_error), "the same, whatever the measured values"),
    }
    table = [(name, str(value), remark) for name, (value, remark) in rows.items()]
    print_table("The completion", pd.DataFrame(table, columns=["quantity", "value", "remark"]))


def _print_cells(title: str, table: pd.DataFrame) -> None:
    more = f" (the first {_SHOWN} of {len(table):,}; -o writes them all)" * (len(table) > _SHOWN)
    labels = table.columns.get_loc("measured")
    print_table(title + more, tables.with_ranges(table.head(_SHOWN)), labels)


@click.command()
@click.argument("file", type=PATH)
@reading_options
@_model_options
@click.option("--cells", type=PATH, metavar="FILE", help="Only the cells that this table lists.")
@click.option("--best", "top", type=click.IntRange(0, 1000), default=5, metavar="N",
              help="How many of the highest cells to print.")  # fmt: skip
@click.option("--lowest", is_flag=True, help="The best cells are the lowest.")
@click.option("-o", "--output", type=PATH, metavar="OUT",
              help="Write the table as .csv, .xlsx, .parquet, .nc or .npy.")  # fmt: skip
@as_json
def complete(
    file: Path,
    options: Options,
    order: Any,
    eps: float | None,
    eta: float | None,
    add: tuple[Path, ...],
    cells: Path | None,
    top: int,
    lowest: bool,
    output: Path | None,
    as_json: bool,
) -> None:
    """Estimate the unmeasured cells, with a typical and a guaranteed range for each.

    \b
    Examples:
      anova-explorer complete runs.csv -o completed.xlsx
      anova-explorer complete runs.csv --value yield --factors base,ligand --order 1 --eta 0
      anova-explorer complete huge.parquet --cells wanted.csv -o estimates.csv
    """
    inputs = (file, *add, *filter(None, [cells]))
    ending = _require_output(output, inputs)
    seen = _observations(file, options, add)
    at = None if cells is None else read_cells(cells.name, read_bytes(cells), seen._grid)
    if output and at is None:
        way_out = "Name the cells that you need with --cells FILE."
        limits.require("The table has {} cells", seen._grid.size, limits.ROWS, way_out)
    with progress():
        best: Completion = fit(seen, order).recover(eps, eta)
        leaders = best.best_cells(top, lowest=lowest) if top else None
        named = best.to_pandas(at) if at is not None and not output else None
        if output:
            writing.write_whole(output, best._export(at, ending), inputs)
    more: dict[str, Any] = {}
    if isinstance(best, Recovery):
        more = {"converged": best.fit.converged, "reason": best.reason}
        more |= {"orders": _records(best.fit.orders)} if order == "auto" else {}
        if best.reason:
            say(f"Warning: {best.reason}", err=True)
    if output:
        say(f"Wrote {output}.", err=True)
    if as_json:
        listed = {"best": leaders, "cells": named}
        more |= {name: _records(table) for name, table in listed.items() if table is not None}
        print_json({**best._about(), **more, "notes": seen.notes})
        return
    say(tables.size_sentence(seen))
    if isinstance(best, Recovery):
        if order == "auto":
            print_table("The orders that were tried", tables.order_errors(best.fit.orders))
        _print_recovery(best)
    if leaders is not None:
        _print_cells(f"The {'lowest' if lowest else 'highest'} cells", leaders)
    if named is not None:
        _print_cells("The cells that you named", named)


@click.command()
@click.argument("file", type=PATH)
@reading_options
@_model_options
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
    order: Any,
    eps: float | None,
    eta: float | None,
    add: tuple[Path, ...],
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
    ending = _require_output(output, (file, *add))
    seen = _observations(file, options, add)
    allowed = allowing(seen._grid, exclude)
    with progress():
        model = fit(seen, order)
        best = Recovery(model, *model._bounds(eps, eta))
        cells = best._suggest(count, allowed)
        now, later = forecast.before_and_after(best, cells)
        if output:
            writing.write_whole(output, best._export_list(cells, ending), (file, *add))
            say(f"Wrote {output}.", err=True)
    table = seen._grid.frame(cells)
    if as_json:
        print_json({**best._about(), "cells": _records(table), "afterwards": vars(later)})
        return
    say(tables.size_sentence(seen))
    print_table(f"Measure next, for order {model.order}", table, table.shape[1])
    say("\n" + forecast.describe(now, later, len(cells)))

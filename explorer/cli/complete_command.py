"""`anova-explorer complete`."""

from pathlib import Path
from typing import Any

import click
import pandas as pd

from explorer.cli.file_flags import PATH, as_json, reading_options
from explorer.cli.model_flags import Choice, model_options, output_format
from explorer.cli.terminal import print_json, print_table, progress, say
from explorer.core import limits
from explorer.io import writing
from explorer.io.loading import read_bytes, read_cells
from explorer.io.reading.options import Options
from explorer.models.fixed_order.bounds import ORIGIN_TEXT
from explorer.models.fixed_order.recovery import Recovery
from explorer.models.weighted import CONDITION, WeightedFit
from explorer.text import result_tables
from explorer.text.numbers import number, rounded_up

_SHOWN = 40  # rows of a table in the terminal


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.to_dict("records")


def _print_recovery(best: Recovery) -> None:
    model, upward = best.fit, lambda error: number(rounded_up(error, 4))
    rows: dict[str, tuple[Any, str]] = {
        "order s": (model.order, f"{model.dimension:,} coefficients"),
        "coverage c": (number(model.c), "ill posed if 0"),
        "misfit δ": (number(model.delta), "data to model"),
        "model bound ε": (number(best.eps), ORIGIN_TEXT[best.eps_source]),
        "noise bound η": (number(best.eta), ORIGIN_TEXT[best.eta_source]),
        "data weight τ♯": (number(best.tau), "0 smooths, 1 interpolates"),
        "local error": (upward(best.local_error), "norm over all cells, if ε and η hold"),
        "global error": (upward(best.global_error), "the same, whatever the measured values"),
    }
    _print_figures(rows)


def _print_weighted(best: WeightedFit) -> None:
    print_table("Weight of each factor", best.weights.reset_index())
    _print_figures(
        {
            "form": (best.form, "chosen on held-out cells"),
            "held-out error": (number(best.held_out_rmse), "RMS, an estimate"),
            "radius ρ": (number(best.rho), best.rho_source),
            "noise bound η": (number(best.eta), "with 0, ranges are for a measurement"),
        }
    )
    say(CONDITION)


def _print_figures(rows: dict[str, tuple[Any, str]]) -> None:
    table = [(name, str(value), remark) for name, (value, remark) in rows.items()]
    print_table("The completion", pd.DataFrame(table, columns=["quantity", "value", "remark"]))


def _print_cells(title: str, table: pd.DataFrame) -> None:
    more = f" (the first {_SHOWN} of {len(table):,}; -o writes them all)" * (len(table) > _SHOWN)
    labels = table.columns.get_loc("measured")
    print_table(title + more, result_tables.with_ranges(table.head(_SHOWN)), labels)


@click.command()
@click.argument("file", type=PATH)
@reading_options
@model_options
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
    choice: Choice,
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
      anova-explorer complete runs.csv --model weighted -o completed.csv
      anova-explorer complete huge.parquet --cells wanted.csv -o estimates.csv
    """
    inputs = (file, *choice.add, *filter(None, [cells]))
    ending = output_format(output, inputs)
    seen = choice.observations(file, options)
    at = None if cells is None else read_cells(cells.name, read_bytes(cells), seen._grid)
    if output and at is None:
        way_out = "Name the cells that you need with --cells FILE."
        limits.require("The table has {} cells", seen._grid.size, limits.ROWS, way_out)
    with progress():
        best = choice.completion(seen, need_bounds=True)
        leaders = best.best_cells(top, lowest=lowest) if top else None
        named = best.to_pandas(at) if at is not None and not output else None
        if output:
            writing.write_whole(output, best._export(at, ending), inputs)
    more: dict[str, Any] = {"reason": best.reason}
    if isinstance(best, Recovery):
        more["converged"] = best.fit.converged
        more |= {"orders": _records(best.fit.orders)} if choice.order == "auto" else {}
    else:
        more |= {"converged": best.converged, "weights": best.weights.tolist()}
    if best.reason:
        say(f"Warning: {best.reason}", err=True)
    if output:
        say(f"Wrote {output}.", err=True)
    if as_json:
        listed = {"best": leaders, "cells": named}
        more |= {name: _records(table) for name, table in listed.items() if table is not None}
        print_json({**best._about(), **more, "notes": seen.notes})
        return
    say(result_tables.size_sentence(seen))
    if isinstance(best, Recovery):
        if choice.order == "auto":
            print_table("The orders that were tried", result_tables.order_errors(best.fit.orders))
        _print_recovery(best)
    else:
        _print_weighted(best)
    if leaders is not None:
        _print_cells(f"The {'lowest' if lowest else 'highest'} cells", leaders)
    if named is not None:
        _print_cells("The cells that you named", named)

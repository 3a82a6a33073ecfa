"""`anova-explorer decompose`."""

from pathlib import Path

import click
import numpy as np
import pandas as pd

from explorer.analysis import decomposition, tables
from explorer.analysis.figures import percent
from explorer.cli.output import print_json, print_table, say
from explorer.cli.reading import PATH, as_json, read, reading_options
from explorer.data.reading.options import Options


@click.command()
@click.argument("file", type=PATH)
@reading_options
@as_json
def decompose(file: Path, options: Options, as_json: bool) -> None:
    """Print the energy per order and the Sobol indices of a complete table.

    \b
    Examples:
      anova-explorer decompose buildings.xlsx --value Y1
      anova-explorer decompose tensor.npy --json
    """
    seen = read(file, options)
    parts = decomposition.decompose(seen)
    if as_json:
        indices = {name: parts.sobol[name].tolist() for name in parts.sobol}
        head = {"shape": parts.shape, "factors": parts.factors, "energy": parts.energy}
        print_json({**head, "sobol": indices, "notes": seen.notes})
        return
    say(tables.size_sentence(seen))
    orders, total = np.arange(len(parts.energy)), parts.energy.sum() or 1.0
    energy = {
        "order": orders,
        "energy": parts.energy,
        "share": [percent(part / total) for part in parts.energy],
        "norm of the higher orders (ε)": [parts.distance(int(order)) for order in orders],
    }
    print_table("Energy per order", pd.DataFrame(energy))
    print_table(
        "Sobol indices: each factor's share of the variance", tables.index_table(parts.sobol)
    )

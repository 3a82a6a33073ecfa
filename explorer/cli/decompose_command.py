"""`anova-explorer decompose`."""

from collections.abc import Sequence
from pathlib import Path

import click
import pandas as pd

from explorer.cli.file_flags import PATH, as_json, read, reading_options
from explorer.cli.terminal import print_json, print_table, progress, say
from explorer.data.bins import bins_note
from explorer.io.reading.options import Options
from explorer.io.stores import as_chunked
from explorer.models.inputs import as_complete_tensor
from explorer.models.terms import ChunkedTerms, ExactTerms
from explorer.text import result_tables
from explorer.text.numbers import percent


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
      anova-explorer decompose larger-than-memory.zarr
    """
    notes: Sequence[str] = ()
    parts: ExactTerms
    if chunks := as_chunked(file, options.value[0] if options.value else None):
        parts = ChunkedTerms(*chunks)
        size = f"{' × '.join(map(str, parts.grid.shape))} cells, read chunk by chunk."
    else:
        seen = read(file, options).means()
        parts = ExactTerms(*as_complete_tensor(seen))
        said = bins_note(parts.grid)
        notes, size = (*seen.notes, *filter(None, [said])), f"{seen.summary} {said}".strip()
    with progress():
        total = parts.energy.sum() or 1.0
    if as_json:
        indices = parts.sobol().to_dict("list")
        head = {"shape": parts.grid.shape, "factors": parts.grid.names, "energy": parts.energy}
        print_json({**head, "sobol": indices, "notes": notes})
        return
    say(f"{parts.no_skill} {size}".lstrip())
    orders = range(len(parts.energy))
    energy = {
        "order": orders,
        "energy": parts.energy,
        "share": [percent(part / total) for part in parts.energy],
        "norm of the higher orders (ε)": list(map(parts.distance, orders)),
    }
    print_table("Energy per order", pd.DataFrame(energy))
    print_table(
        "Sobol indices: each factor's share of the variance",
        result_tables.index_table(parts.sobol()),
    )

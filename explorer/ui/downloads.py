"""The downloads."""

import io

import panel as pn
import panel_material_ui as mui

from explorer.core.arrays import all_cells
from explorer.ui.session import Session
from explorer.ui.view import need_recovery
from explorer.ui.widgets import flow


def downloads(session: Session) -> pn.Row:
    def table() -> io.BytesIO:
        best = need_recovery(session._snapshot)
        return io.BytesIO(best._table(all_cells(best._grid.shape)).to_csv(index=False).encode())

    return flow(
        mui.FileDownload(label="Download the table", callback=table, filename="completed.csv")
    )

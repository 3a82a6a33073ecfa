"""Showing objects in a notebook."""

import sys
from functools import cache
from typing import Any

from explorer.web.notebook_scripts import started_at_once


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


@cache
def _load_once() -> None:
    import panel as pn

    # Panel has no public way to ask whether the user has loaded it, so this is the package's one
    # use of a private name. Without that name the scripts are loaded again, which does no harm.
    if not getattr(pn.extension, "_loaded", False):
        with started_at_once():
            pn.extension(inline=True)


def load_scripts() -> None:
    """Put the scripts of plots and widgets into the notebook, unless its user has done so.

    They go in whole, so that the notebook needs no network.
    """
    if in_notebook():
        _load_once()


def holoviews() -> Any:
    """Return HoloViews with both back ends loaded. It draws with the user's, or else Bokeh."""
    import holoviews as hv

    chosen = hv.Store.current_backend if hv.Store.renderers else "bokeh"
    from holoviews.plotting import bokeh, mpl  # noqa: F401 (the import registers a back end)

    hv.Store.set_current_backend(chosen)
    load_scripts()
    if in_notebook():
        formatter = sys.modules["IPython"].get_ipython().display_formatter.mimebundle_formatter
        formatter.for_type(hv.core.Dimensioned, _as_pane)
    return hv


def _as_pane(plot: Any, **_: Any) -> Any:
    """What HoloViews shows of a plot if its user has loaded its extension, and else Panel."""
    import panel as pn

    data, metadata = plot._repr_mimebundle_()
    return (data, metadata) if data else pn.pane.HoloViews(plot)._repr_mimebundle_()

"""Showing objects in a notebook."""

import sys
from typing import Any


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def load_scripts() -> None:
    """Put the scripts of plots and widgets into the notebook, unless its user has done so.

    They go in whole, so that the notebook needs no network.
    """
    if in_notebook():
        import panel as pn
        import panel_material_ui  # noqa: F401 (it adds its own scripts to those of Panel)

        if not pn.extension._loaded:  # noqa: SLF001
            pn.extension(inline=True)


def holoviews() -> Any:
    """The HoloViews module, ready to draw with Bokeh."""
    import holoviews as hv
    from holoviews.plotting import bokeh  # noqa: F401 (the import registers the backend)

    load_scripts()
    if in_notebook() and not hv.extension._loaded:  # noqa: SLF001
        formatter = sys.modules["IPython"].get_ipython().display_formatter.mimebundle_formatter
        formatter.for_type(hv.core.Dimensioned, lambda plot, **_: _as_pane(plot))
    return hv


def _as_pane(plot: Any) -> Any:
    import panel as pn

    return pn.pane.HoloViews(plot)._repr_mimebundle_()

"""The Panel pane for a chart."""

from collections.abc import Callable
from typing import Any, ClassVar

import panel as pn
from bokeh import models

from explorer.plots.as_bokeh import LiveFigure
from explorer.plots.spec import Chart, empty


class ChartPane(pn.pane.base.Pane):
    """Shows a `Chart`, with a figure of its own in each place where the pane is displayed."""

    priority: ClassVar[bool] = False
    _updates: ClassVar[bool] = True

    def __init__(self, height: int | str = 320, least_width: int = 360, **params: Any) -> None:
        styles = {
            "height": f"{height}px" if isinstance(height, int) else height,
            "flex": f"1 1 {least_width}px",
            "min-width": "0",
        }
        super().__init__(
            empty("", ""), styles=styles, margin=0, sizing_mode="stretch_width", **params
        )
        self._figures: dict[str, LiveFigure] = {}
        self.on_tap: Callable[[float, float], None] | None = None

    @classmethod
    def applies(cls, obj: Any) -> bool:
        return isinstance(obj, Chart)

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        model = models.Column(
            sizing_mode="stretch_width",
            styles=self.styles,
            css_classes=["chart"],
            visible=self.visible,
        )
        ref = (root or model).ref["id"]
        self._models[ref] = (model, parent)
        self._update(ref, model)
        return model

    def _update(self, ref: str, model: Any) -> None:
        live = self._figures.get(ref)
        tall = {"height": f"{self.object.height}px"} if self.object.height else {}
        model.styles = self.styles | tall
        if not self.object.layers and not self.object.note:  # a figure replaced as it mounts fails
            model.children = []
        elif live is not None and model.children and live.takes(self.object):
            live.show(self.object)
        else:
            live = self._figures[ref] = LiveFigure(self.object)
            if self.on_tap is not None:
                live.plot.on_event("tap", self._tapped)
            model.children = [live.plot]

    def _tapped(self, event: Any) -> None:
        if self.on_tap is not None and event.x is not None and event.y is not None:
            self.on_tap(event.x, event.y)

    def _cleanup(self, root: Any = None) -> None:
        if root is not None:
            self._figures.pop(root.ref["id"], None)
        super()._cleanup(root)

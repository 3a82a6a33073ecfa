"""The Panel components for charts, pictures, the profiler, live tables and the lessons.

A browser learns of custom components only as its page loads, so every page imports them all.
"""

import json
from collections.abc import Callable
from functools import cache
from typing import Any

import param
from panel.custom import JSComponent

from explorer import web
from explorer.plots.spec import Chart, empty, to_json
from explorer.ui.chart_numbers import data_with_numbers
from explorer.ui.inputs import Answering
from explorer.ui.replies import Replying
from explorer.ui.widgets import share

_INSET: dict[str, Any] = {"margin": (2, 10), "styles": {"min-width": "0"}}


def _wide(*sheets: str, asks: int = 900, **params: Any) -> dict[str, Any]:
    """Give the parameters of a pane that is as wide as its place.

    A place that is as wide as its content, such as an ipywidgets `HBox`, would be empty. So the
    pane `asks` for some pixels, and makes do with fewer.
    """
    width = f"content: ''; display: grid; grid-template-columns: minmax(0, {asks}px);"
    style = f"{web.style('colours.css', *sheets)}:host > div::before {{ {width} }}"
    return {"sizing_mode": "stretch_width", "margin": 0, "stylesheets": [style], **params}


class ChartPane(JSComponent):
    """Shows the `Chart` that is its `object`. It takes a share of its row, or a row of its own."""

    drawn = param.String("")
    _esm = web.component("chart_pane.js")

    def __init__(self, height: int | str = 320, least_width: int = 360, **params: Any) -> None:
        height = f"{height}px" if isinstance(height, int) else height
        self._look = {"height": height, **share(least_width)}
        look = _wide("chart.css", asks=480, css_classes=["chart"], **params)
        look["stylesheets"][0] += ".chart-pane { height: 100% !important; }"
        super().__init__(**look)
        self.object = empty("", "")

    @property
    def object(self) -> Chart:
        return self._chart

    @object.setter
    def object(self, chart: Chart) -> None:
        self._chart = chart
        styles = self._look | ({"height": f"{chart.height}px"} if chart.height else {})
        self.drawn = to_json(data_with_numbers(chart))
        self.styles = styles


class PicturePane(Replying):
    """`hear` gets the name, the value and the turn of each thing that the user does."""

    drawn = param.String("")
    _esm = web.component("picture_pane.js")

    def __init__(self, hear: Callable[[Any, Any, Any], None]) -> None:
        super().__init__(**_wide("controls.css", "pictures.css", css_classes=["tensor"], **_INSET))
        self._hear = hear

    def show(self, state: dict[str, Any]) -> None:
        self.drawn = to_json(state)

    def explain(self, square: int, lines: list[tuple[str, str]], action: str) -> None:
        """Add to the tip of a square."""
        self.reply(square=square, lines=lines, action=action)

    def take(self, data: Any) -> None:
        if isinstance(data, dict):
            self._hear(data.get("name"), data.get("value"), data.get("turn"))


class ProfilerPane(Replying):
    """`hear` gets each question: its name, the turn of the space that it is about, and its rows."""

    drawn = param.String("")
    _esm = web.component("profiler/pane.js")

    def __init__(self, hear: Callable[[str, Any, Any], None]) -> None:
        super().__init__(**_wide("controls.css", "chart.css", "profiler/profiler.css", **_INSET))
        self._hear = hear
        self.show(0, None, "")

    def show(self, turn: int, space: dict[str, Any] | None, message: str) -> None:
        self.drawn = to_json({"turn": turn, "space": space, "message": message})

    def answer(self, question: str, results: str = "", problem: str = "") -> None:
        """`results` are JSON."""
        self.reply(question=question, results=results, problem=problem)

    def take(self, data: Any) -> None:
        if isinstance(data, dict):
            self._hear(str(data.get("question"))[:40], data.get("turn"), data.get("rows"))


class LiveTable(Answering):
    """To search, sort or type into. Tabulator would add a megabyte to every first paint."""

    object = param.String("")
    answered = param.Integer(0, doc="The number of the last entry that `object` takes account of.")
    _esm = web.component("live_table.js")

    def __init__(self, on_entry: Callable[[str, str], None] | None = None, **params: Any) -> None:
        super().__init__(**_wide("text.css", asks=0, margin=(0, 10), **params))
        self._on_entry = on_entry

    def take(self, data: Any) -> None:
        try:
            if self._on_entry is not None:
                self._on_entry(str(data["cell"]), str(data["text"]))
        finally:
            self.answered = int(data.get("number", self.answered))


@cache
def _words() -> str:
    from explorer.text.lessons import lesson_data  # every page imports this module; few show it

    return json.dumps(lesson_data(), ensure_ascii=False)


class LessonPane(JSComponent):
    """The lessons run wholly in the browser."""

    lesson = param.Integer(0, doc="The number of the lesson on display.")
    only = param.Boolean(False, doc="Whether no other lesson is offered.")
    words = param.String("")
    _esm = web.component("lessons/pane.js")

    def __init__(self, lesson: int, *, only: bool = False) -> None:
        look = _wide("controls.css", "chart.css", "lessons/lessons.css")
        super().__init__(lesson=lesson, only=only, words=_words(), **look)

"""The page's controls: the browser's own, which `web/controls.js` labels and styles."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import panel as pn
import param
from panel.custom import JSComponent

from explorer import web
from explorer.plots.spec import to_json
from explorer.text.typed_numbers import typed_number, which_number
from explorer.ui.state.delivery import nudge_later

STYLE = web.style("colours.css", "controls.css")
PLACE = {"margin": (4, 10), "align": "end"}  # of a control in its row


class Answering(JSComponent):
    """A component that takes messages from the browser, and whose answers must not get stuck."""

    def take(self, data: Any) -> None:
        raise NotImplementedError

    def _handle_msg(self, data: Any) -> None:
        self.take(data)
        nudge_later()


class ControlPane(Answering):
    """The one component behind every control, which `spec` describes in JSON."""

    spec = param.String("")
    _esm = web.component("input.js")

    def __init__(self, control: "Control", **layout: Any) -> None:
        super().__init__(**PLACE | layout, stylesheets=[STYLE])
        self.control = control

    def take(self, data: Any) -> None:
        self.control.hear(data)


class Control(pn.viewable.Viewer):
    """A label and a value. `meaning` is its tooltip, and `hint` a line below it.

    Any other keyword, such as `width`, is for its place in a layout.
    """

    label = param.String("")
    value = param.Parameter(None)
    meaning = param.String("")
    hint = param.String("")
    disabled = param.Boolean(False)
    invalid = param.Boolean(False)
    visible = param.Boolean(True)

    kind: ClassVar[str]

    def __init__(self, label: str, **params: Any) -> None:
        own = {name: params.pop(name) for name in list(params) if name in self.param}
        super().__init__(label=label, **own)
        self._turn, self._pane = "", ControlPane(self, visible=self.visible, **params)
        self._show()
        self.param.watch(self._show, list(self.param))

    def __panel__(self) -> ControlPane:
        return self._pane

    def details(self) -> dict[str, Any]:
        """What the browser needs for this kind of control."""
        return {"value": self.value}

    def receive(self, sent: Any) -> None:
        """Take what the browser sent, if the control could have given it."""
        raise NotImplementedError

    def _show(self, *_: Any) -> None:
        common = {name: getattr(self, name) for name in ("label", "hint", "disabled", "invalid")}
        named = {"kind": self.kind, "help": self.meaning, "turn": self._turn}
        self._pane.spec = to_json(common | named | self.details())
        if self._pane.visible != self.visible:
            self._pane.visible = self.visible

    def hear(self, data: Any) -> None:
        """Take a message from the browser, and answer it by its turn."""
        with pn.io.hold():
            self._turn = str(data.get("turn"))[:40]
            try:
                if not self.disabled:
                    self.receive(data.get("value"))
            finally:
                self._show()


def _is_number(sent: Any) -> bool:
    return isinstance(sent, int | float) and math.isfinite(sent)


class Slider(Control):
    """`reading` stands for the value beside the label, and for a screen reader."""

    kind = "slider"
    start = param.Number(0)
    end = param.Number(1)
    step = param.Number(1)
    reading = param.Callable(str)
    show_reading = param.Boolean(True)

    def details(self) -> dict[str, Any]:
        value = self.start if self.value is None else self.value
        shown = {name: getattr(self, name) for name in ("start", "end", "step", "show_reading")}
        return shown | {"value": value, "reading": self.reading(value)}

    def receive(self, sent: Any) -> None:
        if _is_number(sent):
            self.value = type(self.step)(min(max(sent, self.start), self.end))


class NumberField(Control):
    """A field for a whole number. It keeps any other text on show, and says what is wrong."""

    kind = "number"
    start = param.Integer(0)
    end = param.Integer(2**53)

    _refused: tuple[str, Any] = ("", None)  # a text, and the value that it did not replace

    def details(self) -> dict[str, Any]:
        shown = {"value": self.value, "number": self.value, "start": self.start, "end": self.end}
        text, kept = self._refused
        if not text or kept != self.value:
            self._refused = ("", None)
            return shown
        hint = which_number(text) or "Type a whole number."
        return shown | {"value": text, "invalid": True, "hint": hint}

    def receive(self, sent: Any) -> None:
        number = typed_number(text := "" if sent is None else str(sent).strip())
        if number is None or not number.is_integer():
            self._refused = (text[:100], self.value)
        else:
            self._refused = ("", None)
            self.value = min(max(int(number), self.start), self.end)


class TextField(Control):
    kind = "text"
    value = param.String("")
    placeholder = param.String("")

    def details(self) -> dict[str, Any]:
        return {"value": self.value, "placeholder": self.placeholder}

    def receive(self, sent: Any) -> None:
        self.value = str(sent)


class TextArea(TextField):
    kind = "area"


class Switch(Control):
    kind = "switch"
    value = param.Boolean(False)

    def receive(self, sent: Any) -> None:
        self.value = bool(sent)


class Button(Control):
    kind = "button"
    primary = param.Boolean(False)

    def __init__(self, label: str, action: Callable[[], None], **params: Any) -> None:
        super().__init__(label, **params)
        self.action = action

    def details(self) -> dict[str, Any]:
        return {"primary": self.primary}

    def receive(self, sent: Any) -> None:
        self.action()


class Select(Control):
    """`options` are values by their labels, or a list of texts. Its value is always among them."""

    kind = "select"
    options = param.ClassSelector(class_=(dict, list), default=[])

    def __init__(self, label: str, **params: Any) -> None:
        super().__init__(label, **params)
        self._settle()
        self.param.watch(self._settle, "options")

    @property
    def values(self) -> list[Any]:
        return list(self.options.values() if isinstance(self.options, dict) else self.options)

    def _settle(self, *_: Any) -> None:
        if self.value not in self.values:
            self.value = next(iter(self.values), None)

    def details(self) -> dict[str, Any]:
        at = self.values.index(self.value) if self.value in self.values else None
        return {"options": list(map(str, self.options)), "value": at}

    def receive(self, sent: Any) -> None:
        if isinstance(sent, int) and 0 <= sent < len(self.options):
            self.value = self.values[sent]


class Tabs(Select):
    kind = "tabs"


class Choices(Select):
    """Its value is a list of some of its options."""

    kind = "choices"
    value = param.List([])

    def _settle(self, *_: Any) -> None:
        self.value = [value for value in self.value if value in self.values]

    def details(self) -> dict[str, Any]:
        values = self.values
        chosen = [values.index(value) for value in self.value if value in values]
        return {"options": list(map(str, self.options)), "value": chosen}

    def receive(self, sent: Any) -> None:
        if isinstance(sent, list):
            self.value = [value for at, value in enumerate(self.values) if at in sent]

"""What a visitor can set: in the page, in a link, or on an `Explorer`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import Any

import param

from explorer.core import limits as sizes
from explorer.models.registry import MODELS, PAPER
from explorer.ui.state import catalogue

GENERATOR = ("dataset", "d", "n", "a", "energy")
SOURCE = (*GENERATOR, "response")
TRIAL = (*SOURCE, "design", "rate", "count", "noise", "seed")
FIT = (*TRIAL, "order", "model", "limits", "exclude", "blocks")
ASKED = ("goal", "threshold", "conditions", "factor", "check")  # which need no new fit
QUESTION = ("response", "limits", "exclude", "blocks", *ASKED)
BOUNDS = ("eps", "eta", "eps_multiple", "eta_multiple")
SETTINGS = (*FIT, *BOUNDS, *ASKED, "tab", "lesson")
DETAILS = ("structure", "completion", "predict", "checks", "design")
TABS = ("answers", "overview", *DETAILS, "campaign", "learn")


class _Order(param.Integer):
    """A whole number, or "auto"."""

    def _validate(self, value: Any) -> None:
        if value != "auto":
            super()._validate(value)


class _Goal(param.Selector):
    """One of its objects, or a number to hit."""

    def _validate(self, value: Any) -> None:
        number = isinstance(value, Real) and not isinstance(value, bool)
        if not (number and abs(value) < sizes.MAGNITUDE):
            super()._validate(value)


class Settings(param.Parameterized):
    dataset = param.Selector(
        default="sobol", objects=list(catalogue.ENTRIES), doc="What to explore."
    )
    d = param.Integer(8, bounds=(1, sizes.FACTORS), doc="The number of factors of a generator.")
    n = param.Integer(3, bounds=(1, sizes.LEVELS), doc="The levels of each of its factors.")
    a = param.String("0, 0, 3", doc="One number per factor; the last repeats. 0 matters most.")
    energy = param.String("100, 50, 20, 1", doc="The squared norm of order 0, 1, 2, …")

    response = param.String("", doc="Which of a table's responses, if not the first.")
    goal = _Goal(
        default="max", objects=["max", "min"], doc="Which values are good, or a number to hit."
    )

    design = param.Selector(
        default="random",
        objects=["random", "minimal"],
        doc="Random cells, or the fewest cells that determine the model of order s.",
    )
    rate = param.Number(
        0.3,
        bounds=(0, 1),
        inclusive_bounds=(False, True),
        doc="The share of the known cells that the fit may see. The others test it.",
    )
    count = param.Integer(
        20_000, bounds=(1, 1_000_000), doc="Cells to measure, where a rate would be too many."
    )
    noise = param.Number(0.01, bounds=(0, 1), doc="Added noise, as a share of the values' norm.")
    seed = param.Integer(0, bounds=(0, 2**31), doc="Fixes which cells are drawn, and the noise.")

    model = param.Selector(
        default=PAPER.name,
        objects=list(MODELS),
        doc="Keep the terms up to order s, or learn from the data how much to damp each.",
    )
    limits = param.String("", doc="The least and the greatest possible value, such as 0, 100.")
    exclude = param.String("", doc="Combinations that cannot exist: factor=level, factor=level; …")
    blocks = param.String(
        "", doc="Factors such as plate or day, which shift the results and are nothing to choose."
    )
    threshold = param.String("", doc="What other responses must meet, such as impurity < 2.")
    conditions = param.String(
        "", doc='Factors such as site or year, which nobody chooses. Guessed if empty; or "none".'
    )
    factor = param.String("", doc="The factor whose levels are ranked, if not the usual one.")
    check = param.String("", doc="The level that the others are compared with.")
    order = _Order(3, bounds=(0, sizes.FACTORS), doc="s: the most factors in one term.")
    eps = param.Number(None, bounds=(0, sizes.MAGNITUDE), doc="ε itself. Overrides eps_multiple.")
    eta = param.Number(None, bounds=(0, sizes.MAGNITUDE), doc="η itself. Overrides eta_multiple.")
    eps_multiple = param.Number(
        None, bounds=(0, 1e6), doc="ε over its reference, if not the usual."
    )
    eta_multiple = param.Number(
        None, bounds=(0, 1e6), doc="η over its reference, if not the usual."
    )

    tab = param.Selector(default="overview", objects=list(TABS), doc="The tab on display.")
    lesson = param.Integer(1, bounds=(0, 5), doc="The lesson on display in the Learn tab.")


class Guard:
    """Tells a change that the program makes to a control from one that the user makes."""

    def __init__(self) -> None:
        self.active = False

    @contextmanager
    def writing(self) -> Iterator[None]:
        was, self.active = self.active, True
        try:
            yield
        finally:
            self.active = was

    def write(self, target: param.Parameterized, /, **values: Any) -> None:
        with self.writing():
            target.param.update(**values)

    def watch(self, widget: param.Parameterized, action: Callable[[Any], None]) -> None:
        """Call `action` with each value that the user gives the widget."""
        widget.param.watch(lambda event: None if self.active else action(event.new), "value")


DEFAULTS = {name: Settings.param[name].default for name in SETTINGS}


def values_of(settings: Settings, names: Sequence[str] = SETTINGS) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in names}

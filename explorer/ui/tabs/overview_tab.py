"""The Overview tab: pictures of the tensor, whose cells a click measures, and four plots."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from explorer.core.arrays import Ints
from explorer.core.progress import step_of
from explorer.core.stacking import LISTED
from explorer.models.fixed_order.order_fit import OrderFit
from explorer.models.fixed_order.pictures import FitPictures
from explorer.text.numbers import counted
from explorer.text.paper_words import say
from explorer.text.result_tables import GUARANTEED, span
from explorer.ui.inputs import Switch
from explorer.ui.panes import ChartPane
from explorer.ui.picture_view import Lines, PictureView, cell_ranges, square_count
from explorer.ui.state.jobs import Worker
from explorer.ui.state.opening import Opening
from explorer.ui.state.outcome import Outcome
from explorer.ui.state.overview import (
    Eigenvalues,
    charts,
    fit_pictures,
    helpful_count,
    most_helpful,
    picked,
    pictures_at,
    strongest,
    with_cells,
)
from explorer.ui.state.session import Session
from explorer.ui.state.settings import SOURCE
from explorer.ui.state.snapshot import Snapshot
from explorer.ui.view import Content, View
from explorer.ui.widgets import column, flow

# In percent. The steps are small at first, where a cell changes most.
_RATES = (*range(1, 10), *range(10, 30, 2), *range(30, 101, 5))
_SMALL = 10_000  # cells, up to which the operator's own eigenvalues are offered


class TensorView(PictureView):
    what_if = editable = True
    plots = ("tensor",)

    def __init__(self, session: Session) -> None:
        self._steps: list[dict[str, Any]] = []  # of a play, from the present one on
        self._last_count = 0  # that a play of a large formula goes up to, while it is known
        self._opening = Opening(session)
        self._made: tuple[Outcome, list[int], FitPictures] | None = None
        super().__init__(session)
        self.layout = self.pane
        self._helper = Worker(session.activity, self._measure, self._complain)
        session.settings.param.watch(self._interrupt, [*SOURCE, "rate", "count", "design", "tab"])

    def _fit_pictures(self, outcome: Outcome) -> FitPictures:
        source, made = outcome.trial.source, self._made
        order = self.order(source, lambda: strongest(outcome.trial))
        if made and made[0] is outcome and made[1] == order:
            return made[2]
        same = made and made[0].trial.source is source and made[1] == order
        pictures = fit_pictures(outcome, order, made[2] if made and same else None)
        self._made = outcome, order, pictures
        return pictures

    def plan(self, snapshot: Snapshot) -> Callable[[], Any]:
        outcome, made = snapshot.outcome, self._made
        ready = made and made[0] is outcome and made[1][: len(self._outer)] == self._outer
        small = outcome.fit.grid.size <= LISTED // 4 and outcome.fit.dimension <= 1200
        self.quick = small or bool(ready and self.pictures and not self._worker.job)

        return lambda: (snapshot, pictures_at(self._fit_pictures(outcome), snapshot))

    def lines(self, snapshot: Snapshot, square: int) -> Callable[[], tuple[Lines, str]]:
        assert self.pictures is not None
        pictures, model, edits = self.pictures, snapshot.recovery, self.session.edits
        stacking = pictures.layout.stacking

        def work() -> tuple[Lines, str]:
            lines, which = [], "this cell" if stacking.one_to_one else "one of its cells"
            if model is not None and stacking.one_to_one:
                cell = stacking.some_cells(np.array([square]), 1)
                lines = cell_ranges(model, cell, guaranteed=True)
            elif model is not None and (size := pictures.sizes[square]):
                lines = square_count(model, stacking, square, size)
                means = pictures.pictures[1].values
                if means is not None and (model.region.whole or model.grid.size <= LISTED):
                    radius = model.local_error / math.sqrt(size)  # by Cauchy and Schwarz
                    ends = means[square] - radius, means[square] + radius
                    lines.append((GUARANTEED, span(*ends, 3, outward=True)))
            pick = picked(snapshot.outcome, edits, stacking, square)
            return lines, "" if pick is None else f"{'measure' if pick[1] else 'hide'} {which}"

        return work

    def buttons(self) -> dict[str, dict[str, Any]]:
        count = helpful_count(self._pictured.outcome.trial) if self._pictured else 0
        helping = f"The {counted(count, 'cell')} that the data say least about."
        named = {
            "play": ("Stop" if self._steps else "Play the sampling rate", "From 1% to all cells."),
            "help": ("Measure the cells that help most", helping if count else "None is left."),
            "reset": (say("start_again"), say("start_again_help")),
        }
        idle = {"help": not count, "reset": not (self._steps or self._opening.left)}
        return {
            name: {"kind": "button", "label": label, "help": meaning}
            | {"disabled": idle.get(name, False), "primary": name == "play"}
            for name, (label, meaning) in named.items()
        }

    def extras(self) -> dict[str, Any]:
        return {"playing": bool(self._steps)}

    def act(self, name: Any, value: Any, *, fresh: bool) -> None:
        session, shown = self.session, self._pictured
        if name == "step":
            idle = not session.busy and not self._worker.job
            if idle and fresh and self._steps:
                self._advance(self._steps[1:])
            elif idle and value:  # the browser asks again, so it has missed the last pictures
                self._send()
        elif name == "play":
            self._advance([] if self._steps else self._play())
        elif name == "reset":
            self._helper.drop()
            self._steps, self._last_count = [], 0
            session.edit((), **self._opening.settings)
            self._send()
        elif shown is None or session.snapshot is None:
            return
        elif shown.outcome.trial.source is not session.snapshot.outcome.trial.source:
            return  # the pictures are still those of another table
        elif name == "help":
            self._steps = []
            self._helper.submit(lambda: (shown.outcome, most_helpful(shown.outcome), True))
        elif name == "pick" and self.pictures and self.holds(value):
            stacking, self._steps = self.pictures.layout.stacking, []
            if pick := picked(shown.outcome, session.edits, stacking, value):
                self._measure((shown.outcome, *pick))

    def _measure(self, choice: tuple[Outcome, Ints, bool]) -> None:
        outcome, cells, measured = choice
        edits = with_cells(outcome.trial, self.session.edits, cells, measured=measured)
        self.session.edit(edits)

    def _complain(self, problem: str) -> None:
        self._message = problem
        self._send()

    def _play(self) -> list[dict[str, Any]]:
        """A formula too large to measure in full is played up to its present count."""
        settings, snapshot = self.session.settings, self.session.snapshot
        self._last_count = self._last_count or settings.count
        if snapshot is not None and snapshot.outcome.trial.source.boundless:
            counts = (max(self._last_count * rate // 100, 1) for rate in _RATES[::3])
            return [{"design": "random", "count": count} for count in dict.fromkeys(counts)]
        return [{"design": "random", "rate": rate / 100} for rate in _RATES]

    def _advance(self, steps: list[dict[str, Any]]) -> None:
        """The browser asks for each step once it has drawn the last, so none can pile up."""
        starts, self._steps = not self._steps, steps
        if steps:
            self._helper.drop()
            self._shown = None  # so that a step that changes nothing is answered too
            self.session.edit((), **steps[0])
        if starts or not steps:
            self._send()

    def _interrupt(self, *events: Any) -> None:
        """The user's own move of the sampling, or to another table or tab, ends a play."""
        step = self._steps[0] if self._steps else {}
        if any(step.get(event.name) != event.new for event in events):
            if any(event.name != "tab" for event in events):
                self._last_count = 0
                self._helper.drop()
            if self._steps:
                self._advance([])


def _true_eigenvalues(fit: OrderFit) -> tuple[OrderFit, Eigenvalues]:
    from explorer.theory import TensorProblem

    problem = TensorProblem(fit.seen.shape, fit.order, fit.seen.cells)
    taus, values = np.linspace(0.05, 0.95, 7), []
    for tau in taus:
        with step_of("Computing eigenvalues", tau):
            values.append(problem.least_eigenvalue(tau))
    return fit, (taus, np.array(values))


class Overview(View):
    quick = what_if = True
    plots = ("energy", "roots", "eigenvalue", "errors")

    def __init__(self, session: Session, height: int | str = 280) -> None:
        super().__init__(session)
        self.outputs = [ChartPane(height, 235) for _ in range(4)]
        self._sextic = Switch("Show the sextic", margin=(0, 10))
        self._overlay = Switch("Check e(τ) against the operator's eigenvalues", margin=(0, 10))
        self.follow(self._sextic, self._overlay)
        self._true: tuple[OrderFit, Eigenvalues | None] | None = None
        self._checker = Worker(session.activity, self._checked, self._unchecked, self._unchecked)
        self.controls = {"roots": [self._sextic], "eigenvalue": [self._overlay]}
        self.layout = column(
            self.attribution("This tab belongs to"),
            flow(*self.outputs),
            flow(self._sextic, self._overlay),
        )

    def _checked(self, result: tuple[OrderFit, Eigenvalues]) -> None:
        self._true = result
        self.refresh()

    def _unchecked(self, problem: str = "") -> None:
        self._true, self._overlay.value = None, False
        self.session.remark = problem

    def plan(self, snapshot: Snapshot) -> Callable[[], Content]:
        fit = snapshot.outcome.fit
        self._overlay.disabled = fit.grid.size > _SMALL or not fit.part.whole
        if not self._overlay.value or self._overlay.disabled:
            self._true = None
            self._checker.stop()
        elif self._true is None or self._true[0] is not fit:
            self._true = (fit, None)
            self._checker.submit(lambda: _true_eigenvalues(fit))
        return lambda: charts(snapshot, self._sextic.value, self._true and self._true[1])

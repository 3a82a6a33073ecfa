"""The options that choose a model, and the completion that they give."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import Any

import click

from explorer.cli.file_flags import PATH, read, with_options
from explorer.data.measurements import Observations
from explorer.io import writing
from explorer.io.loading import read_bytes, read_results
from explorer.io.reading.options import Options
from explorer.models.fixed_order.fit import fit
from explorer.models.fixed_order.recovery import Recovery
from explorer.models.weighted import WeightedFit, fit_weighted


@dataclass(frozen=True)
class Choice:
    model: str
    order: Any
    eps: float | None
    eta: float | None
    rho: float | None
    seed: int | None
    add: tuple[Path, ...]

    def __post_init__(self) -> None:
        foreign, other = {"--rho": self.rho, "--seed": self.seed}, "weighted"
        if self.model == "weighted":
            order = None if self.order == "auto" else self.order
            foreign, other = {"--order": order, "--eps": self.eps}, "anova"
        for flag, value in foreign.items():
            if value is not None:
                raise click.UsageError(f"{flag} belongs to --model {other}. Leave out one of them.")

    def observations(self, file: Path, options: Options) -> Observations:
        seen = read(file, options)
        for path in self.add:
            seen = seen.extend(*read_results(path.name, read_bytes(path), seen._grid))
        return seen

    def completion(self, seen: Observations, *, need_bounds: bool) -> Recovery | WeightedFit:
        if self.model == "weighted":
            return fit_weighted(seen, rho=self.rho, eta=self.eta or 0.0, seed=self.seed or 0)
        model = fit(seen, self.order)
        if need_bounds:
            return model.recover(self.eps, self.eta)
        return Recovery(model, *model._bounds(self.eps, self.eta))


def _order(_context: Any, _option: Any, text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise click.BadParameter("give a whole number from 0, or auto.")
    return text if text == "auto" else int(text)


_OPTIONS = (
    click.option("--model", type=click.Choice(["anova", "weighted"]), default="anova",
                 help="A fixed order (the default), or weights learned from the data."),
    click.option("--order", default="auto", metavar="S|auto", callback=_order,
                 help="The most factors in one term. auto chooses on held-out cells."),
    click.option("--eps", type=float, help="The model bound. Estimated if left out."),
    click.option("--eta", type=float,
                 help="The noise bound. If left out: estimated, or 0 for the weighted model."),
    click.option("--rho", type=float, help="The weighted model's radius. Estimated if left out."),
    click.option("--seed", type=int, help="Fixes the weighted model's result. 0 if left out."),
    click.option("--add", multiple=True, type=PATH, metavar="FILE",
                 help="Further results, such as a filled-in list of suggestions."),
)  # fmt: skip


def model_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the command one argument, `choice`, in place of the options."""

    @wraps(command)
    def gathered(**given: Any) -> None:
        choice = Choice(*(given.pop(field.name) for field in fields(Choice)))
        command(choice=choice, **given)

    return with_options(gathered, _OPTIONS)


def output_format(output: Path | None, inputs: tuple[Path, ...]) -> str:
    """Checked before any slow work. Empty if there is no output."""
    if output is None:
        return ""
    writing.require_writable(output, inputs)
    return writing.format_of(output)

"""The options that choose a model, and the completion that they give."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click

from explorer.cli.file_flags import PATH, read, with_options
from explorer.data.measurements import Measurements
from explorer.io import writing
from explorer.io.loading import read_bytes, read_results
from explorer.io.reading.options import Options
from explorer.models.interface import Completer, Model
from explorer.models.registry import MODELS, PAPER


@dataclass(frozen=True)
class Choice:
    """A model, those of its options that were given, and files of further results."""

    model: Model
    given: dict[str, Any]
    add: tuple[Path, ...]

    def __post_init__(self) -> None:
        for name in self.given:
            if name not in self.model.options:
                other = next(m.name for m in MODELS.values() if name in m.options)
                raise click.UsageError(
                    f"--{name} belongs to --model {other}. Leave out one of them."
                )

    def observations(self, file: Path, options: Options) -> Measurements:
        seen = read(file, options)
        for path in self.add:
            seen = seen.extend(*read_results(path.name, read_bytes(path), seen.grid))
        return seen

    def completion(self, seen: Measurements) -> Completer:
        return self.model.complete(seen, **self.given)


def _order(_context: Any, _option: Any, text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise click.BadParameter("give a whole number from 0, or auto.")
    return text if text == "auto" else int(text)


_OPTIONS = (
    click.option("--model", type=click.Choice(list(MODELS)), default=PAPER.name,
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
        flags = {name: given.pop(name) for name in ("order", "eps", "eta", "rho", "seed")}
        flags = {name: value for name, value in flags.items() if value not in (None, "auto")}
        command(choice=Choice(MODELS[given.pop("model")], flags, given.pop("add")), **given)

    return with_options(gathered, _OPTIONS)


def output_format(output: Path | None, inputs: tuple[Path, ...]) -> str:
    """Checked before any slow work. Empty if there is no output."""
    if output is None:
        return ""
    writing.require_writable(output, inputs)
    return writing.format_of(output)

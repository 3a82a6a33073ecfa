"""The options that choose a model, and the completion that they give."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click
import pandas as pd
from click.core import ParameterSource

from explorer.cli.file_flags import PATH, read, together
from explorer.cli.terminal import remark
from explorer.core.region import Region
from explorer.data.cell_sets import allowing, existing
from explorer.data.lattice import with_settings
from explorer.data.measurements import Measurements
from explorer.data.response_limits import typed_limits
from explorer.io.descriptor_files import keeping_described, with_descriptors
from explorer.io.loading import read_bytes, read_labels, read_results
from explorer.io.reading.options import Options
from explorer.models.blocks import keeping_blocks, pooled
from explorer.models.interface import Completer, Model
from explorer.models.learned.completed import AUTOMATIC
from explorer.models.registry import MODELS, PAPER


@dataclass(frozen=True)
class Choice:
    """A model, those of its options that were given, and changes to the table."""

    model: Model
    given: dict[str, Any]
    add: tuple[Path, ...]
    without: tuple[str, ...]
    exclude: tuple[str, ...]
    only: Path | None
    descriptors: dict[str, Path]
    blocks: tuple[str, ...]

    def __post_init__(self) -> None:
        if self.blocks and self.model is not AUTOMATIC:
            raise click.UsageError("--blocks belongs to --model auto. Leave out one of them.")
        for name in self.given:
            if name not in self.model.options:
                other = " or ".join(m.name for m in MODELS.values() if name in m.options)
                raise click.UsageError(
                    f"--{name} belongs to --model {other}. Leave out one of them."
                )

    def observations(self, file: Path, options: Options) -> Measurements:
        """With blocks, the table is over the other factors."""
        options = keeping_described(file, options, self.descriptors)
        seen = first = read(file, keeping_blocks(file, options, self.blocks))
        for path in self.add:
            seen = seen.extend(*read_results(path.name, read_bytes(path), seen.grid))
        seen = with_descriptors(seen, self.descriptors)
        if self.without:
            seen = seen.without(~allowing(seen.grid, self.without).holds(seen.cells))
        remark(*seen.notes[len(first.notes) :])
        seen = pooled(seen, self.blocks)
        return with_settings(seen, self._listed(seen))

    def _listed(self, seen: Measurements) -> pd.DataFrame | None:
        return self.only and read_labels(self.only.name, read_bytes(self.only), seen.grid)

    @property
    def inputs(self) -> tuple[Path, ...]:
        return (*self.add, *filter(None, [self.only]), *self.descriptors.values())

    def region(self, seen: Measurements) -> Region:
        return existing(seen, self.exclude, self._listed(seen))

    def completion(self, seen: Measurements, region: Region) -> Completer:
        """Its warnings are printed."""
        best = self.model.complete(seen, region=region, **self.given)
        remark(*(f"Warning: {warning}" for warning in best.warnings))
        return best


def _order(_context: Any, _option: Any, text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise click.BadParameter("give a whole number from 0, or auto.")
    return text if text == "auto" else int(text)


def descriptor_files(_context: Any, _option: Any, texts: tuple[str, ...]) -> dict[str, Path]:
    files = {}
    for text in texts:
        factor, _, file = text.partition("=")
        if not factor.strip() or not file.strip():
            raise click.BadParameter("give a factor and a file, such as ligand=ligands.csv.")
        if factor.strip() in files:
            raise click.BadParameter(f"'{factor}' is given twice. Join its tables into one.")
        files[factor.strip()] = Path(file.strip()).expanduser()
    return files


_OPTIONS = together(
    click.option("--model", type=click.Choice(list(MODELS)), default=PAPER.name,
                 help="auto is the best for most tables. The default is a fixed order, or auto "
                      "with --descriptors or --blocks."),
    click.option("--order", default="auto", metavar="S|auto", callback=_order,
                 help="The most factors in one term. auto chooses on held-out cells."),
    click.option("--eps", type=float, help="The model bound. Estimated if left out."),
    click.option("--eta", type=float,
                 help="The noise bound. If left out: estimated, or 0 for the weighted model."),
    click.option("--rho", type=float, help="The weighted model's radius. Estimated if left out."),
    click.option("--seed", type=int, help="Fixes a learned model's result. 0 if left out."),
    click.option("--limits", metavar="LOW,HIGH", callback=lambda _c, _o, x: x and typed_limits(x),
                 help="What the values cannot pass, for --model auto. Either may be empty."),
    click.option("--exclude", multiple=True, metavar="A=X,B=Y",
                 help="A combination that cannot be run, or 'nested'. May be repeated."),
    click.option("--only", type=PATH, metavar="FILE", help="A table of the cells that exist."),
    click.option("--without", multiple=True, metavar="A=X,B=Y",
                 help="Measured cells to leave out. May be repeated."),
    click.option("--add", multiple=True, type=PATH, metavar="FILE",
                 help="Further results, such as a filled-in list of suggestions."),
    click.option("--descriptors", multiple=True, metavar="FACTOR=FILE", callback=descriptor_files,
                 help="A table of numbers with a row for each level. May be repeated."),
    click.option("--blocks", multiple=True, metavar="COLUMN",
                 help="A column, such as a plate or a day, that shifts the results and is nothing "
                      "to choose; SITE+REP if the reps are numbered anew at each site. May be "
                      "repeated."),
)  # fmt: skip
_CHANGES = ("add", "without", "exclude", "only", "descriptors", "blocks")


def _model(name: str, flags: dict[str, Any], changes: dict[str, Any]) -> Model:
    """Descriptors and blocks ask for a model that can use them, unless an option names another."""
    suits = (changes["descriptors"] or changes["blocks"]) and set(flags) <= set(AUTOMATIC.options)
    unnamed = click.get_current_context().get_parameter_source("model") is ParameterSource.DEFAULT
    model = AUTOMATIC if suits and unnamed else MODELS[name]
    if changes["descriptors"] and model is PAPER:
        remark("Warning: a fixed order makes no use of descriptors. --model auto does.")
    return model


def model_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the command one argument, `choice`, in place of the options."""

    @wraps(command)
    def gathered(model: str, **given: Any) -> None:
        flags = {name: given.pop(name) for name in ("order", "eps", "eta", "rho", "seed", "limits")}
        flags = {name: value for name, value in flags.items() if value not in (None, "auto", "")}
        changes = {name: given.pop(name) for name in _CHANGES}
        command(choice=Choice(_model(model, flags, changes), flags, **changes), **given)

    return _OPTIONS(gathered)

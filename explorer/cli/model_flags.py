"""The options that choose a model, and the completion that they give."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from explorer.answers.asking import inquiry_of
from explorer.answers.inquiry import Inquiry
from explorer.cli.file_flags import PATH, read, together
from explorer.cli.number_flags import Number
from explorer.cli.question_flags import question_options
from explorer.cli.terminal import remark
from explorer.data.merging import with_list
from explorer.data.response_limits import typed_limits
from explorer.data.runs import Runs
from explorer.io.descriptor_files import with_descriptors
from explorer.io.loading import read_bytes, read_labels, read_results
from explorer.io.reading.options import Options
from explorer.models.interface import Model
from explorer.models.registry import AUTOMATIC, MODELS, PAPER


@dataclass(frozen=True)
class Choice:
    """A model, those of its options that were given, changes to the table, and the question."""

    model: Model
    given: dict[str, Any]
    add: tuple[Path, ...]
    without: tuple[str, ...]
    exclude: tuple[str, ...]
    only: Path | None
    descriptors: dict[str, Path]
    blocks: tuple[str, ...]
    goal: Any
    conditions: list[str] | None

    def __post_init__(self) -> None:
        if self.blocks and self.model is not AUTOMATIC:
            raise click.UsageError("--blocks belongs to --model auto. Leave out one of them.")
        for name in self.given:
            if name not in self.model.options:
                other = " or ".join(m.name for m in MODELS.values() if name in m.options)
                raise click.UsageError(
                    f"--{name} belongs to --model {other}. Leave out one of them."
                )

    def _runs(self, file: Path, options: Options) -> Runs:
        """Read the table, and make the changes that were asked for."""
        runs = first = read(file, options, self.goal, self.descriptors, self.blocks)
        for path in self.add:
            told = read_results(path.name, read_bytes(path), runs)
            runs, notes = with_list(runs, told, path.name)
            remark(*notes)
        runs = with_descriptors(runs, self.descriptors)
        if self.without:
            runs = runs.without(
                runs.points[runs.space.excluding(self.without).rules_out(runs.points)]
            )
        remark(*runs.notes[len(first.notes) :])
        return runs

    @property
    def inputs(self) -> tuple[Path, ...]:
        return (*self.add, *filter(None, [self.only]), *self.descriptors.values())

    def inquiry(self, file: Path, options: Options) -> Inquiry:
        """Put the question to the table. No model is fitted yet."""
        runs, only = self._runs(file, options), self.only
        return inquiry_of(
            runs,
            goal=self.goal,
            conditions=self.conditions,
            blocks=self.blocks,
            exclude=self.exclude,
            only=only and read_labels(only.name, read_bytes(only), runs.space),
            **(self.given if self.model is AUTOMATIC else {}),
        )

    def fitted(self, inquiry: Inquiry) -> Inquiry:
        """Return the inquiry with the chosen model, whose warnings are printed."""
        if self.model is not AUTOMATIC:
            seen = inquiry.runs.means(inquiry.response)
            space = inquiry.space.having(seen.grid.factors)
            inquiry = inquiry.using(self.model.complete(seen, space=space, **self.given))
        remark(*(f"Warning: {warning}" for warning in inquiry.model.warnings))
        return inquiry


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
                      "with --goal, --conditions, --descriptors or --blocks."),
    click.option("--order", default="auto", metavar="S|auto", callback=_order,
                 help="The most factors in one term. auto chooses on held-out cells."),
    click.option("--eps", type=Number(), help="The model bound. Estimated if left out."),
    click.option("--eta", type=Number(),
                 help="The noise bound. If left out: estimated, or 0 for the weighted model."),
    click.option("--rho", type=Number(),
                 help="The weighted model's radius. Estimated if left out."),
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
    question_options,
)  # fmt: skip
_CHANGES = ("add", "without", "exclude", "only", "descriptors", "blocks", "goal", "conditions")


def _model(name: str, flags: dict[str, Any], changes: dict[str, Any]) -> Model:
    """Choose the automatic model for what only `complete` takes, unless a flag names another."""
    asks = any(changes[name] for name in ("descriptors", "blocks", "goal", "conditions"))
    suits = asks and set(flags) <= set(AUTOMATIC.options)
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

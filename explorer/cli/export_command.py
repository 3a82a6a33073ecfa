"""`anova-explorer export`: one HTML file that needs neither Python nor a network."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from explorer.answers.asking import inquiry_of
from explorer.answers.question import objectives_in, typed_thresholds
from explorer.campaign.files import open_file
from explorer.campaign.workbook import is_campaign
from explorer.cli.file_flags import PATH, read, reading_options, together
from explorer.cli.model_flags import descriptor_files
from explorer.cli.number_flags import NumberRange
from explorer.cli.question_flags import question_options
from explorer.cli.terminal import progress, remark, say
from explorer.core import limits
from explorer.core.errors import InputError
from explorer.data.response_limits import likely_goal, typed_limits
from explorer.io.descriptor_files import with_descriptors
from explorer.io.loading import read_bytes
from explorer.io.reading.options import Options
from explorer.text.advice import HOLDS_DATA
from explorer.ui.export import shell
from explorer.ui.export.course import course, opening_settings
from explorer.ui.export.report import report
from explorer.ui.export.subject import Subject, comparing, of_campaign, of_table
from explorer.ui.state import catalogue
from explorer.ui.state.settings import Settings
from explorer.ui.state.table import Table, Upload

_REPORT = together(
    click.option("--lowest/--highest", default=None,
                 help="Which values are good. By default the goal or the name decides."),
    click.option("--rank", metavar="FACTOR",
                 help="The factor to rank. By default a trial's entries."),
    click.option("--check", metavar="LEVEL", help="The level to compare the others with."),
    click.option("--threshold", multiple=True, metavar="'COLUMN<X'",
                 help="What another response must meet. May be repeated."),
    click.option("--limits", metavar="LOW,HIGH", help="What the values cannot pass."),
    click.option("--exclude", multiple=True, metavar="A=X,B=Y",
                 help="A combination that cannot be run, or 'nested'. May be repeated."),
    click.option("--blocks", multiple=True, metavar="COLUMN",
                 help="A column, such as a plate, that shifts the results. May be repeated."),
    click.option("--descriptors", multiple=True, metavar="FACTOR=FILE", callback=descriptor_files,
                 help="A table of numbers with a row for each level. May be repeated."),
    question_options,
    click.option("--response", metavar="NAME", help="A campaign's response to report on."),
    click.option("--title", metavar="TEXT", help="The report's heading."),
)  # fmt: skip
_OF_TABLES = ("threshold", "limits", "exclude", "blocks", "descriptors", "goal", "conditions")
_NAMES = ("lowest", "rank", "check", *_OF_TABLES, "response", "title")
_OF_PAPER = ("order", "rate", "noise", "seed", "eps", "eta")
_BOUND = NumberRange(0, limits.MAGNITUDE)


def _campaign(
    file: Path, options: Options, asked: dict[str, Any], paper: dict[str, Any]
) -> Subject:
    if options != Options() or set(asked) & set(_OF_TABLES):
        raise InputError(
            f"'{file.name}' is a campaign, whose workbook has its columns, goals and rules. "
            "Change them there. --response chooses the response to report on."
        )
    state = open_file(file)[0]
    remark(*state.notes)
    return of_campaign(state, file.name, asked, **paper)


def _table(file: Path, options: Options, asked: dict[str, Any], paper: dict[str, Any]) -> Subject:
    if "response" in asked:
        raise InputError("--response is for a campaign. Name a table's response with --value.")
    goal, blocks, files = asked.get("goal"), asked.get("blocks", ()), asked.get("descriptors", {})
    runs = read(file, options, goal, files, blocks)
    goal = goal if isinstance(goal, dict) else {} if goal is None else {runs.response: goal}
    guessed = not objectives_in(goal) and runs.response not in goal
    for name, threshold in typed_thresholds("; ".join(asked.get("threshold", ())), runs).items():
        goal = goal if name == runs.response else goal | {name: threshold.text}
    inquiry = inquiry_of(
        with_descriptors(runs, files),
        goal={runs.response: likely_goal(runs.response), **goal} if guessed else goal,
        limits=typed_limits(asked["limits"]) if "limits" in asked else None,
        conditions=asked.get("conditions"),
        blocks=blocks,
        exclude=asked.get("exclude"),
    )
    guessed = guessed and "lowest" not in asked
    inquiry = inquiry.asking(replace(inquiry.question, assumed=guessed)).seeking(
        asked.get("lowest")
    )
    names = {factor: path.name for factor, path in files.items()}
    code = runs.code + f".with_descriptors({names})" * bool(names)
    return of_table(comparing(inquiry, asked["factor"], asked.get("check")), code, **paper)


def _report(file: Path, options: Options, asked: dict[str, Any], paper: dict[str, Any]) -> bytes:
    """`paper` has the settings with which the paper's view opens."""
    if others := [name for name in paper if name not in _OF_PAPER]:
        raise InputError(f"--{others[0]} belongs to the course. Leave it out, or add --course.")
    file = file.expanduser()
    is_workbook = file.is_file() and file.suffix.lower() == ".xlsx"
    subject = _campaign if is_workbook and is_campaign(file.name, read_bytes(file)) else _table
    asked = asked | {"factor": asked.get("rank")}
    return report(subject(file, options, asked, paper), asked.get("title", ""))


def _whole(name: str, meaning: str, metavar: str = "N") -> Any:
    kind = click.IntRange(*Settings.param[name].bounds)
    return click.option(f"--{name}", type=kind, metavar=metavar, help=meaning)


_OPENING = together(
    click.option("--dataset", type=click.Choice(list(catalogue.ENTRIES)),
                 help="The course's tensor."),
    _whole("d", "The number of factors of a generated tensor."),
    _whole("n", "The levels of each of its factors."),
    click.option("--a", metavar="A,B,…",
                 help="For Sobol's function, each factor's damping. The last repeats."),
    click.option("--energy", metavar="A,B,…",
                 help="For the random tensor, the squared norm of each order."),
    _whole("order", "The order s to open on.", "S"),
    click.option("--rate", type=NumberRange(0, 1, min_open=True), metavar="SHARE",
                 help="The sampling rate, such as 0.3."),
    _whole("count", "The measured cells, for a tensor too large for a rate."),
    click.option("--design", type=click.Choice(Settings.param.design.objects),
                 help="Which cells are measured."),
    click.option("--noise", type=NumberRange(0, 1), metavar="SHARE",
                 help="Added noise, as a share of the values' norm."),
    _whole("seed", "Fixes which cells are drawn, and the noise."),
    click.option("--eps", type=_BOUND, metavar="X", help="The model bound ε to open on."),
    click.option("--eta", type=_BOUND, metavar="X", help="The noise bound η to open on."),
    _whole("lesson", "The lesson to open on. By default the first, 0."),
)  # fmt: skip


def _course(file: Path | None, options: Options, given: dict[str, Any]) -> bytes:
    own = None
    if file is None and options != Options():
        raise InputError("Some of these flags say how to read a file. Name one, or leave them out.")
    if file is not None:
        if "dataset" in given:
            raise InputError("Choose the tensor either with FILE or with --dataset.")
        own = Table.of_file(Upload(file.name, options), read(file, options))
        remark("The file will contain your data: anyone who gets it can read them.")
    return course(opening_settings(given, own), own)


@click.command()
@click.argument("file", type=PATH, required=False)
@click.option("-o", "--output", type=PATH, required=True, help="The HTML file to write.")
@click.option("--course", "as_course", is_flag=True,
              help="Make the course, with the table in FILE as its tensor.")  # fmt: skip
@_REPORT
@_OPENING
@reading_options
def export(
    file: Path | None, output: Path, as_course: bool, options: Options, **flags: Any
) -> None:
    """Write one HTML file that opens with no Python and no network.

    Without FILE it is the course: the Overview with live sliders, and then the lessons. With a
    table or a campaign's workbook it is a report, which contains your data.

    \b
    Examples:
      anova-explorer export -o course.html
      anova-explorer export -o course.html --dataset ishigami --order 1 --rate 0.4
      anova-explorer export trial.csv -o report.html --check Velvet
      anova-explorer export runs.csv -o report.html --goal yield=max --goal "impurity<2"
      anova-explorer export campaign.xlsx -o report.html
      anova-explorer export runs.csv --course -o course.html
    """
    inputs = () if file is None else (file.expanduser(),)
    place = shell.destination(output, inputs)
    asked = {name: value for name in _NAMES if (value := flags.pop(name)) or value is False}
    is_report = file is not None and not as_course
    if asked and not is_report:
        name = next(iter(asked))
        raise InputError(f"--{name} belongs to a report, which takes a FILE and no --course.")
    given = {name: value for name, value in flags.items() if value is not None}
    with progress():
        if file is not None and is_report:
            content = _report(file, options, asked, given)
            remark(HOLDS_DATA)
        else:
            content = _course(file, options, given)
    shell.save(place, content, inputs)
    say(f"Wrote {place} ({len(content) / 1e6:.1f} MB). Open it in any web browser.")

"""The options of every command that reads a table."""

import re
from collections.abc import Callable
from dataclasses import fields
from functools import reduce, wraps
from pathlib import Path
from typing import Any

import click

from explorer.answers.asking import read_for
from explorer.cli.terminal import progress, remark
from explorer.data.runs import Runs
from explorer.io.reading.options import Options

PATH = click.Path(path_type=Path)


def together(*options: Any) -> Callable[[Any], Any]:
    """As if the options were written above a command, in this order."""
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


_OPTIONS = together(
    click.option("--value", multiple=True, metavar="COLUMN",
                 help="The column of values, or the array in a file. Repeat it for a wide table."),
    click.option("--factors", metavar="A,B,C+D", help="The factors' columns; + joins columns."),
    click.option("--sheet", metavar="NAME", help="A workbook's sheet, by name or counted from 1."),
    click.option("--header", type=int, metavar="ROW", help="The row of names; 0 if there is none."),
    click.option("--header-rows", type=int, metavar="N", help="How many rows the header takes."),
    click.option("--block", type=int, metavar="N",
                 help="Which of several tables in a sheet; 0 to take it as one."),
    click.option("--missing", multiple=True, metavar="MARKER",
                 help="A further marker of an unmeasured cell, such as -999."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--encoding", metavar="NAME", help="Of a text file, such as cp1252."),
    click.option("--bin", "bins", multiple=True, metavar="COLUMN=N",
                 help="Make a factor of N bins from a numeric column."),
    click.option("--quantity", "quantities", multiple=True, metavar="COLUMN[=no]",
                 help="Let a factor take any number in its range; =no keeps it to its levels."),
    click.option("--verbatim", is_flag=True,
                 help="Drop no totals, fill no blanks and merge no spellings."),
)  # fmt: skip

as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def _bins(given: tuple[str, ...]) -> dict[str, int]:
    pairs = [text.rpartition("=") for text in given]
    if not all(name and count.isdecimal() for name, _, count in pairs):
        raise click.BadParameter("write a column and a count, such as dose=5.", param_hint="--bin")
    return {name: int(count) for name, _, count in pairs}


def _quantities(given: tuple[str, ...]) -> dict[str, bool]:
    return {re.sub(r"=(no|yes)$", "", text): not text.endswith("=no") for text in given}


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options to a command, which receives them as one `options` argument."""

    @wraps(command)
    def gathered(**given: Any) -> None:
        own = {field.name: given.pop(field.name) for field in fields(Options)}
        own |= {name: list(own[name]) or None for name in ("value", "missing")}
        own |= {"bins": _bins(own["bins"]), "quantities": _quantities(own["quantities"])}
        command(options=Options(**own), **given)

    return _OPTIONS(gathered)


def read(
    file: Path, options: Options, goal: Any = None, descriptors: Any = None, blocks: Any = None
) -> Runs:
    """Load a file, with the roles that a question gives its columns, and say what was guessed."""
    with progress():
        runs = read_for(file, options, goal, descriptors, blocks)
    remark(*runs.notes)
    return runs

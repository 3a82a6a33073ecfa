"""Results go to standard output; progress, notes and warnings to standard error."""

import numbers
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click
import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from explorer.core.progress import listening
from explorer.io.writing import json_text
from explorer.text.labels import shorten
from explorer.text.markup import cell_text

_PATIENCE = 1.0  # seconds before progress is shown


def _printable(text: str) -> str:
    """Keep a label from steering the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def say(text: str) -> None:
    click.echo(_printable(text))


def remark(*texts: str | None) -> None:
    """Each that is not empty, as a line on standard error."""
    for text in filter(None, texts):
        click.echo(_printable(text), err=True)


def print_json(data: Any) -> None:
    click.echo(json_text(data, indent=2))


def print_table(title: str, frame: pd.DataFrame, labels: int = 1) -> None:
    """The first `labels` columns are labels, and the others figures and remarks."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for j, name in enumerate(frame.columns):
        figures = j >= labels and all(isinstance(x, numbers.Real) for x in frame.iloc[:, j])
        table.add_column(
            Text(_printable(str(name))), justify="right" if figures else "left", overflow="fold"
        )
    for row in frame.itertuples(index=False):
        texts = (cell_text(x, figure=j >= labels) for j, x in enumerate(row))
        table.add_row(*(Text(_printable(shorten(text, 90))) for text in texts))
    console = Console()
    console.width = console.width if console.is_terminal else 400
    say(f"\n{title}")
    console.print(table)


@contextmanager
def progress() -> Iterator[None]:
    """A bar on a terminal; elsewhere a line for each stage of long work."""
    console, start, said = Console(stderr=True), time.monotonic(), set()
    bar = Progress(console=console, transient=True, redirect_stdout=False, redirect_stderr=False)
    task = bar.add_task("")

    def show(stage: str, fraction: float | None) -> None:
        if console.is_terminal and time.monotonic() - start > _PATIENCE:
            bar.start()
            bar.update(task, description=stage, completed=min(fraction or 0, 0.99), total=1)
        elif stage not in said and time.monotonic() - start > 5 * _PATIENCE:
            said.add(stage)
            remark(f"{stage}...")

    try:
        with listening(show):
            yield
    finally:
        if bar.live.is_started:
            bar.stop()

"""`anova-explorer`: the dashboard."""

import gc
import os
import sys
from dataclasses import replace
from pathlib import Path

import click

from explorer.cli.file_flags import PATH, reading_options
from explorer.cli.terminal import remark
from explorer.core import limits
from explorer.io.loading import read, read_bytes
from explorer.io.reading.options import Options
from explorer.ui.addresses import needs_a_name
from explorer.ui.state.table import Table, Upload

_MB = limits.FILE_BYTES / 1e6
_PASSWORD = "ANOVA_EXPLORER_PASSWORD"


@click.command()
@click.argument("file", type=PATH, required=False)
@click.option(
    "--port", type=click.IntRange(0, 65535), help="By default 5006, or any if that is taken."
)
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.option("--address", default="127.0.0.1", show_default=True,
              help="Listen here. Others can reach any address but 127.0.0.1.")  # fmt: skip
@click.option("--host", "hosts", multiple=True, metavar="NAME",
              help="A further name or NAME:PORT that visitors type to get here.")  # fmt: skip
@click.option("--password", is_flag=True,
              help=f"Ask visitors for a password, from {_PASSWORD} or typed now.")  # fmt: skip
@click.option("--prefix", default="", metavar="/PATH", help="Serve under this path.")
@click.option("--upload-limit", type=click.FloatRange(0.001, _MB), default=_MB, metavar="MB",
              help="The largest file that a visitor may send.")  # fmt: skip
@click.option("--jobs", type=click.IntRange(1), metavar="N",
              help="Heavy jobs at a time. By default one fewer than the usable cores.")  # fmt: skip
@click.option("--keep-hours", type=click.FloatRange(0, 8760), default=12.0, metavar="H",
              help="How long a visitor's table is kept after its last change.")  # fmt: skip
@click.option("--keep-mb", type=click.FloatRange(0), default=1000.0, metavar="MB",
              help="The memory for all kept tables.")  # fmt: skip
@reading_options
def serve(
    file: Path | None,
    options: Options,
    port: int | None,
    no_browser: bool,
    address: str,
    hosts: tuple[str, ...],
    password: bool,
    prefix: str,
    upload_limit: float,
    jobs: int | None,
    keep_hours: float,
    keep_mb: float,
) -> None:
    """Open the dashboard, on FILE if one is given. The word "serve" can be left out.

    \b
    Examples:
      anova-explorer runs.csv --value yield
      anova-explorer --address 192.168.1.20 --password --no-browser     for a class
    """
    table = None
    if file is not None:
        # Visitors from elsewhere must not see the columns that were left out.
        private = address in ("127.0.0.1", "::1", "localhost") and not hosts
        runs = read(file, options)
        again = private and file.expanduser().is_file()
        content = read_bytes(file.expanduser()) if again else None
        runs = (
            runs if private else replace(runs, left_out=runs.left_out[[]]).viewed_as(runs.means())
        )
        table = Table.of_file(Upload(file.name, options, content), runs)
        remark(*runs.notes)
    secret = None
    if password:
        secret = os.environ.get(_PASSWORD) or click.prompt("Password", hide_input=True, err=True)
    address = address.strip("[]")
    if needs_a_name(address) and not hosts:
        remark("Warning: give --host with the name or address that visitors will type.")

    # Importing makes many objects and no garbage. Bokeh collects whenever a tab closes, and
    # freezing spares it those objects from then on.
    gc.disable()
    from explorer.ui import server
    from explorer.ui.state.keeping import KEEP
    from explorer.ui.state.line import LINE
    from explorer.ui.transfer import Chooser

    gc.freeze()
    gc.enable()
    # The page's thread waits this long for a busy job after each of its many small writes.
    sys.setswitchinterval(0.0005)
    Chooser.most_bytes, LINE.places = int(upload_limit * 1e6), jobs or LINE.places
    KEEP.hours, KEEP.megabytes = keep_hours, keep_mb
    server.serve(
        table, address, port, prefix=prefix, hosts=hosts, password=secret, browser=not no_browser
    )

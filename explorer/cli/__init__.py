"""The `anova-explorer` command."""

import sys
from typing import Any

import click

from explorer.cli.campaign_command import campaign
from explorer.cli.compare_command import compare
from explorer.cli.complete_command import complete
from explorer.cli.decompose_command import decompose
from explorer.cli.reproduce_command import reproduce
from explorer.cli.serve_command import serve
from explorer.cli.suggest_command import suggest
from explorer.core.errors import InputError, MissingExtraError, NotConvergedError


class _Commands(click.Group):
    """Opens the dashboard unless a command is named, and reports bad input in one message."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        named = args and args[0] in (*self.commands, "--help", "-h", "--version")
        return super().parse_args(ctx, args if named else ["serve", *args])

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):  # a label may have letters that the locale lacks
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except (InputError, MissingExtraError, NotConvergedError) as error:
            raise click.ClickException(str(error)) from None
        except MemoryError:
            raise click.ClickException(
                "Out of memory. Lower the order, or use fewer rows."
            ) from None


@click.group(
    cls=_Commands,
    commands=[serve, decompose, complete, suggest, campaign, compare, reproduce],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="anova-explorer", prog_name="anova-explorer")
def main() -> None:
    """Complete a many-factor table from some of its cells, with the least worst-case error.

    \b
    Examples:
      anova-explorer                                  the dashboard
      anova-explorer runs.csv --port 8000             the dashboard, on your file
      anova-explorer complete runs.csv -o done.xlsx   fill in the unmeasured cells
      anova-explorer suggest runs.csv -n 12           what to measure next
      anova-explorer campaign --help                  find the best cell in few runs
    """

"""The `anova-explorer` command."""

import click


@click.command()
@click.option("--port", type=int, default=5006)
@click.option("--address", default="127.0.0.1")
@click.option("--no-browser", is_flag=True)
def main(port: int, address: str, no_browser: bool) -> None:
    """Open the dashboard."""
    from explorer.ui.server import serve

    serve(None, address=address, port=port, browser=not no_browser)

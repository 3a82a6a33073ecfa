"""Record a release: `python -m tests.release.record NAME`, with that release importable."""

import shutil
import tempfile
from pathlib import Path

import click

import explorer as ex
from tests.release import app, calls, campaigns, commands, library, records, stored


def surface():
    examples, callables = library.examples(), list(library.callables())
    called = [name for name in callables if name.split(".")[-1] not in calls.CALLED_ELSEWHERE]
    needed = {name: calls.needed(name) for name in called}
    plotted = [name for name, example in examples.items() if hasattr(example, "plot")]
    return {
        "names": {name: library.definition(name) for name in library.public_names()},
        "signatures": {name: library.signature(library.find(name)) for name in callables},
        "attributes": {name: library.attributes(example) for name, example in examples.items()},
        "calls": {n: {"with": given, "gives": calls.call(n, given)} for n, given in needed.items()},
        "plots": {name: calls.plot_names(name) for name in plotted},
        "settings": app.settings(),
        "parts": {"Explorer": library.offered(examples["Explorer"].part)},
        "links": {query: app.open_link(query) for query in app.queries()},
        "routes": app.routes(),
        "flags": commands.flags(),
        "json": {line: commands.json_keys(line) for line in commands.JSON_RUNS},
    }


@click.command(help=__doc__)
@click.argument("name")
def record(name):
    target = records.HERE / name
    if target.exists():
        raise click.ClickException(f"{target} exists, and a record is never rewritten.")
    with tempfile.TemporaryDirectory() as temporary:
        draft = Path(temporary) / "record"
        draft.mkdir()
        records.write(draft / "surface.json", surface())
        files = stored.write(draft) | {"campaigns": campaigns.write(draft)}
        files["campaigns of format 2"] = campaigns.write_format_2(draft)
        records.write(draft / "stored.json", files)
        shutil.copytree(draft, target)
    click.echo(f"Recorded {Path(ex.__file__).resolve().parent} in {target}.")


if __name__ == "__main__":
    record()

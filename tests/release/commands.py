"""The commands, their flags, and the keys of their JSON."""

import json
import tempfile
from contextlib import chdir

import click
from click.testing import CliRunner

from explorer.cli import main
from tests.release import table

JSON_RUNS = (
    "decompose whole.csv",
    "complete runs.csv --cells cells.csv",
    "complete runs.csv --order 2 --eps 2 --eta 1 --best 2 --lowest",
    "complete runs.csv --model weighted --cells cells.csv",
    "suggest runs.csv -n 2 --order 1 --exclude blend=plain,dose=2",
    "suggest runs.csv -n 2 --model weighted",
    "compare runs.csv",
)


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, f"{arguments}: {result.output}"
    return result.stdout


def _flag(parameter):
    info = parameter.to_info_dict()
    kind, default = info["type"], info["default"]
    # Versions of click differ in how they say that there is no default.
    has_default = isinstance(default, str | int | float) and default is not False
    about = {
        "default": default if has_default else None,
        "values": 0 if info.get("is_flag") else info["nargs"],
    }
    if info["multiple"]:
        about["repeats"] = True
    if "choices" in kind:
        about["choices"] = sorted(kind["choices"])
    ends = [(kind.get(end), not kind.get(f"{end}_open")) for end in ("min", "max")]
    return about | {"(range)": [None if end is None else [end, own] for end, own in ends]}


def flags():
    """For each command, its options by every spelling and its arguments by their places."""
    found, top = {}, click.Context(main, **main.context_settings)
    for name in ("anova-explorer", *main.list_commands(top)):
        command = main.get_command(top, name) or main
        about, required, place = {}, [], 0
        for parameter in command.get_params(click.Context(command, top)):
            spellings = [*parameter.opts, *parameter.secondary_opts]
            if isinstance(parameter, click.Argument):
                spellings = [f"argument {(place := place + 1)}"]
            about |= dict.fromkeys(spellings, _flag(parameter))
            required += spellings if parameter.required else []
        found[name] = about | {"(required)": required}
    return found


def _keys(value):
    if isinstance(value, dict):
        return {key: _keys(item) for key, item in value.items()}
    if isinstance(value, list):
        return {"each": _keys(value[0])} if value and isinstance(value[0], dict) else "list"
    return "value"


def json_keys(line):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        table.whole().to_csv("whole.csv", index=False)
        table.with_holes().to_csv("runs.csv", index=False)
        table.whole()[list(table.LEVELS)].tail(2).to_csv("cells.csv", index=False)
        return _keys(json.loads(run(*line.split(), "--json")))

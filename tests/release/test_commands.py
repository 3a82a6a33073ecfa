"""Scripts that run the commands of a release keep working."""

import subprocess
import sys

from tests.release import app, commands
from tests.release.breaks import breaks
from tests.release.records import each


@each("flags")
def test_a_command_keeps_its_flags(release, name, old):
    assert breaks({name: old}, commands.flags(), "commands") == []


@each("json")
def test_a_command_keeps_its_json_keys(release, name, old):
    assert breaks(old, commands.json_keys(name), name) == []


def test_the_package_runs_as_a_module():
    command = [sys.executable, "-m", "explorer", "--version"]
    assert subprocess.check_output(command, cwd=app.APPS.parent).startswith(b"anova-explorer")

"""Processes that save one workbook at the same moment lose nothing."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest
from click.testing import CliRunner

import explorer as ex
from explorer.cli import main
from explorer.io import saving

# It pauses between its check and its replacement, so that the saves would overlap without a lock.
SAVER = """
import sys, time
import explorer as ex
from explorer.campaign import files

path, level, value = sys.argv[1:]
replace_file = files.replace_file
files.replace_file = lambda *a, **k: (time.sleep(0.3), replace_file(*a, **k))
campaign = ex.Campaign.open(path)
campaign.tell({"a": [level], "y": [float(value)]})
print("ready", flush=True)
input()
try:
    campaign.save(path)
    print("saved")
except ex.InputError as error:
    print(error)
"""
HOLDER = """
import pathlib, sys
from explorer.io.saving import locked

with locked(pathlib.Path(sys.argv[1])):
    print("ready", flush=True)
    input()
"""


@pytest.fixture
def path(tmp_path):
    ex.Campaign({"a": ["x", "y", "z"]}, {"y": "max"}).save(tmp_path / "c.xlsx")
    return tmp_path / "c.xlsx"


@contextmanager
def started(script, *arguments):
    command, pipe = [sys.executable, "-c", script, *map(str, arguments)], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, bufsize=1) as process:
        assert process.stdout.readline() == "ready\n"
        yield process


def names(path):
    return sorted(file.name for file in path.parent.iterdir())


@pytest.mark.slow
def test_of_two_processes_one_saves_and_the_other_is_told(path):
    results = {"x": 501, "y": 902}
    with ExitStack() as stack:
        savers = [stack.enter_context(started(SAVER, path, *told)) for told in results.items()]
        for saver in savers:
            saver.stdin.write("\n")
        said = [saver.stdout.read().strip() for saver in savers]
    assert said.count("saved") == 1
    winner = said.index("saved")
    assert "was changed since this campaign read or saved it" in said[1 - winner]
    assert ex.Campaign.open(path).runs["y"].tolist() == [list(results.values())[winner]]
    assert names(path) == ["c.before.xlsx", "c.xlsx"]


@pytest.mark.slow
def test_the_command_line_waits_for_a_holder_but_not_for_one_that_crashed(path, monkeypatch):
    monkeypatch.setattr(saving, "_PATIENCE", 0.2)
    command, before = ["campaign", "next", str(path), "-n", "1"], path.read_bytes()
    with started(HOLDER, path) as holder:
        refused = CliRunner().invoke(main, command)
        holder.kill()
    assert refused.exit_code != 0
    assert "is being saved by another program" in " ".join(refused.output.split())
    assert path.read_bytes() == before
    assert CliRunner().invoke(main, command).exit_code == 0
    assert len(ex.Campaign.open(path).runs) == 1
    assert names(path) == ["c.before.xlsx", "c.xlsx"]


def test_many_turns_never_overlap_though_each_deletes_the_marker(tmp_path):
    (path := tmp_path / "count").write_text("0")

    def count(_):
        with saving.locked(path):
            path.write_text(str(int(path.read_text()) + 1))

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(count, range(300)))
    assert path.read_text() == "300"
    assert names(path) == ["count"]

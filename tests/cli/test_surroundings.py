"""Files, disks, pipes and consoles that are not as one would wish."""

import os
import signal
import stat
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import explorer as ex
from explorer.cli.model_flags import Choice
from tests.cli.test_commands import BARLEY, run

WORDS = [sys.executable, "-m", "explorer", "complete", BARLEY, "--order", "1"]


def test_an_output_keeps_its_permissions_and_a_read_only_one_stays(tmp_path):
    (out := tmp_path / "out.csv").touch(0o600)
    run(*WORDS[3:], "-o", out)
    assert (stat.S_IMODE(out.stat().st_mode), len(out.read_text().splitlines())) == (0o600, 121)
    out.write_text("mine")
    out.chmod(0o400)
    assert "read-only" in run(*WORDS[3:], "-o", out, code=1).stderr
    assert out.read_text() == "mine"


def test_a_pipe_is_written_into(tmp_path):
    os.mkfifo(pipe := tmp_path / "out.csv")
    lines = []
    reader = threading.Thread(
        target=lambda: lines.extend(pipe.read_text().splitlines()), daemon=True
    )
    reader.start()
    run(*WORDS[3:], "-o", pipe)
    reader.join(30)
    assert (len(lines), pipe.is_fifo()) == (121, True)


@pytest.mark.parametrize(
    "words", [[*WORDS[3:], "-o"], ["decompose"], ["campaign", "next"]], ids=str
)
def test_a_name_that_is_too_long_gets_one_message(words):
    assert "too long" in run(*words, "x" * 300 + ".xlsx", code=1).stderr


def test_too_many_rows_for_excel_are_refused_before_the_fit(tmp_path, monkeypatch):
    ex.sample(ex.Formula.friedman(d=6, n=11), count=200).to_pandas().to_csv(
        tmp_path / "in.csv", index=False
    )
    monkeypatch.delattr(Choice, "fitted")
    assert (
        "1,771,561 rows"
        in run("complete", tmp_path / "in.csv", "-o", tmp_path / "o.xlsx", code=1).stderr
    )


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no full disk to write to")
def test_a_full_disk_and_a_closed_pipe_give_no_traceback():
    with Path("/dev/full").open("w") as full:
        said = subprocess.run(WORDS, stdout=full, stderr=subprocess.PIPE, text=True)
    assert said.stderr.splitlines()[-1].startswith("Error: The output failed: No space left")
    process = subprocess.Popen(WORDS, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    process.stdout.close()
    assert "Error" not in process.stderr.read()
    assert process.wait() == 1


@pytest.mark.slow
def test_an_interrupt_during_start_up_gives_no_traceback():
    process = subprocess.Popen(
        [WORDS[0], "-X", "importtime", *WORDS[1:]],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a background job ignores it
    )
    next(line for line in process.stderr if line.rstrip().endswith(" numpy"))
    process.send_signal(signal.SIGINT)
    said = process.stderr.read()
    assert (process.wait(), "Traceback" in said, "Aborted" in said) == (1, False, True)


@pytest.mark.slow
def test_a_console_without_greek_gets_plain_names():
    said = subprocess.check_output(WORDS, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (b"eps" in said, b"\\u" in said) == (True, False)


def test_help_loads_no_numerics():
    code = "import sys, explorer.cli; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)

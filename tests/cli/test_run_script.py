"""`run.py`, in a folder of its own. All but pip's installing is real."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-ins are shell scripts")
ROOT = Path(__file__).parents[2]


def program(path, text):
    path.unlink(missing_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


@pytest.fixture
def script(tmp_path, monkeypatch):
    for name in ("run.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    module.installs, module.pip_status, call = 0, 0, subprocess.call
    module.without_wheel, module.installed = "none", set()

    def with_a_stand_in_for_pip(words, **options):
        if "install" in words:
            names = {word.partition(">")[0] for word in words}
            status = module.pip_status or int(module.without_wheel in names)
            module.installed |= set() if status else names
            if "--editable" in words and not status:
                module.installs += 1
                program(module.TOOLS / "anova-explorer", 'echo "ran $*"')
            words = ["sh", "-c", f'echo Collecting "$@"; exit {status}', "pip", *words[3:]]
        return 0 if "ensurepip" in words else call(words, **options)

    monkeypatch.setattr(subprocess, "call", with_a_stand_in_for_pip)
    return module


def test_an_old_python_is_told_so_and_leaves_nothing(script, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=r"3\.11 or .* 3\.9\."):
        patch.setattr(sys, "version_info", (3, 9, 2))
        script.main([])
    assert not script.HOME.exists()


def test_it_installs_once_with_progress_that_stays_out_of_the_output(script, capfd):
    assert [script.main(["a"]), script.main(["b"]), script.installs] == [0, 0, 1]
    out, err = capfd.readouterr()
    assert (out, "Collecting" in err, "--quiet" in err) == ("ran a\nran b\n", True, False)


@pytest.mark.parametrize("python", ["echo 3 9", "exit 1", None], ids=["old", "broken", "gone"])
def test_a_venv_that_cannot_work_is_replaced(script, python):
    script.main([])
    Path(script.PYTHON).unlink()
    if python:
        program(Path(script.PYTHON), python)
    assert (script.main([]), script.installs) == (0, 2)
    assert script.venv_version() == sys.version_info[:2]


def test_a_failed_installation_is_tried_again_and_a_sound_venv_is_kept(script):
    script.pip_status = 1
    with pytest.raises(SystemExit, match="installation failed"):
        script.main([])
    (own := script.HOME / "the user's package").touch()
    script.pip_status = 0
    assert (script.main([]), script.installs, own.exists()) == (0, 1, True)


FORMATS = {"h5netcdf", "h5py", "lxml", "pyreadstat", "python-calamine"}


@pytest.mark.parametrize("library", ["none", *sorted(FORMATS)])
def test_a_format_whose_library_has_no_wheel_is_all_that_is_left_out(script, library, capfd):
    script.without_wheel = library
    assert script.main(["a"]) == 0
    assert FORMATS - script.installed == FORMATS & {library}
    out, err = capfd.readouterr()
    assert (out, f"Going on without {library}" in err) == ("ran a\n", library in FORMATS)


def test_the_tests_get_the_libraries_of_the_extras_that_they_name(script):
    script.install("test")
    assert {"numpy", "pytest", "cvxpy", "jupyterlab", *FORMATS} <= script.installed
    assert not any(name.startswith("anova-explorer") for name in script.installed)


def test_a_folder_that_was_moved_is_installed_again(script):
    script.main([])
    (script.ROOT / "moved").mkdir()
    script.ROOT = Path(shutil.copy(ROOT / "pyproject.toml", script.ROOT / "moved")).parent
    assert (script.main([]), script.installs) == (0, 2)

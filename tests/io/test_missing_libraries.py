"""Without the library of one file format, such a file says what to install, and all else works."""

import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from packaging.requirements import Requirement

import explorer as ex
from explorer.cli import main
from explorer.io import libraries
from explorer.ui.state.jobs import explain

ROOT = Path(__file__).parents[2]
MODULES = ("h5netcdf", "h5py", "lxml", "pyreadstat", "python_calamine", "xlsxwriter")
BARLEY = str(ROOT / "sample_data/barley.csv")


@pytest.fixture
def remove(monkeypatch):
    """Make a package fail to import, as if it had never been installed."""

    def without(package):
        top = package.replace("-", "_")
        for name in [top, *(name for name in sys.modules if name.startswith(f"{top}."))]:
            monkeypatch.setitem(sys.modules, name, None)
        for library in vars(libraries).values():
            if isinstance(library, libraries.Library):
                for name in [name for name in vars(library) if not name.startswith("_")]:
                    delattr(library, name)

    return without


def write_netcdf(path):
    xr.DataArray(np.arange(6.0).reshape(2, 3), name="y").to_netcdf(path, engine="h5netcdf")


def write_spss(path):
    libraries.pyreadstat.write_sav(pd.read_csv(BARLEY), path)


def write_excel(path):
    pd.read_csv(BARLEY).to_excel(path, index=False, engine="openpyxl")


@pytest.mark.parametrize(
    ("package", "name", "write"),
    [
        ("h5py", "x.nc", write_netcdf),
        ("h5netcdf", "x.nc", write_netcdf),
        ("pyreadstat", "x.sav", write_spss),
        ("python-calamine", "x.xlsx", write_excel),
    ],
)
def test_opening_says_what_to_install_and_blames_no_file(package, name, write, remove, tmp_path):
    write(path := tmp_path / name)
    assert len(ex.load(path))
    remove(package)
    with pytest.raises(ex.InputError) as raised:
        ex.load(path)
    for said in (explain(raised.value), CliRunner().invoke(main, ["decompose", str(path)]).output):
        assert f"`pip install {package}`" in said
        assert "damaged" not in said


@pytest.mark.parametrize(
    ("package", "name"), [("h5py", "x.nc"), ("h5netcdf", "x.nc"), ("xlsxwriter", "x.xlsx")]
)
def test_writing_says_what_to_install_and_leaves_no_file(package, name, remove, tmp_path):
    remove(package)
    result = CliRunner().invoke(main, ["complete", BARLEY, "-o", str(tmp_path / name)])
    assert (result.exit_code, list(tmp_path.iterdir())) == (1, [])
    assert f"`pip install {package}`" in result.output


@pytest.mark.parametrize("package", ["lxml", "python-calamine", "xlsxwriter"])
def test_a_campaign_says_what_its_workbook_needs(package, remove, tmp_path):
    def save_and_open(path):
        ex.Campaign({"a": ["p", "q"], "b": ["r", "s"]}, {"y": "max"}).save(path)
        ex.Campaign.open(path)

    save_and_open(tmp_path / "with.xlsx")
    remove(package)
    with pytest.raises(ex.InputError, match=f"`pip install {package}`"):
        save_and_open(tmp_path / "without.xlsx")


@pytest.mark.slow
def test_every_module_loads_and_a_table_is_completed_without_any_of_them(tmp_path):
    code = f"""
import importlib, pkgutil, sys
sys.modules.update(dict.fromkeys({MODULES}))
import explorer as ex
for module in pkgutil.walk_packages(ex.__path__, "explorer."):
    if module.name != "explorer.__main__":
        importlib.import_module(module.name)
from explorer.ui.server import page
page()
ex.fit(ex.load({BARLEY!r}), order=1).recover().save({str(tmp_path / "done.csv")!r})
"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
    assert len(pd.read_csv(tmp_path / "done.csv")) == 120


@pytest.mark.parametrize(
    ("python", "machine", "left_out"),
    [
        ("3.11", "x86_64", set()),
        ("3.14", "AMD64", set()),
        ("3.14", "arm64", set()),
        ("3.12", "aarch64", set()),
        ("3.15", "x86_64", {"h5netcdf", "h5py"}),
        ("3.16", "x86_64", {"h5netcdf", "h5py", "lxml", "pyreadstat", "python-calamine"}),
    ],
)
def test_pip_installs_every_format_that_is_known_to_have_a_wheel(python, machine, left_out):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    place = {"python_version": python, "platform_machine": machine}
    needs = map(Requirement, project["dependencies"])
    assert {x.name for x in needs if x.marker and not x.marker.evaluate(place)} == left_out

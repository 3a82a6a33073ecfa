import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder


def test_the_wheel_runs_from_any_folder_with_its_samples(tmp_path):
    (wheel,) = WheelBuilder(str(Path(__file__).parents[1])).build(
        directory=str(tmp_path), versions=["standard"]
    )
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    code = "import explorer as ex; print(ex.__file__, len(ex.load_sample('il2')))"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path / "site", text=True)
    assert output.strip() == f"{(tmp_path / 'site/explorer/__init__.py').resolve()} 4800"
    assert (tmp_path / "site/explorer/sample_data/il2.LICENSE").is_file()

"""Two files for each kind of trouble that ordinary files have."""

import json
from pathlib import Path

import pytest

import explorer as ex
from explorer.text.labels import label_text

FOLDER = Path(__file__).with_name("files")
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_it_is_read_with_no_options(name):
    seen, expected = ex.load(FOLDER / name), EXPECTED[name]
    assert (sorted(seen.shape), len(seen)) == (expected["levels"], expected["cells"]), seen.notes
    assert seen.values.sum() == pytest.approx(expected["sum"], rel=1e-7)
    labels = [label_text(label) for own in seen.levels.values() for label in own]
    assert set(expected.get("labels", ())) <= set(labels)
